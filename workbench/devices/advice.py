"""What to tell the user about a sketch, and what to change in it."""

from workbench.devices import frames
from workbench.devices.source import StreamFacts

_BITS_PER_BYTE = 10  # with the start and the stop bit
_BUSY_LINK_SHARE = (0.55, 1.05)  # of its capacity; a sketch that prints and then waits fills 70 %
LEAST_HZ = 50  # the lowest rate that can be corrected
_LEAST_GOOD_HZ = 95  # shows an R wave whole: 100 Hz, less a margin for a slow board

STALLS = (
    "The sketch stops sampling at regular times, for example to update a display. The samples are put at "
    "their true times, and the holes are filled from the usual beat, so do not trust the shape of a "
    "single beat. Remove the display's code, or sample from a timer."
)
HIDDEN_STALLS = (
    "The timing is unsure, and so is the heart rate. The signal jumps at regular times, as when a sketch "
    "stops sampling for a display, and this link hides when. Remove the display's code, or print millis() "
    "on each line."
)
ZIGZAG = (
    "The values zigzag, so the timing is unsure. If the sketch prints two values on alternate lines, connect "
    "again, or print both on one line."
)


def on_rate(fs: float, baud: int, line_bytes: float, *, is_ecg: bool) -> str:
    """Advise on a rate that is too low, or that the link limits. Empty if all is well.

    `line_bytes` is 0 if the board does not send text.
    """
    most_hz = baud / _BITS_PER_BYTE / line_bytes if line_bytes else 0.0
    is_busy = 0 < most_hz < frames.FS_HZ and _BUSY_LINK_SHARE[0] <= fs / most_hz <= _BUSY_LINK_SHARE[1]
    limit = f"{baud} baud carries at most {most_hz:.0f} such lines a second"
    if is_ecg and fs < _LEAST_GOOD_HZ:
        cure = f"Its loop takes {1000 / fs:.0f} ms: find its delay(), and make that delay(4) or less."
        faster_link = f"{limit}, so use Serial.begin(115200)."
        if is_busy:
            cure = faster_link
        elif 0 < most_hz < 2 * _LEAST_GOOD_HZ:
            cure = f"{cure} {faster_link}"
        verdict = "too few for an ECG" if fs < LEAST_HZ else "which blunts the R waves"
        return f"The board sends {fs:.0f} samples a second, {verdict}. It should send 100 or more. {cure}"
    if not is_busy or abs(fs / 50 - round(fs / 50)) < 0.01:  # a round rate comes from a timer
        return ""
    return (
        f"The board sends {fs:.0f} samples a second, and that rate is used. The link is the limit: "
        f"{limit}, whatever rate the sketch asks for. The ECG Workbench firmware fits {frames.FS_HZ:g} Hz "
        "into 9600 baud."
    )


def on_wrong_clock(fs: float, measured_hz: float, *, is_framed: bool) -> str:
    """Advise on frames or stamps that arrive at another rate than they stand for."""
    cure = (
        "Check that the firmware was built for this board." if is_framed else "Check what the sketch prints."
    )
    return (
        f"The {'frames' if is_framed else 'time stamps'} stand for {fs:.0f} Hz but arrive at "
        f"{measured_hz:.0f} Hz, so times and the heart rate may be wrong. {cure}"
    )


def on_column(facts: StreamFacts) -> str:
    """Say which column is read, and why. Empty if there is no choice."""
    if len(facts.offered) < 2:
        return ""
    others = ", ".join(repr(name) for name in facts.offered if name != facts.column_name)
    reason = facts.reason or "as a guess, because no column is named as the ECG or has clear beats"
    return f"Reading {facts.column_name!r}, {reason}. The board also sends {others}."
