"""How many beats of MIT-BIH change their kind when the heart has not changed.

python tests/benchmarks/kinds.py
"""

import numpy as np
from referee_data import DATA, referee_module

import dsp

FS = 360
LENGTH = 600 * FS
SECONDS = np.arange(LENGTH) / FS


def changes(signal):
    halved = np.where(SECONDS // 60 % 2, 0.5, 1) * (signal - np.median(signal))
    with_hum = signal + 0.1 * np.sin(2 * np.pi * 50 * SECONDS)
    yield "every second minute at half the height", dsp.calibrate(halved, FS)
    yield "upside down", dsp.calibrate(-signal, FS)
    yield "the notch on", dsp.calibrate(signal, FS, settings=dsp.Settings(notch_hz=60))
    yield "0.1 mV of hum", dsp.calibrate(with_hum, FS)
    yield "a 40 Hz low-pass", dsp.calibrate(signal, FS, settings=dsp.Settings(lowpass_hz=40))


if __name__ == "__main__":
    changed = {}
    for record in referee_module("recordings").load(DATA, "mitdb"):
        plain = dsp.calibrate(record.signal[:LENGTH], FS)
        for name, result in changes(record.signal[:LENGTH]):
            gaps = np.abs(plain.r_peaks[:, None] - result.r_peaks)
            differs = result.beat_kinds[gaps.argmin(axis=1)] != plain.beat_kinds
            changed.setdefault(name, []).extend(differs[gaps.min(axis=1) < 0.15 * FS])
    for name, differs in changed.items():
        print(f"{name}: {sum(differs)} of {len(differs)} beats")
