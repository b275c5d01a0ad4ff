"""Elements that can be given distinct slots."""

from __future__ import annotations

from collections.abc import Set
from typing import Any

import numpy as np

from submax.core import InputError
from submax.core._sets import Ints

from ..native import jitable, kernel, read_matrix
from ._base import CircuitSet, StateMatroid
from ._labels import encode

_AS_SETS = "to list each element's slots, give each row as a set"


class Transversal(StateMatroid):
    """S is independent when each of its elements can have a slot of its own.

    `eligibility` is a matrix, dense or sparse, with a row for each element that is non-zero in the
    columns of its slots; or a list with a set of slot labels for each element. A test searches for
    an augmenting path, at worst through all of S's rows.

    >>> import submax as sm
    >>> sm.Transversal([[1, 0], [1, 0], [1, 1]]).rank([0, 1])
    1
    >>> sm.Transversal([{"mon"}, {"mon"}, {"mon", "tue"}]).rank()
    2
    """

    def __init__(self, eligibility: Any) -> None:
        if getattr(eligibility, "ndim", None) == 1 and eligibility.dtype == object:
            eligibility = list(eligibility)
        listed = isinstance(eligibility, list | tuple)
        if listed and _holds_labels(eligibility):
            counts = np.array([len(row) for row in eligibility], np.int64)
            # Sorted, since the order within a set of text changes from run to run.
            slots = [slot for row in eligibility for slot in sorted(row, key=repr)]
        else:
            counts, slots = _read_matrix(eligibility, listed)
        labels, self._slots = encode(slots, "eligibility")
        self._starts = np.concatenate(([0], counts.cumsum())).astype(np.int64)
        self.n, self._width = len(counts), len(labels)

    def _state(self) -> _MatchedSet:
        return _MatchedSet(self._starts, self._slots, self._width)

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Transversal:
        width = int(rng.integers(n // 3 + 1, n + 2))
        return cls(rng.random((n, width)) < rng.uniform(1, 3) / (width + 1))


def _holds_labels(rows: Any) -> bool:
    if not all(isinstance(row, Set | list | tuple) for row in rows):
        return False
    return all(isinstance(row, Set) or all(isinstance(x, str) for x in row) for row in rows)


def _read_matrix(matrix: Any, listed: bool) -> tuple[Ints, Any]:
    try:
        rows = read_matrix(matrix, "eligibility", if_negative="it must be 0 or 1").rows
    except InputError as error:
        raise InputError(f"{error}; {_AS_SETS}" if listed else str(error)) from None
    # Lists of slot numbers that happen to be equally long must not pass for a matrix.
    for place in np.flatnonzero(rows.values > 1)[:1] if listed else ():
        row, column = rows.locate(place)
        raise InputError(
            f"eligibility has {rows.values[place]:g} at row {row}, column {column}, "
            f"where 0 or 1 is expected; {_AS_SETS}"
        )
    places = np.flatnonzero(rows.values)
    columns = places % max(rows.width, 1) if rows.dense else rows.columns[places]
    return np.diff(np.searchsorted(places, rows.starts)), columns


class _MatchedSet(CircuitSet):
    """A matching of the members to slots."""

    def __init__(self, starts: Ints, slots: Ints, width: int) -> None:
        self.starts, self.slots = starts, slots
        self.holder = np.full(width, -1, np.int64)
        self.held = np.empty(len(starts) - 1, np.int64)
        # A search's queue of slots, the slot that led to each, and the search that last met it.
        self.queue, self.source = np.empty(width, np.int64), np.empty(width, np.int64)
        self.seen, self.clock = np.zeros(width, np.int64), np.zeros(1, np.int64)
        # A failed search's slots lead to no free one until a member leaves, which starts a new era.
        self.closed_in, self.era = np.zeros(width, np.int64), np.ones(1, np.int64)
        self.found = np.empty(width, np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        return _vacate(self, element) >= 0

    @kernel
    def add(self, element: int) -> None:
        slot = _vacate(self, element)
        self.holder[slot], self.held[element] = element, slot

    @kernel
    def remove(self, element: int) -> None:
        slot = self.held[element]
        self.holder[slot] = -1
        if self.closed_in[slot] == self.era[0]:
            self.era[0] += 1

    @kernel
    def circuit(self, element: int) -> int:
        self.clock[0] += 1
        size, done = 0, 0
        while True:
            for place in range(self.starts[element], self.starts[element + 1]):
                slot = self.slots[place]
                if self.seen[slot] != self.clock[0] and self.holder[slot] >= 0:
                    self.seen[slot] = self.clock[0]
                    self.found[size] = self.holder[slot]
                    size += 1
            if done == size or size == len(self.holder):
                return size
            element = self.found[done]
            done += 1


@jitable
def _vacate(state: _MatchedSet, element: int) -> int:
    """Move members along so that one of the element's slots is free. Gives that slot, or −1."""
    state.clock[0] += 1
    clock, era, size, done, origin = state.clock[0], state.era[0], 0, 0, -1
    while True:
        for place in range(state.starts[element], state.starts[element + 1]):
            slot = state.slots[place]
            if state.holder[slot] < 0:
                while origin >= 0:
                    state.holder[slot] = state.holder[origin]
                    state.held[state.holder[slot]] = slot
                    slot, origin = origin, state.source[origin]
                state.holder[slot] = -1
                return int(slot)
            if state.seen[slot] != clock and state.closed_in[slot] != era:
                state.seen[slot], state.source[slot], state.queue[size] = clock, origin, slot
                size += 1
        if done == size:
            break
        origin = state.queue[done]
        element = state.holder[origin]
        done += 1
    for position in range(size):
        state.closed_in[state.queue[position]] = era
    return -1
