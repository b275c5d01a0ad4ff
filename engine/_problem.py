"""The `Problem` of a run under a matroid. Its members are described where core declares them."""

from __future__ import annotations

import copy
import dataclasses
import math
import time
import weakref
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import numpy as np

from submax.core import (
    Argument,
    Blocks,
    Ceiling,
    Constraint,
    Matroid,
    Minimums,
    Objective,
    Problem,
    Proven,
    as_subset,
)
from submax.core._arrays import EMPTY, Floats, Ints, Subset, frozen, membership
from submax.core._caps import Caps
from submax.core._errors import InputError, OracleError, PluginError
from submax.core._options import Options
from submax.core._record import Record
from submax.core._states import Extension, Incremental, IndependentSet, Marginals

from ._calls.blackbox import OracleGains, holding
from ._calls.cache import describe
from ._calls.oracle import Oracle
from ._reporter import Reporter
from ._rounding import Allowance
from ._stake import Stake

_BATCH_NANOSECONDS = 5e7


class Posed(Problem):
    #: Whether a halted run would have no answer to give.
    lacks_answer = False

    def __init__(self, objective: Objective, matroid: Constraint, options: Options) -> None:
        self.objective, self.constraint, self.options = objective, matroid, options
        self.n = int(objective.n)
        self.include = frozen(as_subset(options.include, self.n, "include"))
        self.exclude = frozen(as_subset(options.exclude, self.n, "exclude"))
        both = self.include[membership(self.exclude, self.n)[self.include]]
        if len(both):
            raise InputError(f"element {both[0]} is in both include and exclude")
        self.budget = Caps(options.time_limit, options.max_calls)
        self._stake = Stake()
        # By a weak reference, so that the states of a finished run are freed at once.
        self.record = Record(bool(objective.integral), partial(_stake, weakref.ref(self)))
        self._handed: dict[type, Any] = {}
        self.reporter = Reporter(options, self.budget, self.record)
        self.oracle = Oracle(objective, matroid, options, self.budget)

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.objective, self.constraint, self.options

    @property
    def matroid(self) -> Matroid:
        if not isinstance(self.constraint, Matroid):
            raise InputError(f"this needs a matroid, which {self.constraint!r:.80} is not")
        return self.constraint

    @matroid.setter
    def matroid(self, matroid: Matroid) -> None:
        self.constraint = matroid

    def branch(self, include: Ints, exclude: Ints) -> Posed:
        child = copy.copy(self)
        child._allowance, child._stake = self._allowance, Stake()
        for derived in ("elements", "rank", "blocks", "minimums", "singletons"):
            vars(child).pop(derived, None)
        child.include = frozen(self.whole(include))
        child.exclude = frozen(np.union1d(self.exclude, exclude))
        child.record, child._handed = Record(self.record.integral, self.record.stake), {}
        child.record.broken, child.record.dismissed = self.record.broken, self.record.dismissed
        return child

    def under(self, constraint: Constraint, objective: Objective | None = None) -> Posed:
        options = dataclasses.replace(self.options, fill=False, executor=None, progress=False)
        other = Problem(objective or self.objective, constraint, options)  # type: ignore[abstract]
        assert isinstance(other, Posed)
        other.include, other.exclude = self.include, self.exclude
        other.budget, other.reporter = self.budget, self.reporter
        other._ask_through(self.oracle if objective is None else self.oracle.about(objective))
        return other

    def _ask_through(self, oracle: Oracle) -> None:
        self.oracle = oracle

    @cached_property
    def elements(self) -> Ints:  # type: ignore[override]
        free = np.ones(self.n, np.bool_)
        free[self.include] = free[self.exclude] = False
        candidates = np.flatnonzero(free)
        self.count(0, len(candidates))
        return frozen(candidates[self.independent_set().addable(candidates)])

    @cached_property
    def rank(self) -> int:  # type: ignore[override]
        return len(self.independent_set().extend(self.elements, len(self.elements)))

    @cached_property
    def blocks(self) -> Blocks | None:  # type: ignore[override]
        blocks = self.matroid.blocks() if self.is_matroid else None
        if blocks is None:
            return None
        used = np.bincount(blocks.group[self.include], minlength=len(blocks.capacity))
        capacity, minimum = blocks.capacity - used, np.maximum(blocks.minimum - used, 0)
        return Blocks(blocks.group, capacity, minimum, blocks.total - len(self.include))

    @cached_property
    def minimums(self) -> Minimums | None:  # type: ignore[override]
        minimums = self.constraint.minimums()
        if minimums is None:
            return None
        used = np.bincount(minimums.group[self.include], minlength=len(minimums.minimum))
        left = np.maximum(minimums.minimum - used, 0)
        return minimums._replace(minimum=left) if left.any() else None

    @property
    def width(self) -> int:  # type: ignore[override]
        return self.oracle.width

    @cached_property
    def _fast_gain_cost(self) -> float | None:
        state = self.objective.incremental()
        return None if state is None else float(state.cost)

    @cached_property
    def black_box(self) -> bool:  # type: ignore[override]
        return self._fast_gain_cost is None

    @cached_property
    def gain_cost(self) -> float:  # type: ignore[override]
        return self._fast_gain_cost or Incremental.cost

    @cached_property
    def black_box_matroid(self) -> bool:  # type: ignore[override]
        return self.constraint.incremental() is None

    @cached_property
    def test_cost(self) -> float:  # type: ignore[override]
        return float((self.constraint.incremental() or IndependentSet).cost)

    @cached_property
    def singletons(self) -> Floats:  # type: ignore[override]
        gains = np.full(self.n, -np.inf)
        gains[self.elements] = self.sweep(self.incremental(EMPTY, 0), self.elements)
        return frozen(gains)

    def sweep(self, state: Marginals, elements: Ints) -> Floats:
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
        self.budget.gain_calls += int(gains)
        if not self.black_box_matroid:
            self.budget.independence_calls += int(tests)

    def whole(self, subset: Ints) -> Ints:
        return np.sort(np.concatenate((self.include, subset)).astype(np.int64, copy=False))

    def value(self, subset: Subset) -> float:
        value = self.oracle.value(self.whole(elements := as_subset(subset, self.n)))
        if not len(elements):
            self._stake.base = value
        return value

    def values(self, subsets: Sequence[Ints]) -> Floats:
        return self.oracle.values([self.whole(subset) for subset in subsets])

    def prefetch(self, subsets: Iterable[Ints]) -> None:
        self.oracle.prefetch(map(self.whole, subsets))

    def checked(self, answer: Subset, author: str) -> Ints:
        try:
            chosen = as_subset(answer, self.n, "its answer")
        except InputError as error:
            raise PluginError(f"{author} broke its contract: {error}") from error
        chosen = chosen[~membership(self.include, self.n)[chosen]]
        if not membership(self.elements, self.n)[chosen].all() or not self.is_independent(chosen):
            raise PluginError(f"{author} chose {describe(chosen)}, which is not allowed")
        return chosen

    def is_independent(self, subset: Subset) -> bool:
        return self.allows(self.constraint, self.whole(as_subset(subset, self.n)))

    def allows(self, constraint: Constraint, members: Ints) -> bool:
        """Whether the constraint, or this part of it, allows a whole and sorted set."""
        if (state := constraint.incremental()) is None:
            return self.oracle.allows(constraint, members)
        self.budget.independence_calls += len(members) - len(self.include)
        return len(state.extend(members, len(members))) == len(members)

    def shortfall(self, subset: Ints) -> Ints:
        if self.minimums is None:
            return EMPTY
        group, minimum, _ = self.minimums
        lacking: Ints = minimum - np.bincount(group[subset], minlength=len(minimum))
        return lacking.clip(0)

    def is_complete(self, subset: Ints) -> bool:
        return len(subset) == self.rank if self.options.fill else not self.shortfall(subset).any()

    def incremental(self, subset: Ints = EMPTY, size: int | None = None) -> Incremental:
        state = self.objective.incremental() or OracleGains(self.oracle, self.record)
        state.reserve(len(self.include) + (self.rank if size is None else size))
        state.add_all(np.concatenate((self.include, subset)))
        return state

    def closed_form(self) -> Extension | None:
        state = self.objective.extension()
        if state is not None:
            steps = self.options.steps
            state.reserve(len(self.include) + min(len(self.elements), self.rank * steps))
            for element in self.include.tolist():
                state.move(element, 1.0)
        return state

    def independent_set(self, subset: Ints = EMPTY) -> IndependentSet:
        return holding(self.oracle, self.constraint, np.concatenate((self.include, subset)))

    @cached_property
    def _allowance(self) -> Allowance:
        return Allowance(self)

    @property
    def rounding_share(self) -> float:  # type: ignore[override]
        return self._allowance.share

    @property
    def term_sizes(self) -> Floats | None:  # type: ignore[override]
        return self._allowance.sizes

    def round_up(self, bound: float, size: float, argument: Argument | None) -> Proven:
        return self._allowance.round_up(bound, size, self.include, argument)

    def value_bound(self, subset: Ints, value: float) -> Proven:
        return self._allowance.value_bound(np.append(self.include, subset), value)

    def ceiling(self, weights: Floats) -> Ceiling:
        counted = self.heavy_set(weights)
        terms = weights[np.concatenate((self.include, counted))]
        return Ceiling(terms.sum(), np.abs(terms).sum(), counted)

    def heaviest(self, weights: Floats) -> Ints:
        return self.heavy_set(weights)

    def heavy_set(self, weights: Floats) -> Ints:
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

    def find_answer(self) -> None:
        """Refuse minimums that cannot be met."""
        for group in np.flatnonzero(self.shortfall(self.elements)).tolist():
            assert self.minimums is not None
            raise InputError(
                f"exclude leaves too few elements for the minimum of group "
                f"{self.minimums.labels[group]!r}"
            )

    def rescued(self, started: Ints) -> Ints:
        """An answer from a set under construction, in little time."""
        return self.complete(started, self.elements) if self.needs_completing else started

    def offer(self, subset: Subset) -> float:
        elements, record = as_subset(subset, self.n).copy(), self.record
        record.pending = elements
        value = self.value(elements)
        if self.is_complete(elements):
            record.pending = None
            if value > record.best_value:
                record.best, record.best_value = elements, value
        return value

    def hand_over(self, learned: object) -> None:
        self._handed[type(learned)] = learned

    def handed(self, kind: type[Any]) -> Any:
        return self._handed.get(kind)

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.options.seed, zlib.crc32(purpose.encode())])

    def tick(self, done: float = 0.0, total: float = 0.0) -> None:
        self.reporter.emit("progress", done, total)
        self.budget.check()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        seconds, outer, started = self.record.stage_seconds, self.reporter.stage, time.monotonic()
        seconds.setdefault(name, 0.0)
        self.reporter.stage = name
        try:
            self.reporter.emit("stage")
            yield
        finally:
            self.reporter.stage = outer
            seconds[name] += time.monotonic() - started


def _stake(reference: weakref.ref[Posed]) -> float:
    problem = reference()
    return math.inf if problem is None else problem._stake.size(problem, problem.oracle.known)
