"""The state of a dual, built on any state of the matroid itself."""

from typing import NamedTuple

import numpy as np

from submax.core import IndependentSet, Ints
from submax.plugins.kit import drive, jit, jitable, kernel, membership

from ..base import Bag, CircuitSet, is_dense, put, take

# In place of a stand-in: none has been found yet, or the element is in every base.
_UNKNOWN, _NEVER = -1, -2
# After this many scans with no change between them, reading every circuit is the cheaper way.
_PATIENCE = 48


class Start(NamedTuple):
    """A base, the other elements, and for each of the base one of those that can stand in."""

    base: Ints
    others: Ints
    stand_in: Ints


def survey(inner: IndependentSet, n: int) -> Start:
    base = inner.extend(np.arange(n), n)
    start = Start(base, np.flatnonzero(~membership(base, n)), np.full(n, _UNKNOWN, np.int64))
    if drive(_read_circuits, inner, start):
        start.stand_in[base[start.stand_in[base] == _UNKNOWN]] = _NEVER
    return start


@jit
def _read_circuits(inner: IndependentSet, start: Start) -> bool:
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


class DualSet(CircuitSet):
    """Every element is a member, or in a base of the inner matroid, or spare.

    One of the base can join when a spare one stands in for it. `inner` holds the base but for the
    element last asked about, the `gap`, since that one is apt to be added next.
    """

    def __init__(self, inner: IndependentSet, start: Start) -> None:
        n, others = len(start.stand_in), start.others
        self.cost = 1000.0 + 10 * float(inner.cost)
        self.inner, self.gap = inner, np.full(1, -1, np.int64)
        self.in_base, self.is_spare = membership(start.base, n), membership(others, n)
        self.members, self.spare = Bag.empty(n), Bag.of(others, n)
        # A stand-in is sure while the base has had no further exchanges.
        self.stand_in = start.stand_in.copy()
        self.sure_at, self.exchanges = np.zeros(n, np.int64), np.zeros(1, np.int64)
        # An element with no stand-in has none until a member leaves, which starts a new era.
        self.stuck_in, self.era = np.zeros(n, np.int64), np.ones(1, np.int64)
        # Scans since the last change, and whether every possible stand-in has been noted since.
        self.scans, self.surveyed = np.zeros(1, np.int64), np.zeros(1, np.bool_)
        self.found = np.empty(len(others), np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        if not self.in_base[element]:
            return True
        count = int(self.spare.size[0])
        if self.stand_in[element] == _NEVER or count == 0 or self.stuck_in[element] == self.era[0]:
            return False
        if self.scans[0] == min(count - 1, _PATIENCE):
            self.scans[0] += 1
            self.surveyed[0] = _note_stand_ins(self)
        other = int(self.stand_in[element])
        hinted = other >= 0 and self.is_spare[other]
        if hinted and self.sure_at[element] == self.exchanges[0]:
            return True
        if self.surveyed[0]:
            return False
        self.scans[0] += 1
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
        self.scans[0], self.surveyed[0] = 0, False

    @kernel
    def remove(self, element: int) -> None:
        take(self.members, element)
        put(self.spare, element)
        self.is_spare[element] = True
        self.era[0] += 1
        self.scans[0], self.surveyed[0] = 0, False

    @kernel
    def circuit(self, element: int) -> int:
        _open_gap(self, element)
        size = 0
        for position in range(self.members.size[0]):
            if is_dense(size, position, self.members.size[0]):
                return -1
            if self.inner.can_add(int(self.members.items[position])):
                self.found[size] = self.members.items[position]
                size += 1
        return size


@jitable
def _note_stand_ins(state: DualSet) -> bool:
    """Gives whether all the circuits were on offer."""
    _open_gap(state, -1)
    for place in range(state.spare.size[0]):
        other = int(state.spare.items[place])
        size = state.inner.circuit(other)
        if size < 0:
            return False
        for position in range(size):
            member = state.inner.member(position)
            state.stand_in[member], state.sure_at[member] = other, state.exchanges[0]
    return True


@jitable
def _open_gap(state: DualSet, element: int) -> None:
    """Let `inner` hold all of the base but `element`, which may be −1."""
    if state.gap[0] != element:
        if state.gap[0] >= 0:
            state.inner.add(int(state.gap[0]))
        if element >= 0:
            state.inner.remove(element)
        state.gap[0] = element
