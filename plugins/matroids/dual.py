"""The dual of a matroid."""

from __future__ import annotations

from collections.abc import Awaitable

import numpy as np

from submax.core import Blocks, IndependentSet, InputError, Matroid
from submax.core._sets import Ints, Subset, as_subset, membership

from ..native import jitable, kernel
from ._base import Bag, CircuitSet, fits, put, take
from ._operations import Inquiry, as_matroid, conclude, has_minimums, random_matroid
from ._quotas import QuotaSet, tightened


class Dual(Matroid):
    """S is independent when the other elements still hold a base of `matroid`: `matroid.dual()`.

    A test costs O(1) for quotas, and otherwise up to n of `matroid`'s. Minimums are refused.

    >>> import submax as sm
    >>> closable = sm.Graphic([(0, 1), (1, 2), (2, 0), (2, 3)]).dual()
    >>> sm.maximize(sm.Modular([1, 3, 2, 9]), closable).selected.tolist()
    [1]
    """

    def __init__(self, matroid: Matroid) -> None:
        self.matroid = as_matroid(matroid, "matroid")
        self.n = int(matroid.n)
        if has_minimums(matroid):
            raise InputError("a dual cannot keep minimums: take the dual of a matroid without them")
        blocks = matroid.blocks()
        self._quotas = None if blocks is None else _complement(tightened(blocks))
        self._base: Ints | None = None

    def is_independent(self, subset: Ints) -> bool | Awaitable[bool]:
        state = self._state()
        if state is not None:
            return fits(state, subset)
        return conclude(self._inquiry(np.asarray(subset, np.int64)))

    def rank(self, subset: Subset | None = None) -> int:
        elements = np.arange(self.n) if subset is None else as_subset(subset, self.n)
        others = np.flatnonzero(~membership(elements, self.n))
        return len(elements) + self.matroid.rank(others) - self.matroid.rank()

    def incremental(self) -> IndependentSet | None:
        return self._state()

    def blocks(self) -> Blocks | None:
        # These minimums only hold places; searches would take them for demands on the answer.
        return None if self._quotas is None or self._quotas.minimum.any() else self._quotas

    def dual(self) -> Matroid:
        return self.matroid

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Dual:
        return cls(random_matroid(n, rng))

    def _state(self) -> IndependentSet | None:
        if self._quotas is not None:
            return QuotaSet(self._quotas)
        if (inner := self.matroid.incremental()) is None:
            return None
        candidates = np.arange(self.n) if self._base is None else self._base
        self._base = inner.extend(candidates, len(candidates))
        return _DualSet(inner, self._base, self.n)

    def _inquiry(self, subset: Ints) -> Inquiry:
        """Find a base once; then mend what each set takes out of it."""
        if self._base is None:
            found = np.empty(0, np.int64)
            for element in range(self.n):
                grown = np.append(found, element)
                if (yield self.matroid, grown):
                    found = grown
            self._base = found
        base, taken = self._base, membership(subset, self.n)
        kept = base[~taken[base]]
        spare = np.flatnonzero(~taken & ~membership(base, self.n)).tolist()
        while 0 < len(base) - len(kept) <= len(spare):
            grown = np.sort(np.append(kept, spare.pop()))
            if (yield self.matroid, grown):
                kept = grown
        return len(kept) == len(base)


def _complement(blocks: Blocks) -> Blocks:
    """The quotas that the complements of the bases meet."""
    group, capacity, minimum, total = blocks
    sizes = np.bincount(group, minlength=len(capacity))
    if total == capacity.sum():
        return Blocks(group, sizes - capacity, np.zeros_like(sizes), len(group) - total)
    return Blocks(group, sizes - minimum, sizes - capacity, len(group) - total)


class _DualSet(CircuitSet):
    """Every element is a member, or in the base that `inner` holds, or spare."""

    def __init__(self, inner: IndependentSet, base: Ints, n: int) -> None:
        self.inner, self.in_base = inner, membership(base, n)
        self.members, self.spare = Bag.empty(n), Bag.empty(n)
        others = np.flatnonzero(~self.in_base)
        self.spare.items[: len(others)], self.spare.size[0] = others, len(others)
        self.spare.place[others] = np.arange(len(others))
        # The last spare element found to stand in for each of the base, or −1.
        self.stand_in = np.full(n, -1, np.int64)
        self.is_spare = ~self.in_base
        # An element with no stand-in has none until a member leaves, which starts a new era.
        self.stuck_in, self.era = np.zeros(n, np.int64), np.ones(1, np.int64)
        self.found = np.empty(len(others), np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        if not self.in_base[element]:
            return True
        if self.stuck_in[element] == self.era[0] or self.spare.size[0] == 0:
            return False
        self.inner.remove(element)
        other = _stand_in(self, element)
        self.inner.add(element)
        if other < 0:
            self.stuck_in[element] = self.era[0]
        return other >= 0

    @kernel
    def add(self, element: int) -> None:
        used = element
        if self.in_base[element]:
            self.inner.remove(element)
            used = _stand_in(self, element)
            self.in_base[element] = False
            if used >= 0:
                self.inner.add(used)
                self.in_base[used] = True
        if used >= 0:
            take(self.spare, used)
            self.is_spare[used] = False
        put(self.members, element)

    @kernel
    def remove(self, element: int) -> None:
        take(self.members, element)
        put(self.spare, element)
        self.is_spare[element] = True
        self.era[0] += 1

    @kernel
    def circuit(self, element: int) -> int:
        self.inner.remove(element)
        size = 0
        for position in range(self.members.size[0]):
            if self.inner.can_add(self.members.items[position]):
                self.found[size] = self.members.items[position]
                size += 1
        self.inner.add(element)
        return size


@jitable
def _stand_in(state: _DualSet, element: int) -> int:
    """A spare element that fills the gap which `element` has just left in the base, or −1."""
    other = int(state.stand_in[element])
    if other >= 0 and state.is_spare[other] and state.inner.can_add(other):
        return other
    count = state.spare.size[0]
    # Starting anywhere but at the front keeps useless elements from piling up in the way.
    position = element % max(count, 1)
    for _ in range(count):
        other = int(state.spare.items[position])
        if state.inner.can_add(other):
            state.stand_in[element] = other
            return other
        position = position - 1 if position else count - 1
    return -1
