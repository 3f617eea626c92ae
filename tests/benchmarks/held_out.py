"""The referee's `beats` suite on the MIT-BIH records that the detector's weights were not fitted on.

python tests/benchmarks/held_out.py
"""

from referee_data import DATA, referee_module

import dsp

if __name__ == "__main__":
    suites, peers, load = referee_module("suites"), referee_module("peers"), referee_module("recordings").load
    suites.load = lambda folder, name: load(folder, name)[1::2]
    for name, subject in (("ours", dsp), ("NeuroKit2", peers.NeuroKit()), ("SleepECG", peers.SleepEcg())):
        print(name, {figure: round(float(value), 2) for figure, value in suites.beats(subject, DATA).items()})
