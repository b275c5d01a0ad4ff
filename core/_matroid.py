"""The matroid contract."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Sequence
from typing import NamedTuple

import numpy as np

from ._errors import InputError
from ._inheriting import disown
from ._registry import registry
from ._sets import Ints, Subset, as_subset
from ._states import IndependentSet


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

    While an independent set is short of a minimum, any element of that group must fit into it.
    """

    group: Ints
    minimum: Ints
    labels: Sequence[object]


class Matroid(ABC):
    """A matroid on the elements 0 … n − 1.

    Set `n` and write `is_independent`. Every other method is derived, or an optional fast path.
    """

    n: int

    def __init_subclass__(cls) -> None:
        disown(
            cls, Matroid, "is_independent", ("rank", "incremental", "blocks", "dual", "truncate")
        )

    @abstractmethod
    def is_independent(self, subset: Ints) -> bool | Awaitable[bool]:
        """Whether a sorted array of distinct indices is independent. May be `async def`."""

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

    def incremental(self) -> IndependentSet | None:
        """A fresh state for cheap independence tests."""
        return None

    def blocks(self) -> Blocks | None:
        """The matroid as quotas, which unlocks near-linear rounding and compiled searches."""
        return None

    def minimums(self) -> Minimums | None:
        """The least that an answer must take from each group."""
        return None

    def dual(self) -> Matroid:
        """The matroid whose bases are the complements of this one's."""
        dual: Matroid = registry().factory("matroid", "dual")(self)
        return dual

    def truncate(self, k: int) -> Matroid:
        """The independent sets of at most `k` elements."""
        truncation: Matroid = registry().factory("matroid", "truncation")(self, k)
        return truncation

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {getattr(self, 'n', '?')} elements>"

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Matroid:
        """A random instance on about `n` elements, for the audit."""
        raise NotImplementedError(f"{cls.__name__} has no example()")
