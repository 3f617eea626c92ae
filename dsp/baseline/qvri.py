"""Quadratic variation reduction with knots, and its two solvers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices
from dsp.errors import SignalError


class Differences(NamedTuple):
    """Coefficients of x' on each step, and of x'' on each three points."""

    rate: Floats
    left: Floats
    middle: Floats
    right: Floats

    @classmethod
    def at(cls, times_s: Floats) -> "Differences":
        """Work out the coefficients for points at these times, which need not be evenly spaced."""
        rate = 1 / (times_s[1:] - times_s[:-1])
        span_rate = 2 / (times_s[2:] - times_s[:-2])
        left, right = rate[:-1] * span_rate, rate[1:] * span_rate
        return cls(rate, left, -left - right, right)


@dataclass(frozen=True)
class QvriProblem:
    """Find the baseline x, at `times_s`, that passes through the knots and minimises

        sum weights (x - target)^2  +  sum tension (x')^2  +  sum stiffness (x'')^2.

    After Fasano and Villani, "ECG baseline wander removal with recovery of the isoelectric level",
    CinC 2015. Their problem has unit weights, one tension and no stiffness. We let all three vary
    along the signal, so that the baseline can ignore a QRS and bend quickly where the wander does.
    With unit weights, a tension of (2 pi fc)^-2 or a stiffness of (2 pi fc)^-4 cuts off at fc Hz.
    """

    times_s: Floats
    target: Floats
    weights: Floats
    tension: Floats  # one for each step
    stiffness: Floats | None  # one for each pair of steps
    knots: Indices
    knot_levels: Floats
    differences: Differences | None = None  # those of `times_s`, if they are at hand


def solve_banded(problem: QvriProblem) -> Floats:
    """Solve the problem by one Cholesky solve of its normal equations, in O(n)."""
    from scipy.linalg.lapack import dpbsv, dptsv

    rate, left, middle, right = problem.differences or Differences.at(problem.times_s)
    diagonal = problem.weights.astype(float)
    pull = problem.tension * rate**2
    diagonal[:-1] += pull
    diagonal[1:] += pull
    bands = [-pull]
    if problem.stiffness is not None:
        stiff_left, stiff_middle = problem.stiffness * left, problem.stiffness * middle
        diagonal[:-2] += stiff_left * left
        diagonal[1:-1] += stiff_middle * middle
        diagonal[2:] += problem.stiffness * right**2
        bands[0][:-1] += stiff_left * middle
        bands[0][1:] += stiff_middle * right
        bands.append(stiff_left * right)

    # Moving the knots' columns to the right-hand side keeps the matrix symmetric and banded.
    known = problem.weights * problem.target
    knots, levels = problem.knots, problem.knot_levels
    for distance, band in enumerate(bands if len(knots) else (), start=1):
        above, below = knots >= distance, knots < len(band)
        known[knots[above] - distance] -= band[knots[above] - distance] * levels[above]
        known[knots[below] + distance] -= band[knots[below]] * levels[below]
        band[knots[above] - distance] = band[knots[below]] = 0
    diagonal[knots] = 1
    known[knots] = levels
    if len(bands) == 1:  # several times as fast
        *_, solution, failure = dptsv(diagonal, bands[0], known, True, True, True)
    else:
        matrix = np.zeros((3, len(known)), order="F")
        matrix[0] = diagonal
        matrix[1, :-1] = bands[0]
        matrix[2, :-2] = bands[1]
        _, solution, failure = dpbsv(matrix, known, lower=True, overwrite_ab=True, overwrite_b=True)
    if failure:
        raise np.linalg.LinAlgError("The QVRi problem has no single solution.")
    return np.asarray(solution, float)


def solve_cvxpy(problem: QvriProblem) -> Floats:
    """Solve the problem as it is written, with a general convex solver."""
    try:
        import cvxpy as cp
    except ImportError as error:
        raise SignalError(
            "cvxpy is not installed. Use the banded solver, or run: pip install cvxpy"
        ) from error

    # The solver's tolerances are absolute, so give it a signal of unit size.
    centre = float(np.mean(problem.target))
    scale = float(np.std(problem.target)) or 1.0
    rate, left, middle, right = Differences.at(problem.times_s)
    x = cp.Variable(len(problem.target))
    bend = cp.multiply(left, x[:-2]) + cp.multiply(middle, x[1:-1]) + cp.multiply(right, x[2:])
    terms = (
        (problem.weights, x - (problem.target - centre) / scale),
        (problem.tension, cp.multiply(rate, cp.diff(x))),
        (0 if problem.stiffness is None else problem.stiffness, bend),
    )
    objective = sum(cp.sum_squares(cp.multiply(np.sqrt(weight), term)) for weight, term in terms)
    constraints = [x[problem.knots] == (problem.knot_levels - centre) / scale] if len(problem.knots) else []
    try:
        cp.Problem(cp.Minimize(objective), constraints).solve(solver=cp.CLARABEL)
    except cp.SolverError as error:
        raise SignalError("cvxpy could not solve for the baseline. Use the banded solver.") from error
    if x.value is None:
        raise SignalError("cvxpy found no baseline. Use the banded solver.")
    solution: Floats = x.value * scale + centre
    return solution


SOLVERS = {"banded": solve_banded, "cvxpy": solve_cvxpy}
