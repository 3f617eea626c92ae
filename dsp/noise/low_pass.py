"""The low-pass against muscle noise."""

from dsp.arrays import Floats, samples_in
from dsp.filters import butterworth, zero_phase


def low_pass(signal: Floats, fs: float, cutoff_hz: float) -> Floats:
    return zero_phase(
        butterworth(4, cutoff_hz, "lowpass", fs), signal, samples_in(max(0.2, 4 / cutoff_hz), fs)
    )
