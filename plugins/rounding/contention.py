"""Contention resolution on any matroid, as a race.

Each element has an exponential clock, of mean T, in each of the T sets B(t) that hold it. The sets
are merged by exchanges that are chosen without looking at the clocks, and the earlier clock wins
each exchange. Who wins a race is independent of when, so the merged set is distributed as in swap
rounding, and each of its members has rung by time 1 with probability 1 − 1/e, independently. Those
that have are in the draw R. They are worth F((1 − 1/e) y) ≥ (1 − 1/e) F(y) on average, since F is
concave along a ray from 0, and pruning never lowers a submodular function.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submax.core import (
    Bools,
    Extension,
    Floats,
    IndependentSet,
    Ints,
    PluginError,
    Point,
    Problem,
    Rounding,
)
from submax.plugins.kit import EMPTY, drive, jit, membership

from .merging import NO_EXCHANGE, exchange_partner
from .moves import ALONE
from .schemes import least_chance, survivors
from .swap import Swap

_BETWEEN_TICKS = 256


class Contention(Rounding):
    """Draw R(y), resolve its conflicts, and prune: E f(S) ≥ (1 − 1/e) F(y), for non-negative f.

    Each drawn element survives the conflicts with probability at least 1 − 1/e, which is the best
    that any scheme can promise. Pruning goes through the survivors and then the rest of R, and
    keeps those that fit and add value. It never evaluates F.

    Under budgets and several matroids, each limit resolves its own conflicts, and the factor is the
    product of theirs.

    Cost: r/ε exchanges, each a search along one circuit, and one gain for each element of R.
    The framework is that of Chekuri, Vondrák and Zenklusen (2014).
    """

    factor, takes_any_constraint = 1 - 1 / math.e, True

    def keeps(self, problem: Problem, time: float) -> float:
        return least_chance(problem, time)

    def round(
        self, problem: Problem, point: Point, extension: Extension, rng: np.random.Generator
    ) -> Ints:
        if not problem.is_matroid:
            return _pruned(problem, survivors(problem, point.y, point.time, rng))
        if point.overrun:
            # Its sets do not dominate such a point. A draw by exchanges has no conflicts at all.
            return _pruned(problem, Swap().round(problem, point, extension, rng))
        drawn, kept = contend(problem, point, rng)
        return _pruned(problem, np.concatenate((kept, np.setdiff1d(drawn, kept))))


def contend(problem: Problem, point: Point, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """A draw of R(y), and the independent part of it that survives."""
    if not point.y.any():
        return EMPTY, EMPTY
    earliest, winning = _race(problem, point.sets, rng)
    x = np.bincount(np.concatenate(point.sets), minlength=problem.n) / len(point.sets)
    share = np.minimum(np.divide(point.y, x, out=np.zeros(problem.n), where=x > 0), 1.0)
    entered = rng.random(problem.n) < share
    # The clocks alone draw an element a little less often than y does.
    chance = share * -np.expm1(-x)
    late = rng.random(problem.n) < (point.y - chance) / (1 - chance)
    drawn = (entered & (earliest <= 1)) | late
    return np.flatnonzero(drawn), np.flatnonzero(entered & (winning <= 1))


class _Clocks(NamedTuple):
    """By element: in the merged set, in the next set, and of the gap that stands in for a rival."""

    merged: Floats
    next: Floats
    gap: Floats


def _race(
    problem: Problem, sets: Sequence[Ints], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """When each element first rings, and the clocks of the merged set: inf outside it."""
    earliest, winning = np.full(problem.n, np.inf), np.full(problem.n, np.inf)
    for done, members in enumerate(sets):
        clocks = _Clocks(winning, np.full(problem.n, np.inf), np.full(problem.n, np.inf))
        clocks.next[members] = rng.exponential(len(sets), len(members))
        np.minimum(earliest, clocks.next, out=earliest)
        merged, theirs = np.flatnonzero(winning < np.inf), membership(members, problem.n)
        ours, common = merged[~theirs[merged]], merged[theirs[merged]]
        theirs[common] = False
        winning[common] = np.minimum(winning[common], clocks.next[common])
        clocks.gap[ours] = rng.exponential(len(sets), len(ours))
        left, right = problem.independent_set(merged), problem.independent_set(members)
        spare = np.flatnonzero(theirs)
        for start in range(0, len(ours), _BETWEEN_TICKS):
            problem.tick(done, len(sets))
            queue = ours[start : start + _BETWEEN_TICKS]
            tests = drive(_contest, left, right, queue, spare, theirs, clocks)
            if tests == NO_EXCHANGE:
                raise PluginError(f"{type(problem.matroid).__name__} breaks the exchange axiom")
            problem.count(0, tests)
            spare = spare[theirs[spare]]
        # What is left fits into the merged set, so it races against a gap of `done` sets' weight.
        if done:
            spare = spare[clocks.next[spare] < rng.exponential(len(sets) / done, len(spare))]
        winning[spare] = clocks.next[spare]
    return earliest, winning


@jit
def _contest(
    left: IndependentSet,
    right: IndependentSet,
    queue: Ints,
    spare: Ints,
    theirs: Bools,
    clocks: _Clocks,
) -> int:
    """Race each queued member of `left` against its exchange partner in `right`."""
    tests = 0
    for place in range(len(queue)):
        element = int(queue[place])
        left.remove(element)
        rival, tried = exchange_partner(left, right, element, spare, theirs)
        if rival == NO_EXCHANGE:
            return NO_EXCHANGE
        tests += tried
        wins = clocks.merged[element] <= (
            clocks.gap[element] if rival == ALONE else clocks.next[rival]
        )
        if rival != ALONE:
            theirs[rival] = False
            if wins:
                right.remove(rival)
            else:
                left.add(rival)
                clocks.merged[rival] = clocks.next[rival]
        if wins:
            left.add(element)
            right.add(element)
        else:
            clocks.merged[element] = np.inf
    return tests


def _pruned(problem: Problem, order: Ints) -> Ints:
    """Each element in turn that fits and adds value."""
    state, room, kept = problem.incremental(), problem.independent_set(), []
    for place, element in enumerate(order.tolist()):
        if place % _BETWEEN_TICKS == 0:
            problem.tick(place, len(order))
        fits = room.can_add(element)
        problem.count(fits, 1)
        if fits and state.gain(element) > 0:
            state.add(element)
            room.add(element)
            kept.append(element)
    return np.sort(np.array(kept, np.int64))
