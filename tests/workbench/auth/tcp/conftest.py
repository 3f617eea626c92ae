import numpy as np
import pytest


@pytest.fixture
def lines():
    """A take's first 3,000 samples and a few more, as the app sends them."""

    def lines(take, count=3005):
        counts = np.round(512 + 300 * (take.signal - np.median(take.signal)) / np.ptp(take.signal))
        return [str(int(value)) for value in counts[:count]]

    return lines


@pytest.fixture
def samples(take, lines):
    return lambda who, fs=500: lines(take(who, 3005 / fs, fs))
