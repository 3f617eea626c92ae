import numpy as np
import pytest

from workbench.auth.tcp.pace import sampling_rate

NUMBERS = np.arange(3000)


def arrivals(fs, batch=1, jitter_s=0.0):
    late_s = np.random.default_rng(0).uniform(0, jitter_s, 3000)[NUMBERS // batch]
    return np.maximum.accumulate((NUMBERS // batch + 1) * batch / fs + late_s)


@pytest.mark.parametrize(
    "arrivals_s",
    [
        arrivals(133),
        arrivals(133, batch=10, jitter_s=0.1),
        arrivals(133, batch=133),
        arrivals(133) + 4 * (NUMBERS > 1700),
        np.maximum(arrivals(133), 2),
    ],
    ids=["even", "jittery", "once a second", "stalled", "late start"],
)
def test_a_steadily_slower_stream_has_its_measured_rate(arrivals_s):
    assert sampling_rate(arrivals_s, 500) == pytest.approx(133, rel=0.01)


@pytest.mark.parametrize(
    "arrivals_s",
    [
        np.zeros(3000),
        arrivals(5000),
        arrivals(470),
        arrivals(500, batch=25, jitter_s=0.1),
        arrivals(500) + 10 * (NUMBERS > 1700),
        8.0 * (NUMBERS // 1000),
        np.cumsum(np.where(NUMBERS < 1500, 1 / 500, 1 / 100)),
    ],
    ids=["at once", "fast", "a slow timer", "jittery", "stalled", "three bursts", "unsteady"],
)
def test_any_other_has_the_nominal_rate(arrivals_s):
    assert sampling_rate(arrivals_s, 500) == 500
