"""The bound that an objective offers, or that the form it declares allows."""

from __future__ import annotations

import numpy as np

from submax.core import Objective, Problem
from submax.core._sets import Ints

from .evaluation import thrift, upper_bound


def offered_bound(problem: Problem, subset: Ints, effort: float) -> float:
    """A bound made tight near the feasible `subset`; infinite if there is none."""
    objective, subset, effort = problem.objective, np.sort(subset), effort * thrift(problem)
    if getattr(objective.bound, "__func__", None) is not Objective.bound:
        return upper_bound(problem, objective.bound(problem, subset, effort))
    if (quadratic := objective.quadratic()) is not None:
        from .quadratic import quadratic_bound

        return upper_bound(problem, quadratic_bound(problem, quadratic, subset, effort))
    if (facilities := objective.facilities()) is not None:
        from .facilities import facilities_bound

        return upper_bound(problem, facilities_bound(problem, facilities, subset, effort))
    return np.inf
