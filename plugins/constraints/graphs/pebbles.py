"""The pebble game for rigidity in the plane, with removals."""

import numpy as np

from submax.core import Ints
from submax.plugins.kit import jitable, kernel

from ..base import Bag, CircuitSet, put, take

# A search gives one of these, or the number of joints in the rigid body that stopped it.
_FREED, _STOPPED = 0, -1


class PebbleSet(CircuitSet):
    """Joint v has the pebbles 2v and 2v + 1, and every member is covered by a pebble of one end.

    A bar fits when all four pebbles of its ends can be freed. A path to a free pebble is sought
    from both of its ends.
    """

    def __init__(self, ends: Ints, joints: int) -> None:
        self.ends, self.cost = ends, 1500.0
        # The bar that each pebble covers, and that bar's other end, which is −1 for a free pebble.
        self.bar, self.target = np.full((2, 2 * joints), -1, np.int64)
        self.free = Bag.of(np.arange(2 * joints), 2 * joints)
        # The pebbles that have a joint as their target are a doubly linked list.
        self.first = np.full(joints, -1, np.int64)
        self.previous, self.following = np.empty((2, 2 * joints), np.int64)
        # The searches' queues, and the pebble by which each joint was met. `seen` is the clock for
        # the search forward, and its negative for the search back.
        self.queue, self.back_queue, self.source, self.toward = np.empty((4, joints), np.int64)
        self.seen, self.clock = np.zeros(joints, np.int64), np.zeros(1, np.int64)
        # Joints that failed searches found rigid together share a body, numbered by the clock.
        # Bodies older than `era` are void: a member has left since.
        self.body, self.era = np.zeros(joints, np.int64), np.ones(1, np.int64)
        # Steps since a body was last found or voided. Once they match its cost, one is sought.
        self.steps = np.zeros(1, np.int64)
        self.found = np.empty(2 * joints, np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        one, other, body = self.ends[element, 0], self.ends[element, 1], self.body
        if one == other or (body[one] == body[other] and body[one] >= self.era[0]):
            return False
        outcome = _gather(self, one, other, 4, self.steps[0] >= len(body))
        if outcome > 0:
            _remember(self, outcome)
        return outcome == _FREED

    @kernel
    def add(self, element: int) -> None:
        one, other = self.ends[element, 0], self.ends[element, 1]
        # The bar is known to fit, so one free pebble will do.
        _gather(self, one, other, 1, False)
        if _free(self, one) < _free(self, other):
            one, other = other, one
        _cover(self, 2 * one + (self.target[2 * one] >= 0), element, other)

    @kernel
    def remove(self, element: int) -> None:
        for end in range(4):
            pebble = 2 * self.ends[element, end >> 1] + (end & 1)
            if self.bar[pebble] == element:
                _release(self, pebble)
        self.era[0], self.steps[0] = self.clock[0] + 1, 0

    @kernel
    def circuit(self, element: int) -> int:
        one, other = self.ends[element, 0], self.ends[element, 1]
        if one == other:
            return 0
        size = 0
        for position in range(_gather(self, one, other, 4, True)):
            for pebble in range(2 * self.queue[position], 2 * self.queue[position] + 2):
                if self.bar[pebble] >= 0:
                    self.found[size] = self.bar[pebble]
                    size += 1
        return size


@jitable
def _free(state: PebbleSet, joint: int) -> int:
    return int(state.target[2 * joint] < 0) + int(state.target[2 * joint + 1] < 0)


@jitable
def _cover(state: PebbleSet, pebble: int, bar: int, target: int) -> None:
    after = state.first[target]
    state.bar[pebble], state.target[pebble], state.first[target] = bar, target, pebble
    state.previous[pebble], state.following[pebble] = -1, after
    if after >= 0:
        state.previous[after] = pebble
    take(state.free, pebble)


@jitable
def _release(state: PebbleSet, pebble: int) -> None:
    before, after = state.previous[pebble], state.following[pebble]
    if before >= 0:
        state.following[before] = after
    else:
        state.first[state.target[pebble]] = after
    if after >= 0:
        state.previous[after] = before
    state.bar[pebble] = state.target[pebble] = -1
    put(state.free, pebble)


@jitable
def _gather(state: PebbleSet, one: int, other: int, wanted: int, thorough: bool) -> int:
    """Free pebbles on two joints. Failing that, a thorough search queues their least rigid body."""
    for _ in range(wanted - _free(state, one) - _free(state, other)):
        joint, size = _search(state, one, other, thorough)
        if joint < 0:
            return size
        while not _free(state, joint):
            pebble = state.toward[joint]
            joint = state.target[pebble]
            state.source[joint] = pebble
        # Each bar of the path passes to its other end.
        spare = 2 * joint + (state.target[2 * joint] >= 0)
        while joint != one and joint != other:
            pebble = state.source[joint]
            joint, bar = pebble >> 1, state.bar[pebble]
            _release(state, pebble)
            _cover(state, spare, bar, joint)
            spare = pebble
    return _FREED


@jitable
def _search(state: PebbleSet, one: int, other: int, thorough: bool) -> tuple[int, int]:
    """The joint where the searches meet, or −1; and the outcome."""
    target, queue, back_queue, seen = state.target, state.queue, state.back_queue, state.seen
    state.clock[0] += 1
    clock, size, done, started, reached, back_done = state.clock[0], 2, 0, 0, 0, 0
    queue[0], queue[1] = one, other
    seen[one] = seen[other] = clock
    while done < size:
        state.steps[0] += 1
        for pebble in range(2 * queue[done], 2 * queue[done] + 2):
            joint = int(target[pebble])
            if joint >= 0 and seen[joint] != clock:
                state.source[joint] = pebble
                if seen[joint] == -clock or _free(state, joint):
                    return joint, _FREED
                seen[joint], queue[size] = clock, joint
                size += 1
        done += 1
        # The search back waits until both joints have been left, so it cannot run into them.
        if done < 2:
            continue
        if started < state.free.size[0]:
            goal = state.free.items[started] >> 1
            started += 1
        elif back_done < reached:
            goal = back_queue[back_done]
            back_done += 1
        elif not thorough:
            return -1, _STOPPED
        else:
            continue
        pebble = -1 if goal in (one, other) else state.first[goal]
        while pebble >= 0:
            joint = pebble >> 1
            if seen[joint] != -clock:
                state.toward[joint] = pebble
                if seen[joint] == clock:
                    return joint, _FREED
                seen[joint], back_queue[reached] = -clock, joint
                reached += 1
            pebble = state.following[pebble]
    return -1, size


@jitable
def _remember(state: PebbleSet, joints: int) -> None:
    """Mark the queue's joints as a body. Bodies that share two joints are one."""
    body, oldest, shared = state.body, state.clock[0], 0
    for position in range(joints):
        number = body[state.queue[position]]
        if state.era[0] <= number < oldest:
            oldest, shared = number, 0
        shared += number == oldest
    number = oldest if shared >= 2 else state.clock[0]
    for position in range(joints):
        # A joint may lie in several bodies, and keeps to the first.
        if shared >= 2 or body[state.queue[position]] < state.era[0]:
            body[state.queue[position]] = number
    state.steps[0] = 0
