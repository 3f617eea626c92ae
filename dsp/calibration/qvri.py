"""Quadratic variation reduction with knots, and its two solvers."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Floats, Indices
from dsp.errors import SignalError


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
    stiffness: Floats  # one for each pair of steps
    knots: Indices
    knot_levels: Floats

    def difference_rows(self) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
        """Coefficients of x' on each step, and of x'' on each three points."""
        rate = 1 / np.diff(self.times_s)
        span_rate = 2 / (self.times_s[2:] - self.times_s[:-2])
        left, right = rate[:-1] * span_rate, rate[1:] * span_rate
        return rate, (left, -left - right, right)


def solve_banded(problem: QvriProblem) -> Floats:
    """One Cholesky solve of the normal equations, in O(n)."""
    from scipy.linalg import solveh_banded

    rate, (left, middle, right) = problem.difference_rows()
    bands = np.zeros((3, len(problem.target)), order="F")
    diagonal, first, second = problem.weights.astype(float), bands[1, :-1], bands[2, :-2]
    pull = problem.tension * rate**2
    diagonal[:-1] += pull
    diagonal[1:] += pull
    first -= pull
    stiff_left, stiff_middle = problem.stiffness * left, problem.stiffness * middle
    diagonal[:-2] += stiff_left * left
    diagonal[1:-1] += stiff_middle * middle
    diagonal[2:] += problem.stiffness * right**2
    first[:-1] += stiff_left * middle
    first[1:] += stiff_middle * right
    second += stiff_left * right

    # Moving the knots' columns to the right-hand side keeps the matrix symmetric and banded.
    known = problem.weights * problem.target
    knots, levels = problem.knots, problem.knot_levels
    for distance, band in ((1, first), (2, second)):
        above, below = knots >= distance, knots < len(band)
        known[knots[above] - distance] -= band[knots[above] - distance] * levels[above]
        known[knots[below] + distance] -= band[knots[below]] * levels[below]
        band[knots[above] - distance] = band[knots[below]] = 0
    diagonal[knots], known[knots] = 1, levels
    bands[0] = diagonal
    return solveh_banded(bands, known, lower=True, overwrite_ab=True, overwrite_b=True, check_finite=False)


def solve_cvxpy(problem: QvriProblem) -> Floats:
    """The same problem as it is written, by a general convex solver."""
    import cvxpy as cp

    # The solver's tolerances are absolute, so give it a signal of unit size.
    centre = float(np.mean(problem.target))
    scale = float(np.std(problem.target)) or 1.0
    rate, (left, middle, right) = problem.difference_rows()
    x = cp.Variable(len(problem.target))
    bend = cp.multiply(left, x[:-2]) + cp.multiply(middle, x[1:-1]) + cp.multiply(right, x[2:])
    terms = (
        (problem.weights, x - (problem.target - centre) / scale),
        (problem.tension, cp.multiply(rate, cp.diff(x))),
        (problem.stiffness, bend),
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
