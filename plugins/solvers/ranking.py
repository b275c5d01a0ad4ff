"""Putting an answer in order, most useful element first."""

from __future__ import annotations

import math

import numpy as np

from submax.core import Problem
from submax.core._sets import EMPTY, Floats, Ints

from ..matroids.uniform import Uniform
from .lazy import Growth, greedy_run

# A black box may spend this many gains on ranking, or this share of those of the whole run.
_FREE_GAINS, _SHARE = 200, 0.25


def ranked(problem: Problem, subset: Ints) -> tuple[Ints, Floats | None]:
    """The set with its forced elements in greedy order, and what each adds, if affordable."""
    members = problem.whole(subset)
    growth = greedy_run(problem, members)
    if growth is not None:
        return growth.taken.copy(), growth.added.copy()
    if len(members) == 0:
        return members, np.empty(0)
    allowance = math.inf
    if problem.black_box:
        allowance = max(_FREE_GAINS, _SHARE * problem.budget.gain_calls)
        if 2 * len(members) > min(allowance, problem.budget.calls_left):
            return members, None
    unforced = problem.branch(EMPTY, EMPTY)
    unforced.include = EMPTY
    state = unforced.incremental(EMPTY, len(members))
    bounds = np.zeros(problem.n)
    bounds[members] = problem.sweep(state, members)
    room = Uniform(problem.n, problem.n).incremental()
    growth = Growth(
        problem, state, room, members, bounds, len(members), exact_bounds=True, fill=True
    )
    if not growth.run(math.ceil(allowance) if problem.black_box else math.inf, report=False):
        return members, None
    return growth.taken, growth.added
