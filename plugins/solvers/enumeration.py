"""Trying every set of a problem that has few."""

import itertools

import numpy as np

from submax.core import EMPTY, Floats, IndependentSet, Ints, Problem

from . import ratios

#: The most independent sets that are tried one by one.
MOST_SETS = 1024
# A set of this size has too many parts.
_TOO_DEEP = MOST_SETS.bit_length()
_FEW = 64


def solve_if_small(problem: Problem) -> bool:
    """Offer the best set and prove it so, if there are few enough. It needs no premise."""
    if len(problem.elements) >= MOST_SETS or (problem.is_matroid and problem.rank >= _TOO_DEEP):
        return False
    # Without a matroid, only calls can show that the sets are too many.
    if not problem.is_matroid and problem.black_box_matroid and len(problem.elements) > _FEW:
        return False
    found: list[Ints] = []
    if not _collect(problem, problem.independent_set(), EMPTY, problem.elements, found):
        return False
    # Bounds hold for every set that meets the minimums, whether or not it leaves room.
    maximal = problem.limits is not None and problem.limits.maximal
    answers = np.array(list(map(problem.is_complete, found)))
    kept = [not problem.shortfall(subset).any() for subset in found] if maximal else answers
    feasible = list(itertools.compress(found, kept))
    if len(feasible) > problem.budget.calls_left + problem.budget.value_calls:
        return False
    with problem.stage("enumeration"):
        values = problem.values(feasible)
        problem.offer(feasible[np.argmax(np.where(answers[kept], values, -np.inf))])
    _prove(problem, feasible, values)
    problem.record.why_fewer = "no larger set is worth more"
    ratios.claim(problem, 1.0, needs_monotone=False)
    return True


def _prove(problem: Problem, feasible: list[Ints], values: Floats) -> None:
    # Unless terms cancel, a lower value has a lower bound too.
    order = np.argsort(-values, kind="stable")[: 2 if problem.term_sizes is None else None]
    best, *rivals = (problem.value_bound(feasible[place], values[place]) for place in order)
    problem.record.prove(max([best, *rivals]), needs=())
    if max(rivals, default=-np.inf) <= values[order[0]] - best.rounding:
        problem.record.unrivalled = np.sort(feasible[order[0]])


def _collect(
    problem: Problem, room: IndependentSet, subset: Ints, later: Ints, found: list[Ints]
) -> bool:
    """List `subset` and all that extends it by elements of `later`. False if they are too many."""
    found.append(subset)
    if len(found) + len(later) > MOST_SETS or len(subset) >= _TOO_DEEP:
        return False
    for place, element in enumerate(later.tolist()):
        rest = later[place + 1 :] if len(subset) + 1 < problem.rank else EMPTY
        room.add(element)
        if len(rest):
            problem.count(0, len(rest))
            rest = rest[room.addable(rest)]
        if not _collect(problem, room, np.append(subset, element), rest, found):
            return False
        room.remove(element)
    return True
