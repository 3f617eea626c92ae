"""Write the CSV files of this folder from the synthesiser: python sample_data/make_samples.py"""

from pathlib import Path
from typing import Any

import numpy as np

import dsp

DECIMALS = 3  # of a millivolt

# By file name: a description, and the arguments of `dsp.synthesize`.
SAMPLES: dict[str, tuple[str, dict[str, Any]]] = {
    "synthetic_1_wander_and_spikes.csv": (
        "baseline wander and spikes",
        {
            "duration_s": 60,
            "fs": 250,
            "person": 0,
            "seed": 1,
            "wander_mv": 0.4,
            "spike_count": 18,
            "noise_mv": 0.006,
        },
    ),
    "synthetic_2_mains_hum.csv": (
        "60 Hz mains hum",
        {
            "duration_s": 30,
            "fs": 500,
            "person": 1,
            "seed": 2,
            "wander_mv": 0.2,
            "hum_mv": 0.08,
            "hum_hz": 60.0,
            "noise_mv": 0.006,
        },
    ),
    "synthetic_3_artefact_burst.csv": (
        "a burst of artefact from 25 to 35 s",
        {
            "duration_s": 60,
            "fs": 250,
            "person": 2,
            "seed": 3,
            "wander_mv": 0.25,
            "noise_mv": 0.008,
            "burst_s": (25, 35),
        },
    ),
    "synthetic_4_jumps_and_ectopics.csv": (
        "electrode jumps and ectopic beats",
        {
            "duration_s": 60,
            "fs": 250,
            "person": 3,
            "seed": 4,
            "wander_mv": 0.2,
            "jump_count": 4,
            "ectopic_every": 9,
            "noise_mv": 0.006,
        },
    ),
}


def main() -> None:
    for name, (description, arguments) in SAMPLES.items():
        ecg = dsp.synthesize(**arguments)
        table = np.column_stack([np.arange(len(ecg.signal)) / ecg.fs, ecg.signal])
        header = f"# Synthetic ECG with {description}. It was not recorded from a person.\ntime_s,ecg_mV"
        with Path(__file__).with_name(name).open("w", encoding="ascii", newline="\n") as stream:
            np.savetxt(stream, table, fmt=f"%.3f,%.{DECIMALS}f", header=header, comments="")


if __name__ == "__main__":
    main()
