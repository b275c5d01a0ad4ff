"""From a majorant to a number that no feasible set exceeds."""

from __future__ import annotations

import math

import numpy as np

from submax.core import Majorant, Problem

# Allows for the rounding of the float64 sums behind a majorant, and stays well below the gap
# that counts as optimal.
ROUNDING = 1e-12


def upper_bound(problem: Problem, majorant: Majorant | None) -> float:
    """The majorant's largest value on a feasible set, rounded outwards."""
    if majorant is None:
        return math.inf
    constant, weights, magnitude = majorant
    if not np.isfinite(weights[problem.elements]).all():
        return math.inf
    terms = weights[np.concatenate((problem.include, problem.heaviest(weights)))]
    bound = constant + terms.sum() + ROUNDING * (abs(constant) + np.abs(terms).sum() + magnitude)
    if not math.isfinite(bound):
        return math.inf
    return float(math.floor(bound) if problem.objective.integral else bound)
