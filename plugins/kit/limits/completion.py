"""From an allowed set to an answer, which meets `fill` and the minimums too."""

import itertools
import math

import numpy as np

from submax.core import EMPTY, InputError, Ints, Limits, Problem, membership

from .binding import Binding, binding
from .conflict import conflict
from .needs import needy
from .programme import Outcome, Terms, find

# What HiGHS may spend on the first answer, and on a repair.
_WORK, _REPAIR_WORK = 3e6, 1e5
_POOL, _SHUFFLES = 2000, 6


def complete(problem: Problem, subset: Ints, preference: Ints, fallback: Ints | None) -> Ints:
    """Extend it, or failing that repair it. Otherwise it is `fallback`, or an `InputError`."""
    limits, rows = problem.limits, binding(problem)
    assert limits is not None
    if limits.size is not None and limits.size > problem.rank + len(problem.include):
        raise InputError(f"no allowed set has {limits.size} elements")
    found = _extended(problem, limits, subset, preference)
    if fallback is None and rows.costs is not None and problem.shortfall(found).any():
        found = _extended(problem, limits, EMPTY, preference[np.argsort(rows.costs[preference])])
    # HiGHS learns of a part without rows only from its refusals, so other orders go first.
    rng = np.random.default_rng(0)
    for _ in range(_SHUFFLES if rows.unwritten and fallback is None else 0):
        if problem.shortfall(found).any():
            found = _extended(problem, limits, EMPTY, rng.permutation(preference.copy()))
    if not problem.shortfall(found).any():
        return found
    repaired, proven = _repaired(problem, limits, found, preference, first=fallback is None)
    if repaired is not None:
        return _extended(problem, limits, repaired, preference)
    if fallback is not None:
        return fallback
    if proven and limits.size is None:
        raise InputError(conflict(problem, limits))
    raise InputError(
        "no set that meets all the limits was found in time, though one may exist: "
        "loosen a limit, or include elements that you know to fit together"
    )


def _extended(problem: Problem, limits: Limits, subset: Ints, preference: Ints) -> Ints:
    room = problem.independent_set(subset)
    filling = [room] if limits.maximal or limits.size is not None else []
    for each in itertools.chain(needy(problem, subset, room), filling):
        spare = preference[~membership(subset, problem.n)[preference]]
        subset = np.concatenate((subset, each.extend(spare, problem.rank - len(subset))))
    return subset


def _repaired(problem: Problem, limits: Limits, near: Ints, order: Ints, first: bool) -> Outcome:
    rows = binding(problem)
    order = np.concatenate(
        (order, problem.elements[~membership(order, problem.n)[problem.elements]])
    )
    terms = Terms(limits.rows.lower, limits.rows.upper, problem.include, order, rows.unwritten)
    pooled = terms._replace(free=_pool(rows, near, order))
    if not first:
        return find(problem, pooled, _REPAIR_WORK, near, problem.budget.seconds_left)
    if len(pooled.free) < len(order):
        if find(problem, terms._replace(relaxed=True), _WORK).proven:
            return Outcome(None, proven=True)
        if (some := find(problem, pooled, _WORK)).found is not None:
            return some
    return find(problem, terms, _WORK)


def _pool(rows: Binding, near: Ints, order: Ints) -> Ints:
    """Of many elements: the members, and for each minimum the most wanted and the smallest."""
    if len(order) <= _POOL:
        return order
    pool, needs = membership(near, rows.matrix.shape[1]), np.flatnonzero(rows.lower > 0)
    place = np.zeros(len(pool))
    place[order] = np.arange(len(order))
    footprints = rows.footprints
    for row in needs.tolist():
        inside = rows.matrix.indices[rows.matrix.indptr[row] : rows.matrix.indptr[row + 1]]
        count = min(math.ceil(2 * rows.lower[row] + _POOL / (2 * len(needs))), len(inside))
        for scores in (place, footprints) if count else ():
            pool[inside[np.argpartition(scores[inside], count - 1)[:count]]] = True
    return order[pool[order]]
