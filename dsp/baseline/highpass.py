"""The first baseline, which stage 1 removes and stage 2 replaces."""

import numpy as np

from dsp.arrays import Floats, block_means, samples_in
from dsp.baseline.cells import CELL_S
from dsp.curve import Curve
from dsp.filters import butterworth, zero_phase


def highpass_baseline(signal: Floats, adult_fs: float, cutoff_hz: float) -> Curve:
    """Find the baseline that a zero-phase fourth-order Butterworth high-pass removes.

    That is exactly the matching low-pass, which is cheap to run on short means. 0.5 Hz is the
    slowest heart rate that we serve. It zeroes the mean of a beat, not its isoelectric line.
    """
    size = samples_in(CELL_S, adult_fs)
    grid = block_means(signal, size)
    grid_fs = adult_fs / size
    sections = butterworth(4, cutoff_hz, "lowpass", grid_fs)
    values = zero_phase(sections, grid, samples_in(4 / cutoff_hz, grid_fs), "even")
    return Curve(np.arange(len(grid)) * size + (size - 1) / 2, values)
