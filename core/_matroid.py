"""The contracts of constraints, and of the matroids among them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Ints, Subset
from ._errors import InputError
from ._forms import Form
from ._inheriting import disown
from ._registry import registry
from ._sets import as_subset
from ._states import IndependentSet

_FOR_ALL = ("incremental", "structural_forms", "stated_size_limit")
CONSTRAINT_METHODS = (*_FOR_ALL, "simplified")
MATROID_METHODS = (*_FOR_ALL, "rank", "blocks", "dual", "truncate")


class Blocks(NamedTuple):
    """A matroid as quotas, by the count c_g of a set's elements in each group.

    A set is independent when every c_g ≤ capacity[g] and Σ_g max(c_g, minimum[g]) ≤ total.
    """

    group: Ints
    capacity: Ints
    minimum: Ints
    total: int


class Minimums(NamedTuple):
    """An answer needs `minimum[g]` elements i with `group[i] == g`; `labels` name the groups.

    While a matroid's independent set is short of a minimum, any element of that group must fit.
    """

    group: Ints
    minimum: Ints
    labels: Sequence[object]


class Constraint(ABC):
    """A family of sets of the elements 0 … n − 1, closed downward: any part of one is one too.

    Set `n` and write `is_independent`. Every other method is derived, or an optional fast path.
    """

    n: int

    def __init_subclass__(cls) -> None:
        disown(cls, Constraint, "is_independent", CONSTRAINT_METHODS)

    @abstractmethod
    def is_independent(self, subset: Ints) -> bool | Awaitable[bool]:
        """Whether a sorted array of distinct indices is in the family. May be `async def`."""

    def incremental(self) -> IndependentSet | None:
        """A fresh state for cheap independence tests."""
        return None

    def minimums(self) -> Minimums | None:
        """The least that an answer must take from each group."""
        return None

    def structural_forms(self) -> Sequence[Form]:
        """Forms, such as `Inequalities`, that each allow the same answers as the constraint."""
        return ()

    def stated_size_limit(self) -> int | None:
        """The limit on size that its maker gave, if any. `fill` asks for exactly that many."""
        return None

    def simplified(self) -> Constraint:
        """A matroid with the same answers, if it amounts to one, or else itself."""
        return self

    def __and__(self, other: Constraint | int) -> Constraint:
        return _intersection(self, other)

    def __rand__(self, other: int) -> Constraint:
        return _intersection(other, self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {getattr(self, 'n', '?')} elements>"

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Any:
        """A random instance on about `n` elements, for the audit."""
        raise NotImplementedError(f"{cls.__name__} has no example()")


class Matroid(Constraint):
    """A constraint with exchange: of two independent sets, the larger can extend the smaller."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        disown(cls, Matroid, "is_independent", MATROID_METHODS)

    def rank(self, subset: Subset | None = None) -> int:
        """The size of the largest independent part of `subset`, by default of everything."""
        elements = np.arange(self.n) if subset is None else as_subset(subset, self.n)
        state = self.incremental()
        if state is not None:
            return len(state.extend(elements, len(elements)))
        kept: list[int] = []
        for element in elements.tolist():
            answer = self.is_independent(np.array([*kept, element], np.int64))
            if isinstance(answer, Awaitable):
                getattr(answer, "close", lambda: None)()
                raise InputError("rank() cannot wait for an async is_independent")
            if answer:
                kept.append(element)
        return len(kept)

    def blocks(self) -> Blocks | None:
        """The matroid as quotas, which unlocks near-linear rounding and compiled searches."""
        return None

    def dual(self) -> Matroid:
        """The matroid whose bases are the complements of this one's."""
        dual: Matroid = registry().factory("matroid", "dual")(self)
        return dual

    def truncate(self, k: int) -> Matroid:
        """The independent sets of at most `k` elements."""
        truncation: Matroid = registry().factory("matroid", "truncation")(self, k)
        return truncation


def _intersection(*parts: Constraint | int) -> Constraint:
    both: Constraint = registry().factory("constraint", "intersection")(parts)
    return both
