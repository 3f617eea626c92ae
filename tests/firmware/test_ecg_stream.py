"""The sketch's real ELF in simavr, with its output read by the workbench's decoder."""

import binascii
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import dsp
from firmware.simulator import bench
from workbench.devices.wire import StreamDecoder

FS = 500
SAMPLE_CYCLES = bench.CLOCK_HZ // FS
FRAME_SAMPLES = 20
FRAME_BYTES = 32
# The simulator looks at the timer between instructions, and entering an interrupt takes a few cycles.
TRIGGER_SLACK_CYCLES = 8
LEAD_OFF_PINS = {"d2": 0x01, "d3": 0x02}


@dataclass(frozen=True)
class Format:
    options: dict
    baud: int
    block_samples: int


FRAMES = Format({}, 9600, FRAME_SAMPLES)
TEXT = Format({"TEXT_OUTPUT": 1}, 38400, 1)

each_format = pytest.mark.parametrize("form", [FRAMES, TEXT], ids=["frames", "text"])
each_link = pytest.mark.parametrize("link", ["hc06", "usb"])


@pytest.fixture(scope="module")
def stream(build, run):
    """Runs the sketch with one of `counts` on A0 in each 2 ms, and `changes` placed by sample number."""

    def run_stream(form, counts, changes=(), stimuli=()):
        elf = build("ecg_stream", **form.options)
        # Only the phase is taken from the sketch: from there the signal keeps its own time.
        first_cycle = sample_cycles(run(elf, 5 * SAMPLE_CYCLES))[0]
        start_cycle = first_cycle - SAMPLE_CYCLES // 20
        signal = [(sample, "a0", bench.millivolts_for(int(value))) for sample, value in enumerate(counts)]
        timed = [(start_cycle + at * SAMPLE_CYCLES, name, value) for at, name, value in [*signal, *changes]]
        # The last block must be out by the time that the next is full.
        end_cycle = first_cycle + (len(counts) - 1 + form.block_samples) * SAMPLE_CYCLES
        return run(elf, end_cycle, [*timed, *stimuli])

    return run_stream


@pytest.fixture(scope="module")
def known_counts():
    """30 s: an ECG at the AD8232's scale, every code in random order, and the longest and shortest lines."""
    ecg_counts = np.round(338 + dsp.synthesize(20, FS, wander_mv=0.3).signal / 0.00444).clip(0, 675)
    every_code = np.random.default_rng(0).permutation(np.arange(4 * FS) % 1024)
    counts = np.concatenate([ecg_counts, every_code, np.full(5 * FS, 1023), np.zeros(FS)])
    assert len(counts) == 30 * FS
    return counts


@pytest.fixture(scope="module", params=[FRAMES, TEXT], ids=["frames", "text"])
def long_run(request, stream, known_counts):
    return request.param, stream(request.param, known_counts)


def sample_cycles(trace):
    """When each sample was taken. The first conversion only warms the ADC up."""
    return np.array([cycle for cycle, _ in trace.conversions[1:]])


def received(trace, form, link):
    return trace.hc06_bytes(form.baud) if link == "hc06" else trace.usb_bytes()


def frames_of(data):
    return [data[end - FRAME_BYTES : end] for end in range(FRAME_BYTES, len(data) + 1, FRAME_BYTES)]


def random_counts(length):
    return np.random.default_rng(1).integers(0, 1024, length).astype(float)


def assert_sampled_at_500_hz(trace, sample_count):
    cycles = sample_cycles(trace)
    assert len(cycles) >= sample_count
    off_grid_cycles = cycles - cycles[0] - SAMPLE_CYCLES * np.arange(len(cycles))
    assert np.ptp(off_grid_cycles) <= TRIGGER_SLACK_CYCLES


@each_link
def test_every_sample_of_30_seconds_is_decoded_exactly(long_run, known_counts, link):
    form, trace = long_run

    decoded = StreamDecoder().feed(received(trace, form, link))

    assert_array_equal(decoded.samples, known_counts)
    assert not decoded.lead_off.any()


def test_samples_are_32000_cycles_apart_and_never_drift(long_run, known_counts):
    _, trace = long_run
    assert_sampled_at_500_hz(trace, len(known_counts))


def test_usb_runs_at_the_rate_of_the_hc06(long_run):
    form, trace = long_run
    assert [baud for _, baud in trace.usb_bauds] == [pytest.approx(form.baud, rel=0.005)]


@pytest.mark.parametrize("clock_ratio", [0.97, 1.03])
def test_a_receiver_whose_clock_is_off_gets_the_same_bytes(long_run, clock_ratio):
    form, trace = long_run
    assert trace.hc06_bytes(form.baud * clock_ratio) == trace.usb_bytes()


