"""The `Problem` of a run whose constraint is no matroid."""

from __future__ import annotations

import dataclasses
from functools import cached_property, partial

import numpy as np

from submax.core import (
    Ceiling,
    Conjunction,
    Constraint,
    Inequalities,
    InputError,
    Limits,
    Matroid,
    Objective,
    Part,
    as_subset,
    parts_of,
    registry,
)
from submax.core._arrays import EMPTY, Floats, Ints, Subset, membership
from submax.core._options import Options
from submax.core._states import IndependentSet

from ._calls.blackbox import holding
from ._calls.oracle import Oracle
from ._problem import Posed
from ._rows import most_elements, stacked_rows

_AS_FULL = "fill gives a set to which nothing can be added, and the bound ignores fill"


class Constrained(Posed):
    """`fill` is stated in `limits`, since its meaning for a matroid would mislead a solver."""

    limits: Limits
    #: The first answer that was found.
    fallback: Ints | None = None

    def __init__(self, objective: Objective, matroid: Constraint, options: Options) -> None:
        super().__init__(objective, matroid, dataclasses.replace(options, fill=False))
        self._set_limits(bool(options.fill), matroid.stated_size_limit() if options.fill else None)

    def _set_limits(self, fill: bool, size: int | None) -> None:
        constraints = parts_of(self.constraint)
        rows, places = stacked_rows(constraints, size)
        parts = [
            Part(each, *place, each.incremental() is None, partial(holding, self.oracle, each))
            for each, place in zip(constraints, places, strict=True)
        ]
        self.limits = Limits(rows, tuple(parts), size, fill and size is None)
        self._by_element = rows.matrix.T.tocsr() if (rows.lower > 0).any() else None

    def _ask_through(self, oracle: Oracle) -> None:
        super()._ask_through(oracle)
        parts = (
            part._replace(holding=partial(holding, oracle, part.constraint))
            for part in self.limits.parts
        )
        self.limits = self.limits._replace(parts=tuple(parts))

    def find_answer(self) -> None:
        """It is sought whatever the clock says, since no run may end without one."""
        size = self.limits.size
        if size is None and self.limits.maximal:
            self.record.note(f"There is no size limit, so {_AS_FULL}.")
        try:
            self.fallback = self.complete(EMPTY, self.elements)
        except InputError:
            if size is None:
                raise
            self._set_limits(True, None)
            self._handed.clear()
            self.fallback = self.complete(EMPTY, self.elements)
            self.record.note(f"No allowed set of exactly {size} was found, so {_AS_FULL}.")

    @property
    def lacks_answer(self) -> bool:  # type: ignore[override]
        lacking = self.shortfall(EMPTY)
        return self.fallback is None and bool(lacking[: self.limits.parts[-1].rows.stop].any())

    def rescued(self, started: Ints) -> Ints:
        if self.fallback is None or not self.needs_completing:
            return started
        if len(started) and not self.black_box_matroid:
            return self.complete(started, self.elements)
        # A black box may no longer be called, even to see whether the set leaves room.
        unfinished = self.limits.maximal or self.shortfall(started).any()
        return self.fallback if unfinished else started

    def branch(self, include: Ints, exclude: Ints) -> Posed:
        child = super().branch(include, exclude)
        vars(child).pop("fallback", None)
        return child

    @cached_property
    def rank(self) -> int:  # type: ignore[override]
        limits, elements = self.limits, self.elements
        ranks = [
            len(part.holding(self.include).extend(elements, len(elements)))
            for part in limits.parts
            if isinstance(part.constraint, Matroid) and not part.black_box
        ]
        return min([*ranks, most_elements(limits, self.include, elements)])

    @property
    def minimums(self) -> None:  # type: ignore[override]
        return None

    @property
    def needs_completing(self) -> bool:
        return self.limits.maximal or bool(self.shortfall(EMPTY).any())

    def shortfall(self, subset: Ints) -> Ints:
        rows: Inequalities = self.limits.rows
        if self._by_element is None:
            return np.zeros(len(rows.lower), np.int64)
        lacking: Floats = rows.lower - self._by_element[self.whole(subset)].sum(axis=0)
        whole: Ints = np.ceil(lacking.clip(0)).astype(np.int64)
        return whole

    def is_complete(self, subset: Ints) -> bool:
        if self.shortfall(subset).any():
            return False
        known = self.fallback is not None and np.array_equal(subset, self.fallback)
        if known or not self.limits.maximal:
            return True
        others = self.elements[~membership(subset, self.n)[self.elements]]
        return not self.independent_set(subset).addable(others).any()

    def complete(self, subset: Ints, preference: Ints) -> Ints:
        if self.is_complete(subset):
            return subset
        found: Ints = registry().hook._submax_complete(
            problem=self, subset=subset, preference=preference, fallback=self.fallback
        )
        return found

    def heavy_set(self, weights: Floats) -> Ints:
        order = self.elements[np.argsort(-weights[self.elements], kind="stable")]
        chosen = self.independent_set().extend(order[weights[order] > 0], self.rank)
        return self.complete(chosen, order)

    def heaviest(self, weights: Floats) -> Ints:
        raise InputError("heaviest is exact only on a matroid: use heavy_set or ceiling")

    def ceiling(self, weights: Floats) -> Ceiling:
        found: Ceiling = registry().hook._submax_ceiling(problem=self, weights=weights)
        return found

    def independent_set(self, subset: Ints = EMPTY) -> IndependentSet:
        members = np.concatenate((self.include, subset))
        states = [part.holding(members) for part in self._cheap_first()]
        if len(states) == 1:
            return states[0]
        assert isinstance(self.constraint, Conjunction)
        return self.constraint.joined(states)

    def is_independent(self, subset: Subset) -> bool:
        members = self.whole(as_subset(subset, self.n))
        return all(self.allows(part.constraint, members) for part in self._cheap_first())

    def _cheap_first(self) -> list[Part]:
        return sorted(self.limits.parts, key=lambda part: (part.black_box, not part.written))

    @cached_property
    def test_cost(self) -> float:  # type: ignore[override]
        return float(self.independent_set().cost)


def problem_class(constraint: Constraint) -> type[Posed]:
    return Posed if isinstance(constraint, Matroid) else Constrained
