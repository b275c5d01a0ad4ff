"""Lazy greedy growth (Minoux): a stale gain is an upper bound, so only the top one is refreshed."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from submax.core import EMPTY, Floats, Incremental, IndependentSet, Ints, Problem, membership

from .heaps import heapify, sink
from .native.compiling import jitable, lean
from .native.states import drive, is_compiled
from .native.views import hint
from .pacing import gains_between_ticks, tests_first

_SIZE, _TAKEN, _GAINS, _TESTS, _LACKING, _ENDED = range(6)
# A gain of fewer nanoseconds than this costs less than its trip through the heap.
_CHEAP_GAIN = 400.0
# What an element of no cost is taken to cost, where the budget is about 1.
_FREE = 1e-100
_LOOK_AHEAD = 64


class _Heap(NamedTuple):
    """The candidates by falling bound, times its factor in `scales` if that is not empty."""

    keys: Floats
    items: Ints
    scales: Floats


class _Progress(NamedTuple):
    bounds: Floats
    #: How many elements had been taken when each bound was exact.
    exact_at: NDArray[np.int32]
    taken: Ints
    added: Floats
    counts: Ints


class _Rules(NamedTuple):
    """When an element that adds nothing is taken: always, or while its group lacks elements."""

    always: bool
    group: Ints
    lacking: Ints
    tests_first: bool
    cheap_gains: bool
    #: Without a matroid, all the candidates may be refused before the growth knows it has ended.
    crowded: bool
    cheap_tests: bool


class LazyGreedy:
    """Adds to `state` and `room` the candidate that gains most, again and again.

    `bounds` holds an upper bound on each candidate's gain, and is kept up to date in place. By
    default the candidates are the problem's elements, bounded by what they add alone. With `costs`
    it adds the one that gains most for its cost.
    """

    def __init__(
        self,
        problem: Problem,
        state: Incremental,
        room: IndependentSet,
        *,
        candidates: Ints | None = None,
        bounds: Floats | None = None,
        limit: int | None = None,
        exact_bounds: bool = False,
        fill: bool = False,
        lacking: Ints = EMPTY,
        costs: Floats | None = None,
    ) -> None:
        candidates = problem.elements if candidates is None else candidates
        self.bounds = bounds = problem.singletons.copy() if bounds is None else bounds
        self._problem, self.state = problem, state
        limit = problem.rank if limit is None else limit
        #: Whether `taken` is in the order of the gains alone.
        self.by_gain = costs is None
        self._scales = np.empty(0) if costs is None else 1 / np.maximum(costs, _FREE)
        self._exact_at = np.full(len(bounds), 0 if exact_bounds else -1, np.int32)
        self._taken, self._added = np.empty(limit, np.int64), np.empty(limit)
        self._counts = np.zeros(6, np.int64)
        self.turn_to(candidates, room, fill=fill, lacking=lacking)

    def turn_to(
        self, candidates: Ints, room: IndependentSet, *, fill: bool, lacking: Ints = EMPTY
    ) -> Self:
        """Let the next `run` choose among these, under tests that stand at the same set."""
        problem, state, bounds, self.room = self._problem, self.state, self.bounds, room
        if len(self.taken):
            candidates = candidates[~membership(self.taken, problem.n)[candidates]]
        if not fill and not lacking.any():
            candidates = candidates[bounds[candidates] > 0]
        self._counts[[_SIZE, _LACKING, _ENDED]] = len(candidates), lacking.sum(), 0
        keys = bounds[candidates]
        if len(self._scales):
            keys *= self._scales[candidates]
        self._heap = _Heap(keys, candidates.copy(), self._scales)
        heapify(*self._heap[:2], len(candidates))
        minimums = problem.minimums
        group = minimums.group if minimums is not None and lacking.any() else EMPTY
        cheap = state.cost < _CHEAP_GAIN and is_compiled(state) and is_compiled(room)
        flags = tests_first(problem, state), bool(cheap), not problem.is_matroid, is_compiled(room)
        self._rules = _Rules(bool(fill), group.copy(), lacking.copy(), *flags)
        return self

    @property
    def taken(self) -> Ints:
        """The elements, in the order in which they were added."""
        return self._taken[: self._counts[_TAKEN]]

    @property
    def added(self) -> Floats:
        """What each of `taken` gained."""
        return self._added[: self._counts[_TAKEN]]

    @property
    def exact(self) -> np.ndarray:
        """Where `bounds` is the gain on top of all that was taken."""
        return np.asarray(self._exact_at == self._counts[_TAKEN])

    def run(self, most_gains: float = math.inf, *, report: bool = True) -> bool:
        """Grow to the end, or give up after `most_gains` gains. True if it came to the end."""
        problem, counts, state = self._problem, self._counts, self.state
        progress = _Progress(self.bounds, self._exact_at, self._taken, self._added, counts)
        wide = max(state.width, self.room.width) > 1
        while not counts[_ENDED] and most_gains > 0:
            if report:
                problem.tick(counts[_TAKEN], len(self._taken))
            else:
                problem.budget.check()
            quota = self._prefetch() if wide else gains_between_ticks(problem, state)
            quota = int(min(quota, most_gains))
            try:
                drive(_grow, state, self.room, self._heap, self._rules, progress, quota, wide)
            finally:
                most_gains -= counts[_GAINS]
                problem.count(counts[_GAINS], counts[_TESTS])
                counts[_GAINS] = counts[_TESTS] = 0
        return bool(counts[_ENDED])

    def _prefetch(self) -> int:
        """Ask at once for what the next refreshes may need, and count them."""
        size, width = self._counts[_SIZE], max(self.state.width, self.room.width)
        keys, items = self._heap.keys[:size], self._heap.items[:size]
        if size == 0 or self._counts[_TAKEN] == len(self._taken):
            return 1
        if not self._rules.always and not self._counts[_LACKING]:
            keys, items = keys[keys > 0], items[keys > 0]
        if len(keys) > 4 * width:
            near = keys >= np.partition(keys, -4 * width)[-4 * width]
            keys, items = keys[near], items[near]
        ahead = items[np.lexsort((items, -keys))][: 4 * width]
        # Refreshing stops at the first candidate whose bound is exact.
        exact = np.append(self._exact_at[ahead] == self._counts[_TAKEN], True)
        ahead = ahead[: np.argmax(exact)]
        if self._rules.tests_first and self.room.width > 1:
            ahead = ahead[:width]
            self.room.prefetch(ahead)
        if self._rules.tests_first and (self.room.width > 1 or not self._problem.black_box_matroid):
            ahead = ahead[self.room.addable(ahead)]
        if len(ahead):
            self.state.prefetch(ahead[:width])
        return max(1, len(ahead[:width]))


class GreedyRun(NamedTuple):
    """What the greedy solver hands over: its growth, and the gains taken by then."""

    growth: LazyGreedy
    gain_calls: int


def greedy_run(problem: Problem, subset: Ints) -> LazyGreedy | None:
    """The greedy solver's growth, if it ran on this problem and ended at this very set."""
    run = problem.handed(GreedyRun)
    same = run is not None and np.array_equal(np.sort(run.growth.taken), np.sort(subset))
    return run.growth if run and same else None


