"""Monotone contention resolution under rows and matroids together.

A point y lies within b times each limit. Every limit picks its own survivors from the draw R(y),
in a way that only gets harsher as R grows, and an element must survive them all. The chances then
multiply. docs/guarantee.md has the proofs.
"""

import math
from typing import NamedTuple

import numpy as np

from submax.core import Bools, Floats, IndependentSet, Ints, Part, Problem
from submax.plugins.kit import Stream, drive, jit, membership, stream, uniform
from submax.plugins.kit.limits.binding import Binding, binding

# A matroid's order rests on estimates that are this close, but for this chance.
_ERROR, _RISK = 0.04, 0.01
# Far above what a sum of costs loses to rounding.
_MARGIN = 1e-9
_TESTS_BETWEEN_TICKS = 1 << 16


class _Kinds(NamedTuple):
    """The distinct pairs of how many quotas and how many budgets an element is in."""

    quotas: Ints
    budgets: Ints


def chance(b: float, quotas: Ints, budgets: Ints, matroids: int) -> Floats:
    """That a drawn element survives so many quotas, budgets and matroids without rows."""
    by_budget = max(1 - 2 * b * (1 + 2 * _MARGIN), 0.0)
    by_matroid = (1 - _RISK) * max(1 - b - 2 * _ERROR, 0.0)
    return (1 - b / 2) ** quotas * by_budget**budgets * by_matroid**matroids


def least_chance(problem: Problem, b: float) -> float:
    """That of the element which is in the most limits."""
    rows = binding(problem)
    if rows.has_rule or problem.needs_completing:
        return 0.0
    # A solver asks at many times b, and the elements are of only a few kinds.
    if (kinds := problem.handed(_Kinds)) is None:
        is_quota, n = _is_quota(rows), problem.n
        counts = [
            np.bincount(rows.matrix[each].indices, minlength=n) for each in (is_quota, ~is_quota)
        ]
        problem.hand_over(kinds := _Kinds(*np.unique(counts, axis=1)))
    return float(chance(b, *kinds, len(rows.unwritten)).min())


def survivors(problem: Problem, y: Floats, b: float, rng: np.random.Generator) -> Ints:
    """An allowed part of a draw of R(y), unless the constraint has a rule."""
    rows, drawn = binding(problem), np.flatnonzero(rng.random(problem.n) < y)
    matrix, alive = rows.matrix[:, drawn], np.ones(len(drawn), np.bool_)
    is_quota = _is_quota(rows)
    for row in np.flatnonzero(rows.capped & (np.diff(matrix.indptr) > 1)).tolist():
        stored = slice(*matrix.indptr[row : row + 2])
        inside, costs, limit = matrix.indices[stored], matrix.data[stored], rows.upper[row]
        order = rng.permutation(len(inside)) if is_quota[row] else np.lexsort((inside, -costs))
        over = np.cumsum(costs[order]) > (limit if is_quota[row] else limit * (1 - _MARGIN))
        alive[inside[order[1:][over[1:]]]] = False
    for part in rows.unwritten * (not rows.has_rule):
        order = _safe_order(problem, part, y, b, stream(rng))
        order = order[membership(drawn, problem.n)[order]]
        alive &= np.isin(drawn, part.holding(problem.include).extend(order, len(order)))
    return drawn[alive]


def _is_quota(rows: Binding) -> Bools:
    is_quota: Bools = rows.counts & (rows.upper % 1 < _MARGIN)
    return is_quota


def _safe_order(problem: Problem, part: Part, y: Floats, b: float, random: Stream) -> Ints:
    """Those that a draw seldom spans go last, and the others are ordered likewise."""
    left, order, room = np.flatnonzero(y), list[Ints](), part.holding(problem.include)
    samples = math.ceil(math.log(2 * max(len(left), 1) ** 2 / _RISK) / (2 * _ERROR**2))
    while len(left):
        spanned, batch = np.zeros(len(left), np.int64), _TESTS_BETWEEN_TICKS // len(left) + 1
        for done in range(0, samples, batch):
            problem.tick(done, samples)
            drive(_count_spanned, room, left, y[left], min(batch, samples - done), random, spanned)
        problem.count(0, samples * len(left))
        safe = spanned <= max((b + _ERROR) * samples, spanned.min())
        left, order = left[~safe], [left[safe], *order]
    return np.concatenate([left, *order])


@jit
def _count_spanned(
    room: IndependentSet, elements: Ints, y: Floats, samples: int, random: Stream, spanned: Ints
) -> None:
    held = np.zeros(len(elements), np.bool_)
    for _ in range(samples):
        for place in range(len(elements)):
            held[place] = uniform(random) < y[place] and room.can_add(int(elements[place]))
            if held[place]:
                room.add(int(elements[place]))
        for place in range(len(elements)):
            spanned[place] += held[place] or not room.can_add(int(elements[place]))
        for place in range(len(elements)):
            if held[place]:
                room.remove(int(elements[place]))
