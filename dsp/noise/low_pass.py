"""The low-pass against muscle noise."""

from dsp.arrays import Floats, samples_in
from dsp.filters import butterworth, zero_phase

_ORDER = 4  # as the high-pass of stage 1
_PAD_PERIODS = 4  # of the cut-off are mirrored at each end, for the filter to settle
_LEAST_PAD_S = 0.2  # and at least this long


def low_pass(signal: Floats, fs: float, cutoff_hz: float) -> Floats:
    """Remove what lies above `cutoff_hz`, with a zero-phase Butterworth filter."""
    pad = samples_in(max(_LEAST_PAD_S, _PAD_PERIODS / cutoff_hz), fs)
    return zero_phase(butterworth(_ORDER, cutoff_hz, "lowpass", fs), signal, pad)
