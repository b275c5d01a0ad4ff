"""Tests that let in only what a minimum still needs."""

from collections.abc import Iterator

from submax.core import Bools, Floats, IndependentSet, Ints, Problem, membership

from ..native.states import NativeSet, kernel
from .binding import Entries, binding
from .joint import JointSet


class _Needs(NativeSet):
    """An element must help a group that is short. If `strict`, it must be in none that is not."""

    def __init__(self, entries: Entries, lacking: Floats, floored: Bools, strict: bool) -> None:
        self.entries, self.lacking, self.floored, self.strict = entries, lacking, floored, strict

    @kernel
    def can_add(self, element: int) -> bool:
        (starts, rows, _), helps = self.entries, False
        for entry in range(starts[element], starts[element + 1]):
            if self.floored[rows[entry]]:
                if self.lacking[rows[entry]] > 0:
                    helps = True
                elif self.strict:
                    return False
        return helps

    @kernel
    def add(self, element: int) -> None:
        starts, rows, costs = self.entries
        for entry in range(starts[element], starts[element + 1]):
            self.lacking[rows[entry]] -= costs[entry]

    @kernel
    def remove(self, element: int) -> None:
        """Sets only grow while their needs are met."""


def needy(problem: Problem, subset: Ints, room: IndependentSet) -> Iterator[IndependentSet]:
    """`room`, narrowed to what the groups lack, for as long as they do. The size is left to last.

    Elements that waste no place come first, since that seldom leads to a dead end.
    """
    assert problem.limits is not None
    rows = binding(problem)
    floored = rows.lower > 0
    if problem.limits.size is not None:
        floored &= rows.index < len(problem.limits.rows.upper) - 1
    if floored.any():
        lacking = rows.lower - rows.matrix @ membership(subset, problem.n)
        for strict in True, False:
            if (lacking[floored] > 0).any():
                yield JointSet([_Needs(rows.entries, lacking, floored, strict), room])
