"""The set that a local search changes, as its drivers see it."""

from typing import NamedTuple, Self

import numpy as np

from submax.core import Floats, Incremental, IndependentSet, Ints, Problem, membership
from submax.plugins.kit import hint, jitable, lean
from submax.plugins.kit.limits.binding import Entries, binding
from submax.plugins.kit.pacing import is_plain_limit

NOTHING = -1
#: Adding or removing an element is counted as this many gains.
UPDATE_GAINS = 3


class Chosen(NamedTuple):
    """`members[: size[0]]`, and for each element its `place` there or NOTHING.

    `counted` says what each element gives to which minimums, and `surplus[g]` is how far the set is
    above minimum g. With `fill` the size may not fall. With `any_fits`, a set below the rank needs
    no independence test.
    """

    members: Ints
    size: Ints
    place: Ints
    counted: Entries
    surplus: Floats
    fill: bool
    any_fits: bool

    @classmethod
    def of(cls, problem: Problem, subset: Ints, most: int | None = None) -> Self:
        members = np.empty(problem.rank if most is None else most, np.int64)
        place = np.full(problem.n, NOTHING, np.int64)
        members[: len(subset)], place[subset] = subset, np.arange(len(subset))
        size, fill = np.array([len(subset)]), bool(problem.options.fill)
        return cls(members, size, place, *_minimums(problem, subset), fill, is_plain_limit(problem))

    def subset(self) -> Ints:
        return np.sort(self.members[: self.size[0]])


def _minimums(problem: Problem, subset: Ints) -> tuple[Entries, Floats]:
    n = problem.n
    if problem.limits is not None:
        rows = binding(problem)
        matrix, least = rows.matrix[np.flatnonzero(rows.lower > 0)], rows.lower[rows.lower > 0]
        return Entries.of(matrix.T.tocsr()), matrix @ membership(subset, n) - least
    if problem.minimums is None:
        return Entries(np.zeros(n + 1, np.int64), np.empty(0, np.int64), np.empty(0)), np.empty(0)
    group, minimum = problem.minimums.group.astype(np.int64), problem.minimums.minimum
    surplus = np.bincount(group[subset], minlength=len(minimum)) - minimum
    return Entries(np.arange(n + 1), group, np.ones(n)), surplus.astype(np.float64)


@lean
def may_replace(chosen: Chosen, leaving: int, entering: int) -> bool:
    """Whether `fill` and the minimums allow the exchange. Either element may be NOTHING."""
    if leaving == NOTHING:
        return True
    starts, groups, amounts = chosen.counted
    for entry in range(starts[leaving], starts[leaving + 1]):
        left = chosen.surplus[groups[entry]] - amounts[entry]
        if left < 0 and entering != NOTHING:
            for other in range(starts[entering], starts[entering + 1]):
                left += amounts[other] * (groups[other] == groups[entry])
        if left < 0:
            return False
    return entering != NOTHING or not chosen.fill


@lean
def is_lacked(chosen: Chosen, element: int) -> bool:
    """Whether the element counts towards a minimum that is not met."""
    starts, groups, _ = chosen.counted
    for entry in range(starts[element], starts[element + 1]):
        if chosen.surplus[groups[entry]] < 0:
            return True
    return False


@lean
def replace(chosen: Chosen, leaving: int, entering: int) -> None:
    """Note an exchange. Either element may be NOTHING."""
    members, size, place = chosen.members, chosen.size, chosen.place
    starts, groups, amounts = chosen.counted
    if leaving != NOTHING:
        size[0] -= 1
        last = members[size[0]]
        members[place[leaving]], place[last] = last, place[leaving]
        place[leaving] = NOTHING
        for entry in range(starts[leaving], starts[leaving + 1]):
            chosen.surplus[groups[entry]] -= amounts[entry]
    if entering != NOTHING:
        members[size[0]], place[entering] = entering, size[0]
        size[0] += 1
        for entry in range(starts[entering], starts[entering + 1]):
            chosen.surplus[groups[entry]] += amounts[entry]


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
