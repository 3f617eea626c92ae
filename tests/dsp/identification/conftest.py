import numpy as np
import pytest

import dsp
from dsp.identification import cut_beats, split_person


@pytest.fixture(scope="session")
def beats_of():
    def beats_of(person, duration_s=30, fs=250, seed=0, gain=1.0):
        ecg = dsp.synthesize(duration_s, fs, person=person, seed=seed, noise_mv=0.01, wander_mv=0.1)
        return cut_beats(gain * ecg.signal, fs)[0]

    return beats_of


@pytest.fixture(scope="session")
def people(beats_of):
    return [split_person([beats_of(person, 60)], "time", np.random.default_rng(0)) for person in range(4)]
