import numpy as np
import pytest

import dsp
from dsp.baseline.qvri import QvriProblem, solve_banded, solve_cvxpy


@pytest.mark.parametrize("seed", range(5))
def test_the_banded_solver_agrees_with_cvxpy(seed):
    pytest.importorskip("cvxpy")
    rng, count = np.random.default_rng(seed), 300
    # Knots at the ends and side by side are the awkward ones to eliminate.
    knots = np.unique(np.r_[0, 1, 50, 51, 53, count - 1, rng.integers(0, count, 8)])[: 20 * (seed > 0)]
    problem = QvriProblem(
        times_s=np.cumsum(rng.uniform(0.02, 0.06, count)),
        target=rng.normal(size=count).cumsum(),
        weights=rng.uniform(0, 1, count) * (rng.random(count) < 0.7),
        tension=rng.uniform(0.001, 0.1, count - 1),
        stiffness=rng.uniform(0, 1e-3, count - 2) if seed % 2 else None,
        knots=knots,
        knot_levels=rng.normal(size=len(knots)),
    )
    fast = solve_banded(problem)
    np.testing.assert_allclose(fast, solve_cvxpy(problem), atol=1e-5)
    np.testing.assert_allclose(fast[knots], problem.knot_levels, atol=1e-12)


@pytest.mark.parametrize("order", [1, 2])
def test_a_sine_at_the_cutoff_is_halved(order):
    times_s, cutoff_hz = np.arange(4000) / 100, 1.0
    sine, penalty = np.sin(2 * np.pi * cutoff_hz * times_s), (2 * np.pi * cutoff_hz) ** (-2 * order)
    tension, stiffness = np.full(3999, penalty * (order == 1)), np.full(3998, penalty * (order == 2))
    problem = QvriProblem(times_s, sine, np.ones(4000), tension, stiffness, np.zeros(0, int), np.zeros(0))
    np.testing.assert_allclose(solve_banded(problem)[1000:3000], sine[1000:3000] / 2, atol=1e-3)


@pytest.mark.parametrize("method", ["diastolic", "adaptive", "classic"])
def test_either_solver_gives_the_same_calibration(method):
    pytest.importorskip("cvxpy")
    signal = dsp.synthesize(20, 250, wander_mv=0.4, jump_count=1, ectopic_every=8, noise_mv=0.01).signal
    banded, convex = (
        dsp.calibrate(signal, 250, settings=dsp.Settings(method=method, solver=solver)).corrected
        for solver in ("banded", "cvxpy")
    )
    assert 0 < np.abs(banded - convex).max() < 1e-3


def test_cvxpy_refuses_a_long_recording():
    with pytest.raises(dsp.SignalError, match="banded"):
        dsp.calibrate(dsp.synthesize(130, 100).signal, 100, settings=dsp.Settings(solver="cvxpy"))
