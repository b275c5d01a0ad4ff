"""Bars in the plane of which none is redundant."""

from __future__ import annotations

from typing import Any

import numpy as np

from submax.core._sets import Ints, frozen

from ..native import jitable, kernel
from ._base import CircuitSet, StateMatroid
from ._labels import read_edges


class Rigidity(StateMatroid):
    """The elements are bars between joints at generic places in the plane.

    S is independent when no bar is redundant: any v ≥ 2 joints span at most 2v − 3 of its bars
    (Laman's condition). `edges`, `vertices` and `ends` are as for `Graphic`. A test plays the
    pebble game of Jacobs and Hendrickson, at worst over all the joints.

    >>> import submax as sm
    >>> sm.Rigidity([(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]).rank()
    5
    """

    def __init__(self, edges: Any) -> None:
        self.vertices, ends = read_edges(edges)
        self.ends, self.n = frozen(ends), len(ends)

    def _state(self) -> _PebbleSet:
        return _PebbleSet(self.ends, len(self.vertices))

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Rigidity:
        joints = int(rng.integers(n // 4 + 2, n // 2 + 3))
        pairs = rng.permutation(np.column_stack(np.triu_indices(joints, 1)))[: n - rng.integers(2)]
        extra = rng.integers(0, joints, (n - len(pairs[:n]), 2))
        return cls(np.concatenate((pairs[:n], extra)))


class _PebbleSet(CircuitSet):
    """Joint v has the pebbles 2v and 2v + 1, and every member is covered by a pebble of one end.

    A bar fits when all four pebbles of its ends can be freed.
    """

    def __init__(self, ends: Ints, joints: int) -> None:
        self.ends = ends
        # The bar that each pebble covers, and that bar's other end, which is −1 for a free pebble.
        self.bar, self.target = np.empty(2 * joints, np.int64), np.full(2 * joints, -1, np.int64)
        # A search's queue of joints, the pebble that led to each, and the search that last met it.
        self.queue, self.source = np.empty(joints, np.int64), np.empty(joints, np.int64)
        self.seen, self.clock = np.zeros(joints, np.int64), np.zeros(1, np.int64)
        # Joints that failed searches found rigid together share a body, numbered by the clock.
        # Bodies older than `era` are void: a member has left since.
        self.body, self.era = np.zeros(joints, np.int64), np.ones(1, np.int64)
        self.found = np.empty(2 * joints, np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        one, other = self.ends[element, 0], self.ends[element, 1]
        if one == other or (self.body[one] == self.body[other] and self.body[one] >= self.era[0]):
            return False
        reached = _gather(self, one, other)
        if reached:
            _remember(self, reached)
        return reached == 0

    @kernel
    def add(self, element: int) -> None:
        one, other = self.ends[element, 0], self.ends[element, 1]
        # The bar is known to fit, so one free pebble will do.
        if _free(self, one) + _free(self, other) == 0:
            _fetch(self, one, other)
        if _free(self, one) < _free(self, other):
            one, other = other, one
        pebble = 2 * one + (self.target[2 * one] >= 0)
        self.bar[pebble], self.target[pebble] = element, other

    @kernel
    def remove(self, element: int) -> None:
        one, other = self.ends[element, 0], self.ends[element, 1]
        for pebble in (2 * one, 2 * one + 1, 2 * other, 2 * other + 1):
            if self.bar[pebble] == element:
                self.target[pebble] = -1
        self.era[0] = self.clock[0] + 1

    @kernel
    def circuit(self, element: int) -> int:
        one, other = self.ends[element, 0], self.ends[element, 1]
        size = 0
        for position in range(0 if one == other else _gather(self, one, other)):
            for pebble in range(2 * self.queue[position], 2 * self.queue[position] + 2):
                if self.target[pebble] >= 0:
                    self.found[size] = self.bar[pebble]
                    size += 1
        return size


@jitable
def _free(state: _PebbleSet, joint: int) -> int:
    return int(state.target[2 * joint] < 0) + int(state.target[2 * joint + 1] < 0)


@jitable
def _gather(state: _PebbleSet, one: int, other: int) -> int:
    """Free four pebbles and give 0, or leave the least rigid body on both joints in the queue."""
    for _ in range(4 - _free(state, one) - _free(state, other)):
        reached = _fetch(state, one, other)
        if reached:
            return reached
    return 0


@jitable
def _fetch(state: _PebbleSet, one: int, other: int) -> int:
    """Free one more pebble on the two joints and give 0, or give how many joints were searched."""
    bar, target, queue, source, seen = (
        state.bar,
        state.target,
        state.queue,
        state.source,
        state.seen,
    )
    state.clock[0] += 1
    clock, size, done = state.clock[0], 2, 0
    queue[0], queue[1] = one, other
    seen[one] = seen[other] = clock
    while done < size:
        for pebble in range(2 * queue[done], 2 * queue[done] + 2):
            joint = target[pebble]
            if joint < 0 or seen[joint] == clock:
                continue
            seen[joint], source[joint], queue[size] = clock, pebble, joint
            size += 1
            if target[2 * joint] < 0 or target[2 * joint + 1] < 0:
                # Each bar of the path passes to its other end.
                spare = 2 * joint + (target[2 * joint] >= 0)
                while joint != one and joint != other:
                    used = source[joint]
                    joint = used >> 1
                    bar[spare], target[spare] = bar[used], joint
                    spare = used
                target[spare] = -1
                return 0
        done += 1
    return size


@jitable
def _remember(state: _PebbleSet, reached: int) -> None:
    """Mark the queue's joints as a body. Bodies that share two joints are one."""
    body, oldest, shared = state.body, state.clock[0], 0
    for position in range(reached):
        number = body[state.queue[position]]
        if state.era[0] <= number < oldest:
            oldest, shared = number, 0
        shared += number == oldest
    number = oldest if shared >= 2 else state.clock[0]
    for position in range(reached):
        # A joint may lie in several bodies, and keeps to the first.
        if shared >= 2 or body[state.queue[position]] < state.era[0]:
            body[state.queue[position]] = number
