"""A matroid with a limit on size."""

from collections.abc import Awaitable
from typing import Self

import numpy as np

from submax.core import Blocks, IndependentSet, InputError, Ints, Matroid
from submax.plugins.kit import as_count, as_subset, kernel

from ..base import Bag, CircuitSet, put, take
from ..quotas.blocks import QuotaSet
from .operations import as_matroid, has_minimums, plain_rank, random_matroid


class Truncation(Matroid):
    """The independent sets of `matroid` that have at most `k` elements: `matroid.truncate(k)`.

    A test costs one of `matroid`'s. Minimums are refused, as such a set may leave them no room.

    >>> import submax as sm
    >>> sm.Graphic([(0, 1), (1, 2), (2, 3)]).truncate(2).rank()
    2
    """

    def __init__(self, matroid: Matroid, k: int) -> None:
        self.matroid, self.k = as_matroid(matroid, "matroid"), as_count(k, "k")
        self.n = int(matroid.n)
        if has_minimums(self.matroid):
            raise InputError(
                "a truncation cannot keep minimums: give the Partition a total instead"
            )

    def is_independent(self, subset: Ints) -> bool | Awaitable[bool]:
        subset = as_subset(subset, self.n)
        return len(subset) <= self.k and self.matroid.is_independent(subset)

    def _plain_rank(self, subset: Ints) -> int | None:
        rank = plain_rank(self.matroid, subset)
        return None if rank is None else min(rank, self.k)

    def incremental(self) -> IndependentSet | None:
        if (blocks := self.blocks()) is not None:
            return QuotaSet(blocks)
        inner = self.matroid.incremental()
        return None if inner is None else _TruncatedSet(inner, self.n, min(self.k, self.n))

    def blocks(self) -> Blocks | None:
        blocks = self.matroid.blocks()
        if blocks is None or blocks.minimum.any():
            return None
        return blocks._replace(total=min(blocks.total, self.k))

    def stated_size_limit(self) -> int:
        inner = self.matroid.stated_size_limit()
        return self.k if inner is None else min(self.k, inner)

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        matroid = random_matroid(n, rng)
        return cls(matroid, int(rng.integers(matroid.rank() // 2, matroid.rank() + 2)))


class _TruncatedSet(CircuitSet):
    def __init__(self, inner: IndependentSet, n: int, k: int) -> None:
        self.inner, self.k, self.cost = inner, k, float(inner.cost)
        self.members, self.found = Bag.empty(n), np.empty(k, np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        return bool(self.members.size[0] < self.k and self.inner.can_add(element))

    @kernel
    def add(self, element: int) -> None:
        self.inner.add(element)
        put(self.members, element)

    @kernel
    def remove(self, element: int) -> None:
        self.inner.remove(element)
        take(self.members, element)

    @kernel
    def circuit(self, element: int) -> int:
        if self.members.size[0] == self.k and self.inner.can_add(element):
            for position in range(self.k):
                self.found[position] = self.members.items[position]
            return self.k
        size = self.inner.circuit(element)
        for position in range(size):
            self.found[position] = self.inner.member(position)
        return size
