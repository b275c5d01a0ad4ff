"""The dual of a matroid."""

from __future__ import annotations

from collections.abc import Awaitable
from typing import NamedTuple

import numpy as np

from submax.core import Blocks, IndependentSet, InputError, Matroid
from submax.core._sets import Ints, Subset, as_subset, membership

from ..native import drive, jit, jitable, kernel
from ._base import Bag, CircuitSet, fits, put, take
from ._operations import Inquiry, as_matroid, conclude, has_minimums, random_matroid
from ._quotas import QuotaSet, tightened

# In place of a stand-in: none has been found yet, or the element is in every base.
_UNKNOWN, _NEVER = -1, -2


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
        self._start: _Start | None = None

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
        if self._start is None:
            self._start = _survey(inner, self.n)
        else:
            inner.extend(self._start.base, self.n)
        return _DualSet(inner, self._start)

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


class _Start(NamedTuple):
    """A base, the other elements, and for each of the base one of those that can stand in."""

    base: Ints
    others: Ints
    stand_in: Ints


def _survey(inner: IndependentSet, n: int) -> _Start:
    base = inner.extend(np.arange(n), n)
    start = _Start(base, np.flatnonzero(~membership(base, n)), np.full(n, _UNKNOWN, np.int64))
    if drive(_read_circuits, inner, start):
        start.stand_in[base[start.stand_in[base] == _UNKNOWN]] = _NEVER
    return start


@jit
def _read_circuits(inner: IndependentSet, start: _Start) -> bool:
    """Each other element stands in for its circuit. Gives whether circuits are offered."""
    lacking = len(start.base)
    for other in start.others:
        size = inner.circuit(int(other)) if lacking else 0
        if size < 0:
            return False
        for position in range(size):
            member = inner.member(position)
            lacking -= start.stand_in[member] == _UNKNOWN
            start.stand_in[member] = other
    return True


class _DualSet(CircuitSet):
    """Every element is a member, or in a base of the inner matroid, or spare.

    One of the base can join when a spare one stands in for it. `inner` holds the base but for the
    element last asked about, the `gap`, since that one is apt to be added next.
    """

    def __init__(self, inner: IndependentSet, start: _Start) -> None:
        n, others = len(start.stand_in), start.others
        self.inner, self.gap = inner, np.full(1, -1, np.int64)
        self.in_base, self.is_spare = membership(start.base, n), membership(others, n)
        self.members, self.spare = Bag.empty(n), Bag.empty(n)
        self.spare.items[: len(others)], self.spare.size[0] = others, len(others)
        self.spare.place[others] = np.arange(len(others))
        # A stand-in is sure while the base has had no further exchanges.
        self.stand_in = start.stand_in.copy()
        self.sure_at, self.exchanges = np.zeros(n, np.int64), np.zeros(1, np.int64)
        # An element with no stand-in has none until a member leaves, which starts a new era.
        self.stuck_in, self.era = np.zeros(n, np.int64), np.ones(1, np.int64)
        self.found = np.empty(len(others), np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        if not self.in_base[element]:
            return True
        other, count = int(self.stand_in[element]), int(self.spare.size[0])
        if other == _NEVER or count == 0 or self.stuck_in[element] == self.era[0]:
            return False
        hinted = other >= 0 and self.is_spare[other]
        if hinted and self.sure_at[element] == self.exchanges[0]:
            return True
        _open_gap(self, element)
        # Starting anywhere but at one end keeps useless elements from piling up in the way.
        position = self.spare.place[other] if hinted else element % count
        for _ in range(count):
            other = int(self.spare.items[position])
            if self.inner.can_add(other):
                self.stand_in[element], self.sure_at[element] = other, self.exchanges[0]
                return True
            position = position - 1 if position else count - 1
        self.stuck_in[element] = self.era[0]
        return False

    @kernel
    def add(self, element: int) -> None:
        put(self.members, element)
        used = element
        if self.in_base[element]:
            if not self.can_add(element):
                return
            _open_gap(self, element)
            used, self.gap[0] = int(self.stand_in[element]), -1
            self.inner.add(used)
            self.in_base[element], self.in_base[used] = False, True
            self.exchanges[0] += 1
        take(self.spare, used)
        self.is_spare[used] = False

    @kernel
    def remove(self, element: int) -> None:
        take(self.members, element)
        put(self.spare, element)
        self.is_spare[element] = True
        self.era[0] += 1

    @kernel
    def circuit(self, element: int) -> int:
        _open_gap(self, element)
        size = 0
        for position in range(self.members.size[0]):
            if self.inner.can_add(int(self.members.items[position])):
                self.found[size] = self.members.items[position]
                size += 1
        return size


@jitable
def _open_gap(state: _DualSet, element: int) -> None:
    if state.gap[0] != element:
        if state.gap[0] >= 0:
            state.inner.add(int(state.gap[0]))
        state.inner.remove(element)
        state.gap[0] = element
