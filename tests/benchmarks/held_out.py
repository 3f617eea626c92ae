"""The referee's `beats` suite, and each kind's missed beats, on records that the detector was not fitted on.

python tests/benchmarks/held_out.py
"""

import numpy as np
from referee_data import DATA, referee_module

import dsp
from dsp.arrays import nearest_distance, overlaps


def report_kinds(name, records):
    """Through `calibrate`, so the beats of an unusable stretch count as missed."""
    missed, counts, false_count = np.zeros(5, int), np.zeros(5, int), 0
    for record in records:
        found, tolerance = dsp.calibrate(record.signal, record.fs, 1).r_peaks, 0.15 * record.fs
        missed += np.bincount(record.kinds[nearest_distance(record.beats, found) > tolerance], minlength=5)
        counts += np.bincount(record.kinds, minlength=5)
        false = found[nearest_distance(found, record.beats) > tolerance]
        flutter = np.reshape(getattr(record, "flutter", ()), (-1, 2)).T
        false_count += np.sum(~overlaps(false, false + 1, *flutter))
    print(name, "N, S, V: missed", missed[:3], "of", counts[:3], "and", false_count, "false")


if __name__ == "__main__":
    suites, peers, load = referee_module("suites"), referee_module("peers"), referee_module("recordings").load
    suites.load = lambda folder, name: load(folder, name)[1::2]
    for name in ("mitdb", "svdb"):
        report_kinds(name, suites.load(DATA, name))
    for name, subject in (("ours", dsp), ("NeuroKit2", peers.NeuroKit()), ("SleepECG", peers.SleepEcg())):
        print(name, {figure: round(float(value), 2) for figure, value in suites.beats(subject, DATA).items()})
