"""From a majorant to a number that no feasible set exceeds."""

import math

import numpy as np

from submax.core import Ceiling, Majorant, Problem

# Allows for the rounding of the float64 sums behind a majorant, and stays well below the gap
# that counts as optimal.
ROUNDING = 1e-12
# Above this many nanoseconds a test, finding the heaviest set is the main cost of a bound.
_DEAR_TEST = 200.0


def matroid_call_share(problem: Problem) -> float:
    """The share of its usual looks at the matroid that a bound can afford."""
    return _DEAR_TEST / max(problem.test_cost, _DEAR_TEST)


def upper_bound(
    problem: Problem, majorant: Majorant | None, ceiling: Ceiling | None = None
) -> float:
    """A number that the majorant exceeds on no feasible set, rounded outwards.

    `ceiling` is that of its weights, if the caller has it already.
    """
    if majorant is None or not np.isfinite(majorant.weights[problem.elements]).all():
        return math.inf
    constant, weights, magnitude = majorant
    ceiling = ceiling or problem.ceiling(weights)
    bound = constant + ceiling.total + ROUNDING * (abs(constant) + ceiling.magnitude + magnitude)
    if not math.isfinite(bound):
        return math.inf
    return float(math.floor(bound) if problem.objective.integral else bound)
