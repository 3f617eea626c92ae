"""Time and memory to read a CSV at 500 Hz, up to a day long, and the longest wait for a chance to cancel.

python tests/benchmarks/reading.py [HOURS...]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import dsp

FS = 500
READ = """
import resource, sys, time
import numpy as np
from workbench.files import read_recording
times = [time.perf_counter()]
recording = read_recording(sys.argv[1], progress=lambda _: times.append(time.perf_counter()))
times.append(time.perf_counter())
peak_gib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
print(f"{len(recording.signal):>11,} rows at {recording.fs:g} Hz {times[-1] - times[0]:5.1f} s, "
      f"{peak_gib:.2f} GiB, longest wait {np.diff(times).max():.1f} s")
"""
STAMPS = {
    "seconds": str,
    "clock": lambda s: f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}",
    "ISO date": lambda s: f"2026-01-05T{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}",
}


def write(path, hours, stamp):
    seconds = dsp.synthesize(60, FS, wander_mv=0.3, noise_mv=0.01).signal.reshape(60, FS)
    fractions = np.arange(FS) * 1000 // FS
    blocks = ["".join(map("@.{:03},{:.4f}\n".format, fractions, second)) for second in seconds]
    with path.open("w") as stream:
        stream.write("time (s),ECG (mV)\n")
        for second in range(round(3600 * hours)):
            stream.write(blocks[second % 60].replace("@", stamp(second)))


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ecg.csv")
        for name, stamp in STAMPS.items():
            for hours in map(float, sys.argv[1:] or (6, 24)):
                write(path, hours, stamp)
                print(f"{name:9}{hours:3g} h {path.stat().st_size / 2**20:5.0f} MiB", end=" ", flush=True)
                subprocess.run([sys.executable, "-c", READ, path], check=True)


if __name__ == "__main__":
    main()
