"""The set that a local search changes, as its drivers see it."""

from typing import NamedTuple, Self

import numpy as np

from submax.core import Floats, Incremental, IndependentSet, Ints, Problem
from submax.plugins.kit import hint, jitable, lean
from submax.plugins.kit.pacing import is_plain_limit

NOTHING = -1
#: Adding or removing an element is counted as this many gains.
UPDATE_GAINS = 3


class Chosen(NamedTuple):
    """`members[: size[0]]`, and for each element its `place` there or NOTHING.

    `surplus[g]` is how far group g is above its minimum. With `fill` the size may not fall.
    With `any_fits`, a set below the rank needs no independence test.
    """

    members: Ints
    size: Ints
    place: Ints
    group: Ints
    surplus: Ints
    fill: bool
    any_fits: bool

    @classmethod
    def of(cls, problem: Problem, subset: Ints) -> Self:
        members, place = np.empty(problem.rank, np.int64), np.full(problem.n, NOTHING, np.int64)
        members[: len(subset)], place[subset] = subset, np.arange(len(subset))
        group, minimum = np.zeros(problem.n, np.int64), np.zeros(1, np.int64)
        if problem.minimums is not None:
            group, minimum = problem.minimums.group.astype(np.int64), problem.minimums.minimum
        surplus = np.bincount(group[subset], minlength=len(minimum)) - minimum
        size, fill = np.array([len(subset)]), bool(problem.options.fill)
        return cls(members, size, place, group, surplus, fill, is_plain_limit(problem))

    def subset(self) -> Ints:
        return np.sort(self.members[: self.size[0]])


@lean
def may_replace(chosen: Chosen, leaving: int, entering: int) -> bool:
    """Whether `fill` and the minimums allow the exchange. Either element may be NOTHING."""
    if leaving == NOTHING:
        return True
    spare = chosen.surplus[chosen.group[leaving]] > 0
    if entering == NOTHING:
        return bool(spare and not chosen.fill)
    return bool(spare or chosen.group[entering] == chosen.group[leaving])


@lean
def replace(chosen: Chosen, leaving: int, entering: int) -> None:
    """Note an exchange. Either element may be NOTHING."""
    members, size, place = chosen.members, chosen.size, chosen.place
    if leaving != NOTHING:
        size[0] -= 1
        last = members[size[0]]
        members[place[leaving]], place[last] = last, place[leaving]
        place[leaving] = NOTHING
        chosen.surplus[chosen.group[leaving]] -= 1
    if entering != NOTHING:
        members[size[0]], place[entering] = entering, size[0]
        size[0] += 1
        chosen.surplus[chosen.group[entering]] += 1


@jitable
def lift(state: Incremental, room: IndependentSet, element: int) -> float:
    """Take a member out of both states, and give what it added."""
    if element == NOTHING:
        return 0.0
    state.remove(element)
    room.remove(element)
    return state.gain(element)


@jitable
def put(state: Incremental, room: IndependentSet, element: int) -> None:
    if element != NOTHING:
        state.add(element)
        room.add(element)


@jitable
def best_of(
    state: Incremental,
    room: IndependentSet,
    chosen: Chosen,
    batch: Ints,
    gumbel: Floats,
    score: float,
) -> tuple[int, float, int]:
    """The element of the batch that fits and whose gain plus its Gumbel noise most exceeds `score`.

    Gives it or NOTHING, its gain, and how many gains were taken.
    """
    count = len(batch)
    if not chosen.any_fits:
        hint(room, batch)
        count = 0
        for place in range(len(batch)):
            if room.can_add(int(batch[place])):
                batch[count], gumbel[count] = batch[place], gumbel[place]
                count += 1
    hint(state, batch[:count])
    best, best_gain = NOTHING, 0.0
    for place in range(count):
        element = int(batch[place])
        gain = state.gain(element)
        if gain + gumbel[place] > score:
            best, best_gain, score = element, gain, gain + gumbel[place]
    return best, best_gain, count
