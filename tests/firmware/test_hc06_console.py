import pytest

from firmware.simulator import bench

MILLISECOND_CYCLES = bench.CLOCK_HZ // 1000


@pytest.mark.parametrize(
    ("options", "baud", "command", "reply"),
    [
        ({}, 9600, b"AT+BAUD6", b"OK38400"),
        ({"LINK_BAUD": 38400}, 38400, b"AT+UART=9600,0,0\r\n", b"OK\r\n"),
    ],
)
def test_a_command_and_its_reply_pass_unchanged(build, run, options, baud, command, reply):
    stimuli = bench.usb_sends(command, baud, 10 * MILLISECOND_CYCLES)
    stimuli += bench.hc06_sends(reply, baud, 50 * MILLISECOND_CYCLES)

    trace = run(build("hc06_console", **options), 100 * MILLISECOND_CYCLES, stimuli)

    assert trace.hc06_bytes(baud) == command
    assert trace.usb_bytes() == reply
