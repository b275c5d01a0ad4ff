"""From a majorant to a number that no feasible set exceeds."""

from __future__ import annotations

import math

import numpy as np

from submax.core import Majorant, Problem
from submax.core._sets import Ints

# Allows for the rounding of the float64 sums behind a majorant, and stays well below the gap
# that counts as optimal.
ROUNDING = 1e-12
# Above this many nanoseconds a test, finding the heaviest set is the main cost of a bound.
_DEAR_TEST = 200.0


def thrift(problem: Problem) -> float:
    """The share of its usual looks at the matroid that a bound can afford."""
    return _DEAR_TEST / max(problem.test_cost, _DEAR_TEST)


def upper_bound(problem: Problem, majorant: Majorant | None, heaviest: Ints | None = None) -> float:
    """The majorant's largest value on a feasible set, rounded outwards.

    `heaviest` is that set, if the caller has it already.
    """
    if majorant is None:
        return math.inf
    constant, weights, magnitude = majorant
    if not np.isfinite(weights[problem.elements]).all():
        return math.inf
    heaviest = problem.heaviest(weights) if heaviest is None else heaviest
    terms = weights[np.concatenate((problem.include, heaviest))]
    bound = constant + terms.sum() + ROUNDING * (abs(constant) + np.abs(terms).sum() + magnitude)
    if not math.isfinite(bound):
        return math.inf
    return float(math.floor(bound) if problem.objective.integral else bound)
