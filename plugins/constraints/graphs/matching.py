"""A matching of elements to slots that follows additions and removals."""

import numpy as np

from submax.core import Ints
from submax.plugins.kit import jitable, kernel

from ..base import Bag, CircuitSet, put, take

# The search back from the free slots: how many it has started from, reached and gone on from.
_STARTED, _REACHED, _DONE = range(3)


class MatchedSet(CircuitSet):
    """Element i may take `slots[starts[i]:starts[i + 1]]`; each such place is an option.

    An augmenting path is sought from both ends. The search back from the free slots serves every
    test until the set changes.
    """

    def __init__(self, starts: Ints, slots: Ints, segments: Ints) -> None:
        width = len(segments) - 1
        self.cost = 400.0
        self.starts, self.slots, self.segments = starts, slots, segments
        self.holder, self.held = np.full(width, -1, np.int64), np.empty(len(starts), np.int64)
        self.free = Bag.of(np.arange(width), width)
        # Rows `segments[s]:ends[s]` of `takers` are the members that may take slot s, each with
        # that option; `row` gives the row of an option.
        self.takers, self.ends = np.empty((len(slots), 2), np.int64), segments[:-1].copy()
        self.row = np.empty(len(slots), np.int64)
        # The search forward: its queue, the slot that led to each, the search that last met it.
        self.queue, self.source = np.empty(width, np.int64), np.empty(width, np.int64)
        self.seen, self.clock = np.zeros(width, np.int64), np.zeros(1, np.int64)
        # The search back: the same, with the slot to which each one's holder can move.
        self.opened, self.toward = np.empty(width, np.int64), np.empty(width, np.int64)
        self.open_at, self.version = np.zeros(width, np.int64), np.ones(1, np.int64)
        self.progress = np.zeros(3, np.int64)
        # A failed search's slots lead to no free one until a holder leaves, which starts an era.
        self.closed_in, self.era = np.zeros(width, np.int64), np.ones(1, np.int64)
        self.found = np.empty(width + 1, np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        return _search(self, element) >= 0

    @kernel
    def add(self, element: int) -> None:
        holder, meeting = self.holder, _search(self, element)
        slot, moving = meeting, holder[meeting]
        while moving >= 0:
            slot = self.toward[slot]
            self.held[moving] = slot
            moving, holder[slot] = holder[slot], moving
        take(self.free, slot)
        while meeting >= 0:
            origin = self.source[meeting]
            holder[meeting] = holder[origin] if origin >= 0 else element
            self.held[holder[meeting]], meeting = meeting, origin
        for option in range(self.starts[element], self.starts[element + 1]):
            row = self.row[option] = self.ends[self.slots[option]]
            self.takers[row, 0], self.takers[row, 1] = element, option
            self.ends[self.slots[option]] += 1
        _restart(self)

    @kernel
    def remove(self, element: int) -> None:
        slot = self.held[element]
        self.holder[slot] = -1
        put(self.free, slot)
        if self.closed_in[slot] == self.era[0]:
            self.era[0] += 1
        for option in range(self.starts[element], self.starts[element + 1]):
            self.ends[self.slots[option]] -= 1
            row, last = self.row[option], self.ends[self.slots[option]]
            self.takers[row, 0], self.takers[row, 1] = self.takers[last, 0], self.takers[last, 1]
            self.row[self.takers[row, 1]] = row
        _restart(self)

    @kernel
    def circuit(self, element: int) -> int:
        self.clock[0] += 1
        seen, found, holder, slots = self.seen, self.found, self.holder, self.slots
        clock, size, done, members = self.clock[0], 0, 0, len(holder) - self.free.size[0]
        while True:
            # No branch: whether a slot is new cannot be predicted.
            for option in range(self.starts[element], self.starts[element + 1]):
                slot = np.uint64(slots[np.uint64(option)])
                found[np.uint64(size)] = holder[slot]
                size += (seen[slot] != clock) & (holder[slot] >= 0)
                seen[slot] = clock
            if size in (done, members):
                return size
            element = found[done]
            done += 1


@jitable
def _restart(state: MatchedSet) -> None:
    state.version[0] += 1
    state.progress[_STARTED] = state.progress[_REACHED] = state.progress[_DONE] = 0


@jitable
def _search(state: MatchedSet, element: int) -> int:
    """The slot where the two searches meet, or −1."""
    state.clock[0] += 1
    clock, era, version, progress = state.clock[0], state.era[0], state.version[0], state.progress
    size, done, origin = 0, 0, -1
    while True:
        for option in range(state.starts[element], state.starts[element + 1]):
            slot = int(state.slots[option])
            if state.seen[slot] != clock and state.closed_in[slot] != era:
                state.seen[slot], state.source[slot], state.queue[size] = clock, origin, slot
                size += 1
                if state.holder[slot] < 0 or state.open_at[slot] == version:
                    return slot
        if done == size:
            break
        if progress[_STARTED] < state.free.size[0]:
            goal = state.free.items[progress[_STARTED]]
            progress[_STARTED] += 1
        elif progress[_DONE] < progress[_REACHED]:
            goal = state.opened[progress[_DONE]]
            progress[_DONE] += 1
        else:
            break
        meeting = _step_back(state, goal)
        if meeting >= 0:
            return meeting
        origin = state.queue[done]
        element = state.holder[origin]
        done += 1
    for position in range(size if done == size else 0):
        state.closed_in[state.queue[position]] = era
    return -1


@jitable
def _step_back(state: MatchedSet, goal: int) -> int:
    """Open the slots whose holders can move to `goal`. Gives one that the other search has met."""
    meeting = -1
    for row in range(state.segments[goal], state.ends[goal]):
        slot = int(state.held[state.takers[row, 0]])
        if state.open_at[slot] != state.version[0]:
            state.open_at[slot], state.toward[slot] = state.version[0], goal
            state.opened[state.progress[_REACHED]] = slot
            state.progress[_REACHED] += 1
            if state.seen[slot] == state.clock[0]:
                meeting = slot
    return meeting
