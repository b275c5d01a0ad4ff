"""A problem as solvers see it: the choice that is left once `include` and `exclude` apply."""

from __future__ import annotations

import copy
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from ._budget import Budget
from ._calls.blackbox import OracleGains, OracleIndependence
from ._calls.oracle import Oracle
from ._errors import InputError, OracleError
from ._matroid import Blocks, Matroid, Minimums
from ._objective import Objective
from ._options import Options
from ._record import Record
from ._reporter import Reporter
from ._sets import EMPTY, Floats, Ints, Subset, as_subset, frozen, membership
from ._states import Extension, Incremental, IndependentSet, Marginals

_BATCH_NANOSECONDS = 5e7


class Problem:
    """Choose among `elements`, in the caller's numbering, on top of the forced set `include`.

    The sets that its methods take and give leave the forced elements out; its values count them.
    """

    def __init__(self, objective: Objective, matroid: Matroid, options: Options) -> None:
        self.objective, self.matroid, self.options = objective, matroid, options
        self.n = int(objective.n)
        #: False if the caller set no limit at all.
        self.constrained = True
        self.include = frozen(as_subset(options.include, self.n, "include"))
        self.exclude = frozen(as_subset(options.exclude, self.n, "exclude"))
        both = self.include[membership(self.exclude, self.n)[self.include]]
        if len(both):
            raise InputError(f"element {both[0]} is in both include and exclude")
        self.budget = Budget(options.time_limit, options.max_calls)
        self.record = Record()
        #: Work that one stage leaves for a later one.
        self.memo: dict[str, Any] = {}
        self.reporter = Reporter(options, self.budget, self.record)
        self.oracle = Oracle(objective, matroid, options, self.budget)

    def branch(self, include: Ints, exclude: Ints) -> Problem:
        """The problem with more elements forced in and out. It shares the caps, not the record."""
        child = copy.copy(self)
        for derived in ("elements", "rank", "blocks", "minimums", "singletons"):
            vars(child).pop(derived, None)
        child.include = frozen(self.whole(include))
        child.exclude = frozen(np.union1d(self.exclude, exclude))
        child.record, child.memo = Record(), {}
        child.record.broken = self.record.broken
        return child

    @cached_property
    def elements(self) -> Ints:
        """The elements that can be chosen: not forced in or out, and not loops."""
        free = np.ones(self.n, np.bool_)
        free[self.include] = free[self.exclude] = False
        candidates = np.flatnonzero(free)
        self.count(0, len(candidates))
        return frozen(candidates[self.independent_set().addable(candidates)])

    @cached_property
    def rank(self) -> int:
        """The most elements that can be chosen."""
        return len(self.independent_set().extend(self.elements, len(self.elements)))

    @cached_property
    def blocks(self) -> Blocks | None:
        """The matroid's quotas, less what the forced elements take."""
        blocks = self.matroid.blocks()
        if blocks is None:
            return None
        used = np.bincount(blocks.group[self.include], minlength=len(blocks.capacity))
        return Blocks(blocks.group, blocks.capacity - used, np.maximum(blocks.minimum - used, 0),
                      blocks.total - len(self.include))  # fmt: skip

    @cached_property
    def minimums(self) -> Minimums | None:
        """The minimums that the forced elements leave unmet, if any."""
        minimums = self.matroid.minimums()
        if minimums is None:
            return None
        used = np.bincount(minimums.group[self.include], minlength=len(minimums.minimum))
        left = np.maximum(minimums.minimum - used, 0)
        return minimums._replace(minimum=left) if left.any() else None

    @property
    def needs_completing(self) -> bool:
        """Whether `fill` or minimums rule out some independent sets."""
        return bool(self.options.fill) or self.minimums is not None

    @cached_property
    def black_box(self) -> bool:
        """Whether each gain costs a call of `value`."""
        return self.objective.incremental() is None

    @cached_property
    def black_box_matroid(self) -> bool:
        """Whether each independence test costs a call of `is_independent`."""
        return self.matroid.incremental() is None

    @cached_property
    def test_cost(self) -> float:
        """Rough nanoseconds for one independence test."""
        return float((self.matroid.incremental() or IndependentSet).cost)

    @cached_property
    def singletons(self) -> Floats:
        """What each element adds to the forced set alone; −inf where it cannot be chosen."""
        gains = np.full(self.n, -np.inf)
        gains[self.elements] = self.sweep(self.incremental(EMPTY, 0), self.elements)
        return frozen(gains)

    def sweep(self, state: Marginals, elements: Ints) -> Floats:
        """The gains of many elements, counted, and in batches between which a cap can halt."""
        gains = np.empty(len(elements))
        batch = max(8 * state.width, int(_BATCH_NANOSECONDS / max(state.cost, 1.0)))
        for start in range(0, len(elements), batch):
            self.tick(start, len(elements))
            gains[start : start + batch] = state.gains(elements[start : start + batch])
            self.budget.gain_calls += min(batch, len(elements) - start)
        for element in elements[~np.isfinite(gains)][:1]:
            raise OracleError(f"{type(state).__name__} gave no finite gain for element {element}")
        return gains

    def count(self, gains: int, tests: int) -> None:
        """Add work done through states to `stats`."""
        self.budget.gain_calls += int(gains)
        if not self.black_box_matroid:
            self.budget.independence_calls += int(tests)

    def whole(self, subset: Ints) -> Ints:
        """The set with the forced elements, sorted."""
        return np.sort(np.concatenate((self.include, subset)).astype(np.int64, copy=False))

    def value(self, subset: Subset) -> float:
        return self.oracle.value(self.whole(as_subset(subset, self.n)))

    def values(self, subsets: Sequence[Ints]) -> Floats:
        """The values of many sets, in parallel where the options allow."""
        return self.oracle.values([self.whole(subset) for subset in subsets])

    def is_independent(self, subset: Subset) -> bool:
        elements = as_subset(subset, self.n)
        if self.black_box_matroid:
            return bool(self.oracle.independent([self.whole(elements)])[0])
        self.budget.independence_calls += len(elements)
        return len(self.independent_set().extend(elements, len(elements))) == len(elements)

    def shortfall(self, subset: Ints) -> Ints:
        """How many elements each group with a minimum still lacks."""
        if self.minimums is None:
            return EMPTY
        group, minimum, _ = self.minimums
        lacking: Ints = minimum - np.bincount(group[subset], minlength=len(minimum))
        return lacking.clip(0)

    def is_complete(self, subset: Ints) -> bool:
        """Whether an independent set meets `fill` and the minimums."""
        return len(subset) == self.rank if self.options.fill else not self.shortfall(subset).any()

    def incremental(self, subset: Ints = EMPTY, size: int | None = None) -> Incremental:
        """Gains on top of `subset`, for a set that never passes `size`, by default the rank."""
        state = self.objective.incremental() or OracleGains(self.oracle, self.record)
        state.reserve(len(self.include) + (self.rank if size is None else size))
        state.add_all(np.concatenate((self.include, subset)))
        return state

    def closed_form(self) -> Extension | None:
        """The objective's own extension, with the forced elements at 1."""
        state = self.objective.extension()
        if state is not None:
            steps = self.options.steps
            state.reserve(len(self.include) + min(len(self.elements), self.rank * steps))
            for element in self.include.tolist():
                state.move(element, 1.0)
        return state

    def independent_set(self, subset: Ints = EMPTY) -> IndependentSet:
        """Independence tests on top of the independent `subset`."""
        members = np.concatenate((self.include, subset))
        state = self.matroid.incremental()
        if state is not None:
            state.extend(members, len(members))
            return state
        state = OracleIndependence(self.oracle)
        for element in members.tolist():
            state.add(element)
        return state

    def heaviest(self, weights: Floats) -> Ints:
        """The feasible set of the largest total weight."""
        candidates = self.elements
        if not self.needs_completing:
            candidates = candidates[weights[candidates] > 0]
        if len(candidates) > 8 * self.rank > 0:
            # The few heaviest usually hold a base, and then the rest need no sorting.
            few = candidates[np.argpartition(-weights[candidates], 4 * self.rank)[: 4 * self.rank]]
            few = few[np.argsort(-weights[few])]
            if weights[few[-1]] > 0:
                chosen = self.independent_set().extend(few, self.rank)
                if len(chosen) == self.rank:
                    return chosen
        order = candidates[np.argsort(-weights[candidates])]
        wanted = order if self.minimums is None or self.options.fill else order[weights[order] > 0]
        chosen = self.independent_set().extend(wanted, self.rank)
        return self.complete(chosen, order[len(wanted) :])

    def complete(self, subset: Ints, preference: Ints) -> Ints:
        """Meet `fill` and the minimums with the earliest elements of `preference`, unweighed."""
        if self.is_complete(subset):
            return subset
        spare = preference[~membership(subset, self.n)[preference]]
        if self.options.fill:
            added = self.independent_set(subset).extend(spare, self.rank - len(subset))
            return np.concatenate((subset, added))
        assert self.minimums is not None
        groups = self.minimums.group[spare]
        order = np.argsort(groups, kind="stable")
        place = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
        return np.concatenate((subset, spare[order[place < self.shortfall(subset)[groups[order]]]]))

    def offer(self, subset: Subset) -> float:
        """Value an independent set, and keep it if it is the best feasible one so far."""
        elements, record = as_subset(subset, self.n).copy(), self.record
        record.pending = elements
        value = self.value(elements)
        if self.is_complete(elements):
            record.pending = None
            if value > record.best_value:
                record.best, record.best_value = elements, value
        return value

    def rng(self, purpose: str) -> np.random.Generator:
        """Random numbers that depend only on the seed and `purpose`."""
        return np.random.default_rng([self.options.seed, zlib.crc32(purpose.encode())])

    def tick(self, done: float = 0.0, total: float = 0.0) -> None:
        """Report progress, and halt the solver if a cap is reached. Call it often."""
        self.reporter.emit("progress", done, total)
        self.budget.check()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Name and time a part of the run, for events and `stats`."""
        seconds, outer, started = self.record.stage_seconds, self.reporter.stage, time.monotonic()
        seconds.setdefault(name, 0.0)
        self.reporter.stage = name
        try:
            self.reporter.emit("stage")
            yield
        finally:
            self.reporter.stage = outer
            seconds[name] += time.monotonic() - started