@jitable
def _purge(room: IndependentSet, heap: _Heap, size: int) -> int:
    """Drop at once all that no longer fit, which costs less than taking each off the top."""
    keys, items, kept = heap.keys, heap.items, 0
    for place in range(size):
        keys[kept], items[kept] = keys[place], items[place]
        kept += room.can_add(int(items[place]))
    heapify(keys, items, kept)
    return kept


@lean
def _grow(
    state: Incremental,
    room: IndependentSet,
    heap: _Heap,
    rules: _Rules,
    progress: _Progress,
    quota: int,
    pause_on_add: bool,
) -> None:
    keys, items, scales = heap
    bounds, exact_at, taken, added, counts = progress
    size, count = int(counts[_SIZE]), int(counts[_TAKEN])
    streak, refused, best = 0, 0, -np.inf
    while size > 0 and count < len(taken):
        element, useless = int(items[0]), keys[0] <= 0 and not rules.always
        if useless and counts[_LACKING] == 0:
            break
        exact = exact_at[element] == count
        wanted = not useless or rules.lacking[rules.group[element]] > 0
        if wanted and (exact or rules.tests_first):
            counts[_TESTS] += 1
            wanted = room.can_add(element)
        if wanted and not exact:
            gain = state.gain(element)
            bounds[element], exact_at[element] = gain, count
            gain *= scales[element] if len(scales) else 1.0
            sink(keys, items, 0, size, gain, element)
            counts[_GAINS] += 1
            quota, streak, best = quota - 1, streak + 1, max(best, gain)
            if rules.cheap_gains and streak == 16 + size // 32:
                # Many bounds are stale: refresh all that could win where they lie, then re-sort.
                for place in range(size):
                    element = int(items[place])
                    if keys[place] >= best and exact_at[element] != count:
                        keys[place] = bounds[element] = state.gain(element)
                        keys[place] *= scales[element] if len(scales) else 1.0
                        exact_at[element], best = count, max(best, keys[place])
                        counts[_GAINS] += 1
                        quota -= 1
                heapify(keys, items, size)
            if quota <= 0:
                return
            continue
        size, refused = size - 1, refused + (not wanted)
        sink(keys, items, 0, size, keys[size], items[size])
        if rules.crowded and not wanted:
            hint(room, items[: min(size, _LOOK_AHEAD)])
            if rules.cheap_tests and refused > 16 + size // 32:
                counts[_TESTS] += size
                size, refused = _purge(room, heap, size), 0
        counts[_SIZE] = size
        if wanted:
            state.add(element)
            room.add(element)
            taken[count], added[count] = element, bounds[element]
            count, streak, best = count + 1, 0, -np.inf
            counts[_TAKEN] = count
            if counts[_LACKING] and rules.lacking[rules.group[element]] > 0:
                rules.lacking[rules.group[element]] -= 1
                counts[_LACKING] -= 1
            if pause_on_add:
                return
    counts[_ENDED] = 1
