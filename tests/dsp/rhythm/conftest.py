from types import SimpleNamespace

import numpy as np
import pytest

FS = 250
# Centre after R (s), height (mV) and SD (s) of each wave.
P_WAVE = [(-0.16, 0.13, 0.02)]
QRS = [(-0.025, -0.1, 0.007), (0, 1.1, 0.01), (0.028, -0.3, 0.009)]
WAVES = {
    "N": [*P_WAVE, *QRS, (0.22, 0.25, 0.04)],
    "S": [(-0.13, -0.09, 0.02), *QRS, (0.2, 0.25, 0.04)],
    "F": [*QRS, (0.21, 0.25, 0.04)],  # conducted, in fibrillation
    "V": [(0, -1.3, 0.028), (0.07, 0.4, 0.025), (0.27, 0.5, 0.055)],
    "B": [*P_WAVE, (0, 0.8, 0.02), (0.045, 0.7, 0.02), (0.27, -0.3, 0.05)],  # a bundle branch block
}


@pytest.fixture(scope="session")
def heart():
    """Makes an ECG from a letter of `WAVES` for each beat, and the interval before it in seconds."""

    def heart(letters, intervals_s, fs=FS):
        rng = np.random.default_rng(0)
        beats_s = np.cumsum(intervals_s)
        time_s = np.arange(round((beats_s[-1] + 0.6) * fs)) / fs
        signal = 0.01 * rng.standard_normal(len(time_s)) + 0.1 * np.sin(2 * np.pi * 0.2 * time_s)
        for letter, beat_s in zip(letters, beats_s, strict=True):
            near = slice(*np.searchsorted(time_s, [beat_s - 0.4, beat_s + 0.6]))
            for centre_s, height, width_s in WAVES[letter]:
                signal[near] += height * np.exp(-0.5 * ((time_s[near] - beat_s - centre_s) / width_s) ** 2)
        fibrillates = np.interp(time_s, beats_s, [letter == "F" for letter in letters])
        signal += 0.04 * fibrillates * np.sin(2 * np.pi * (6.3 * time_s + np.sin(1.1 * time_s)))
        return SimpleNamespace(signal=signal, fs=fs, r_peaks=np.round(beats_s * fs).astype(int))

    return heart


@pytest.fixture(scope="session")
def sinus_s():
    """So many intervals of a resting heart that breathes."""

    def sinus_s(count, depth=0.03):
        scatter = np.random.default_rng(count).normal(0, 0.008, count)
        return 0.85 * (1 + depth * np.sin(2 * np.pi * np.arange(count) / 5.3) + scatter)

    return sinus_s


@pytest.fixture(scope="session")
def fibrillation_s():
    """So many intervals with no order."""
    return lambda count: 0.35 + np.random.default_rng(count).gamma(4, 0.08, count)