def test_frames_are_laid_out_as_documented(stream):
    counts = random_counts(5 * FRAME_SAMPLES)
    expected = []
    for sequence, samples in enumerate(counts.reshape(-1, FRAME_SAMPLES)):
        packed = sum(int(sample) << 10 * i for i, sample in enumerate(samples))
        body = sequence.to_bytes(2, "little") + b"\x40" + packed.to_bytes(25, "little")
        expected.append(b"\xa5\x5a" + body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "little"))

    assert frames_of(stream(FRAMES, counts).usb_bytes()) == expected


def test_text_is_one_integer_a_line(stream):
    trace = stream(TEXT, [0, 7, 512, 512, 1023], changes=[(3, "d2", 1), (4, "d2", 0)])
    assert trace.usb_bytes() == b"\r\n0\r\n7\r\n512\r\n!\r\n1023\r\n"


@each_format
@each_link
def test_a_lead_off_keeps_its_place_in_time(stream, form, link):
    counts = random_counts(2 * FS)
    spans = [("d2", 200, 201), ("d3", 319, 320), ("d2", 450, 610), ("d3", 590, 705)]
    changes = [change for pin, start, stop in spans for change in [(start, pin, 1), (stop, pin, 0)]]
    pin_high = np.zeros(len(counts), bool)
    for _, start, stop in spans:
        pin_high[start:stop] = True
    lead_off = pin_high.reshape(-1, form.block_samples).any(axis=1).repeat(form.block_samples)

    decoded = StreamDecoder().feed(received(stream(form, counts, changes), form, link))

    assert_array_equal(decoded.lead_off, lead_off)
    assert_array_equal(decoded.samples, np.where(lead_off, np.nan, counts))


@pytest.mark.parametrize(("pin", "flag"), LEAD_OFF_PINS.items())
def test_each_lead_off_pin_has_its_own_flag(stream, pin, flag):
    trace = stream(FRAMES, random_counts(3 * FRAME_SAMPLES), changes=[(30, pin, 1), (31, pin, 0)])
    assert [frame[4] for frame in frames_of(trace.usb_bytes())] == [0x40, 0x40 | flag, 0x40]


def test_lead_off_pins_can_be_left_unwired(stream):
    counts = random_counts(FS)
    unwired = Format({"LEAD_OFF_WIRED": 0}, FRAMES.baud, FRAME_SAMPLES)

    trace = stream(unwired, counts, changes=[(0, pin, 1) for pin in LEAD_OFF_PINS])

    assert_array_equal(StreamDecoder().feed(trace.usb_bytes()).samples, counts)


@each_format
def test_what_a_full_queue_drops_is_a_gap_of_the_right_length(stream, form):
    counts = random_counts(4 * FS)

    trace = stream(form, counts, changes=[(FS, "stall", 1), (2 * FS, "stall", 0)])

    samples = StreamDecoder().feed(trace.hc06_bytes(form.baud)).samples
    lost = np.isnan(samples)
    assert_array_equal(samples, np.where(lost, np.nan, counts))
    assert lost[FS + 160 : 2 * FS].all()
    assert not lost[: FS + 60].any()
    assert not lost[3 * FS :].any()
    assert_sampled_at_500_hz(trace, len(counts))


@each_format
def test_a_short_stall_loses_nothing(stream, form):
    counts = random_counts(2 * FS)
    trace = stream(form, counts, changes=[(100, "stall", 1), (150, "stall", 0)])
    assert_array_equal(StreamDecoder().feed(trace.hc06_bytes(form.baud)).samples, counts)


@each_format
def test_a_host_that_talks_back_disturbs_nothing(stream, form):
    counts = random_counts(FS)
    one_second = b"AT\r\n" * (form.baud // bench.BITS_PER_BYTE // 4)
    chatter = bench.hc06_sends(one_second, form.baud, SAMPLE_CYCLES)
    chatter += bench.usb_sends(one_second[::2], form.baud // 2, SAMPLE_CYCLES)

    trace = stream(form, counts, stimuli=chatter)

    assert_array_equal(StreamDecoder().feed(trace.hc06_bytes(form.baud)).samples, counts)
    assert_sampled_at_500_hz(trace, len(counts))


def test_frames_can_use_an_hc06_that_was_set_up_for_text(stream):
    counts = random_counts(FS)
    fast = Format({"LINK_BAUD": 38400}, 38400, FRAME_SAMPLES)
    decoded = StreamDecoder().feed(stream(fast, counts).hc06_bytes(fast.baud))
    assert_array_equal(decoded.samples, counts)


@pytest.mark.parametrize("options", [{"LINK_BAUD": 4800}, {"TEXT_OUTPUT": 1, "LINK_BAUD": 19200}], ids=str)
def test_a_link_too_slow_for_500_hz_does_not_compile(build, options):
    with pytest.raises(bench.ToolError, match="LINK_BAUD is too slow"):
        build("ecg_stream", **options)
