"""A limit on size."""

from __future__ import annotations

import numpy as np

from submax.core import Blocks, Bools, Form, Inequalities, Ints, Matroid
from submax.plugins.kit import NativeSet, as_count, as_subset, kernel


class Uniform(Matroid):
    """At most `k` of `n` elements. A test costs O(1).

    >>> import submax as sm
    >>> sm.Uniform(5, 2).rank()
    2
    """

    def __init__(self, n: int, k: int) -> None:
        self.n, self.k = as_count(n, "n"), as_count(k, "k")

    def is_independent(self, subset: Ints) -> bool:
        subset = as_subset(subset, self.n)
        return len(subset) <= self.k

    def incremental(self) -> _Room:
        return _Room(min(self.k, self.n))

    def blocks(self) -> Blocks:
        k = min(self.k, self.n)
        return Blocks(np.zeros(self.n, np.int64), np.array([k]), np.zeros(1, np.int64), k)

    def structural_forms(self) -> list[Form]:
        upper = np.array([min(self.k, self.n)], np.float64)
        return [Inequalities(np.ones((1, self.n)), np.zeros(1), upper).worded("in all".format)]

    def stated_size_limit(self) -> int:
        return self.k

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Uniform:
        return cls(n, int(rng.integers(0, n + 1)))


class _Room(NativeSet):
    def __init__(self, k: int) -> None:
        self.room = np.array([k], np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        return bool(self.room[0] > 0)

    @kernel
    def add(self, element: int) -> None:
        self.room[0] -= 1

    @kernel
    def remove(self, element: int) -> None:
        self.room[0] += 1

    # Most of these states answer one question, which takes less than laying them out.
    def addable(self, elements: Ints) -> Bools:
        return np.full(len(elements), self.room[0] > 0)

    def extend(self, elements: Ints, limit: int) -> Ints:
        added = np.array(elements[: max(min(int(limit), self.room[0]), 0)], np.int64)
        self.room[0] -= len(added)
        return added
