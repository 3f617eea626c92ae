/* Runs an ELF on a simulated Arduino UNO:  uno SKETCH.elf CYCLES EVENTS.txt < STIMULI.txt
 *
 * Stimuli and events are lines of "CYCLE NAME VALUE", in order of time.
 *
 *   Stimulus     Value                          Event        Value
 *   a0           millivolts                     conversion   ADC channel
 *   d2, d3, d10  level                          d11          new level
 *   usb          byte for the UART              usb          byte from the UART
 *   stall        1 holds loop(), 0 frees it     usb_baud     the UART's rate, when it changes
 */

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { CLOCK_HZ = 16000000, SUPPLY_MV = 5000 };

/* The ATmega328P's data addresses and bits. */
enum { TIFR1 = 0x36, ADCSRB = 0x7B, UCSR0A = 0xC0, UBRR0L = 0xC4, UBRR0H = 0xC5 };
enum { OCF1B_MASK = 0x04, ADTS_MASK = 0x07, ADTS_TIMER1_COMPARE_B = 5, U2X0_MASK = 0x02 };

/* The last word of flash, where a board has its bootloader, holds a jump to itself. */
enum { SPIN_ADDRESS = 0x7FFE, RJMP_TO_SELF = 0xCFFF };

static avr_t *avr;
static FILE *events;
static uint32_t a0_mv;
static bool stall_wanted;

static struct {
    uint64_t cycle;
    char name[16];
    uint32_t value;
} next_stimulus;

static void fail(const char *problem, const char *subject) {
    fprintf(stderr, "uno: %s: %s\n", problem, subject);
    exit(1);
}

static void log_event(const char *name, uint32_t value) {
    fprintf(events, "%" PRIu64 " %s %" PRIu32 "\n", (uint64_t)avr->cycle, name, value);
}

static avr_irq_t *adc_irq(int index) { return avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, index); }
static avr_irq_t *uart_irq(int index) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), index); }

static avr_irq_t *pin_irq(char port, int bit) {
    return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), bit);
}

/* simavr converts whatever is on the pin when the result is read. The chip holds it from the start. */
static void on_conversion(avr_irq_t *irq, uint32_t value, void *unused) {
    union {
        avr_adc_mux_t mux;
        uint32_t bits;
    } input = {.bits = value};
    avr_raise_irq(adc_irq(ADC_IRQ_ADC0), a0_mv);
    log_event("conversion", input.mux.src);
}

static void on_d11(avr_irq_t *irq, uint32_t level, void *unused) { log_event("d11", level & 1); }

static void on_usb_byte(avr_irq_t *irq, uint32_t byte, void *unused) {
    static uint32_t logged_baud;
    uint32_t divisor = (avr->data[UBRR0H] << 8 | avr->data[UBRR0L]) + 1;
    uint32_t baud = CLOCK_HZ / (divisor * (avr->data[UCSR0A] & U2X0_MASK ? 8 : 16));
    if (baud != logged_baud) log_event("usb_baud", logged_baud = baud);
    log_event("usb", byte);
}

/* D10 is told to the port as well, or each write to D11 would let its pull-up win over the HC-06. */
static void drive_d10(uint32_t level) {
    avr_ioport_external_t driven = {.name = 'B', .mask = 1 << 2, .value = level << 2};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('B'), &driven);
    avr_raise_irq(pin_irq('B', 2), level);
}

static void read_stimulus(void) {
    int fields = scanf("%" SCNu64 " %15s %" SCNu32, &next_stimulus.cycle, next_stimulus.name,
                       &next_stimulus.value);
    if (fields == EOF) next_stimulus.cycle = UINT64_MAX;
    else if (fields != 3) fail("bad stimulus", "expected CYCLE NAME VALUE");
}

static void apply_stimulus(const char *name, uint32_t value) {
    if (!strcmp(name, "a0")) a0_mv = value;
    else if (!strcmp(name, "d2")) avr_raise_irq(pin_irq('D', 2), value);
    else if (!strcmp(name, "d3")) avr_raise_irq(pin_irq('D', 3), value);
    else if (!strcmp(name, "d10")) drive_d10(value);
    else if (!strcmp(name, "usb")) avr_raise_irq(uart_irq(UART_IRQ_INPUT), value);
    else if (!strcmp(name, "stall")) stall_wanted = value;
    else fail("unknown stimulus", name);
}

/* simavr 1.6 leaves this trigger out. Its ADC does check ADATE, and ignores a trigger while busy. */
static void trigger_adc_from_timer1(void) {
    static bool was_set;
    bool is_set = avr->data[TIFR1] & OCF1B_MASK;
    if (is_set && !was_set && (avr->data[ADCSRB] & ADTS_MASK) == ADTS_TIMER1_COMPARE_B)
        avr_raise_irq(adc_irq(ADC_IRQ_IN_TRIGGER), 1);
    was_set = is_set;
}

/* Parks the main program, and leaves interrupts running, so that a sketch's queue overflows. */
static void update_stall(void) {
    static bool stalled;
    static avr_flashaddr_t resume_address;
    if (stall_wanted && !stalled && avr->sreg[S_I] && avr->interrupts.running_ptr == 0) {
        resume_address = avr->pc;
        avr->pc = SPIN_ADDRESS;
        stalled = true;
    } else if (!stall_wanted && stalled && avr->pc == SPIN_ADDRESS) {
        avr->pc = resume_address;
        stalled = false;
    }
}

static void build_board(const char *elf_path) {
    static elf_firmware_t firmware;
    if (elf_read_firmware(elf_path, &firmware) || !firmware.flashsize) fail("cannot load", elf_path);
    avr = avr_make_mcu_by_name("atmega328p");
    if (!avr || avr_init(avr)) fail("cannot simulate", "atmega328p");
    avr_load_firmware(avr, &firmware);
    avr->frequency = CLOCK_HZ;
    avr->vcc = avr->avcc = avr->aref = SUPPLY_MV;
    avr->flash[SPIN_ADDRESS] = RJMP_TO_SELF & 0xFF;
    avr->flash[SPIN_ADDRESS + 1] = RJMP_TO_SELF >> 8;
    avr->codeend = avr->flashend;

    /* By default the UART prints what it sends, and sleeps in real time when it is polled. */
    uint32_t uart_flags = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &uart_flags);

    avr_irq_register_notify(adc_irq(ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
    avr_irq_register_notify(pin_irq('B', 3), on_d11, NULL);
    avr_irq_register_notify(uart_irq(UART_IRQ_OUTPUT), on_usb_byte, NULL);
}

int main(int argc, char **argv) {
    if (argc != 4) fail("usage", "uno SKETCH.elf CYCLES EVENTS.txt < STIMULI.txt");
    uint64_t end_cycle = strtoull(argv[2], NULL, 10);
    events = fopen(argv[3], "w");
    if (!events) fail("cannot write", argv[3]);
    build_board(argv[1]);

    read_stimulus();
    while (avr->cycle < end_cycle) {
        for (; next_stimulus.cycle <= avr->cycle; read_stimulus())
            apply_stimulus(next_stimulus.name, next_stimulus.value);
        int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed) fail("the sketch stopped", argv[1]);
        trigger_adc_from_timer1();
        update_stall();
    }
    if (fclose(events)) fail("cannot write", argv[3]);
    return 0;
}
