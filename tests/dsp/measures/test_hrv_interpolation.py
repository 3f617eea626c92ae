"""Abnormal intervals may be interpolated. What could not be read is never made up."""

import numpy as np
import pytest

import dsp

FS = 250


def test_interpolation_invents_no_intervals_in_an_unusable_stretch():
    intervals_s = 1 + 0.05 * np.sin(np.arange(300) / 2)
    r_peaks = np.round(np.cumsum(intervals_s) * FS).astype(int)
    unusable = [dsp.Stretch(100 * FS, 200 * FS, "noise")]
    omitted, interpolated = (
        dsp.measure_hrv(r_peaks, FS, unusable=unusable, settings=dsp.HrvSettings(abnormal=abnormal)).measures
        for abnormal in ("omit", "interpolate")
    )
    assert omitted["sdnn"] == pytest.approx(50 / np.sqrt(2), abs=1)
    for name in ("sdnn", "rmssd"):
        assert interpolated[name] == pytest.approx(omitted[name])
