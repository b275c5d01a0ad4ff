"""Rounding under any matroid, by merging the sets B(t) into one.

y lies below x, the mean of the sets, and rounding x would be wrong for a non-monotone f. So the
sets are merged while each element keeps its share y_i / x_i, which is rounded last. Sets of
unequal size need no padding: an element that fits into the other set is exchanged for nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submax.core import Bools, Extension, Floats, IndependentSet, Ints, PluginError, Problem
from submax.plugins.kit import EMPTY, drive, jitable, lean, membership

from .moves import ALONE, Mover, first_wins, rise, shift

NO_EXCHANGE = -2
_BETWEEN_TICKS = 256


class _Pair(NamedTuple):
    """Two sets being merged. The left one stands for `weight` sets."""

    merged: Bools
    #: What only the right one holds.
    theirs: Bools
    #: By element: how many of the sets hold it, and its y for each of them.
    counts: Ints
    unit: Floats
    weight: int
    from_left: bool


def merge(problem: Problem, extension: Extension, mover: Mover, sets: Sequence[Ints]) -> Ints:
    """An independent set outside which y has become 0."""
    if len(sets) == 0:
        return EMPTY.copy()
    counts = np.bincount(np.concatenate(sets), minlength=problem.n)
    unit = mover.y / np.maximum(counts, 1)
    merged, left = membership(sets[0], problem.n), problem.independent_set(sets[0])
    for weight, other in enumerate(sets[1:], 1):
        right, in_other = problem.independent_set(other), membership(other, problem.n)
        ours, spare = np.flatnonzero(merged & ~in_other), np.flatnonzero(in_other & ~merged)
        theirs = membership(spare, problem.n)
        for from_left in (True, False):
            # Once ours are dealt with, what is still only theirs fits into the merged set.
            queue = ours if from_left else spare[theirs[spare]]
            pair = _Pair(merged, theirs, counts, unit, weight, from_left)
            for start in range(0, len(queue), _BETWEEN_TICKS):
                problem.tick(weight, len(sets))
                spare, batch = spare[theirs[spare]], queue[start : start + _BETWEEN_TICKS]
                tests = drive(_exchange, extension, mover, left, right, batch, spare, pair)
                if tests == NO_EXCHANGE:
                    name = type(problem.matroid).__name__
                    raise PluginError(f"{name} is not a matroid: two of its sets allow no exchange")
                problem.count(0, tests)
    return np.flatnonzero(merged)


@jitable
def exchange_partner(
    left: IndependentSet, right: IndependentSet, element: int, spare: Ints, theirs: Bools
) -> tuple[int, int]:
    """An element of `right` to trade for one just taken out of `left`, and the tests it took."""
    tests = 1
    if right.can_add(element):
        return ALONE, tests
    blockers = right.circuit(element)
    for position in range(blockers if blockers >= 0 else len(spare)):
        other = right.member(position) if blockers >= 0 else int(spare[position])
        if not theirs[other]:
            continue
        tests += 1
        if not left.can_add(other):
            continue
        if blockers >= 0:
            return other, tests
        right.remove(other)
        fits = right.can_add(element)
        right.add(other)
        tests += 1
        if fits:
            return other, tests
    return NO_EXCHANGE, tests


@lean
def _exchange(
    extension: Extension,
    mover: Mover,
    left: IndependentSet,
    right: IndependentSet,
    queue: Ints,
    spare: Ints,
    pair: _Pair,
) -> int:
    """Make `left` and `right` agree on each queued element."""
    merged, theirs, counts, unit, weight, from_left = pair
    tests = 0
    for place in range(len(queue)):
        ours, other = int(queue[place]), ALONE
        if from_left:
            left.remove(ours)
            other, tried = exchange_partner(left, right, ours, spare, theirs)
            if other == NO_EXCHANGE:
                return NO_EXCHANGE
            tests += tried
        else:
            ours, other = ALONE, ours
        rises = rise(extension, mover, ours, unit[ours]), rise(extension, mover, other, unit[other])
        keep_ours = first_wins(mover, rises[0], rises[1], weight / (weight + 1))
        if other != ALONE:
            theirs[other], merged[other] = False, not keep_ours
            counts[other] += -1 if keep_ours else weight
            shift(extension, mover, other, min(counts[other] * unit[other], 1.0))
            if keep_ours:
                right.remove(other)
            else:
                left.add(other)
        if ours != ALONE:
            merged[ours] = keep_ours
            counts[ours] += 1 if keep_ours else -weight
            shift(extension, mover, ours, min(counts[ours] * unit[ours], 1.0))
            if keep_ours:
                left.add(ours)
                right.add(ours)
    return tests
