"""Tests that let in only what a minimum still needs."""

from collections.abc import Iterator

import numpy as np

from submax.core import Floats, IndependentSet, Ints, Problem, membership

from ..native.states import NativeSet, kernel
from .binding import Entries, binding
from .joint import JointSet


class _Needs(NativeSet):
    def __init__(self, entries: Entries, lacking: Floats) -> None:
        self.entries, self.lacking = entries, lacking

    @kernel
    def can_add(self, element: int) -> bool:
        starts, rows, _ = self.entries
        for entry in range(starts[element], starts[element + 1]):
            if self.lacking[rows[entry]] > 0:
                return True
        return False

    @kernel
    def add(self, element: int) -> None:
        starts, rows, costs = self.entries
        for entry in range(starts[element], starts[element + 1]):
            self.lacking[rows[entry]] -= costs[entry]

    @kernel
    def remove(self, element: int) -> None:
        """Sets only grow while their needs are met."""


def needy(problem: Problem, subset: Ints, room: IndependentSet) -> Iterator[IndependentSet]:
    """`room`, narrowed to what the groups lack, if they lack anything. The size is left to last."""
    assert problem.limits is not None
    rows = binding(problem)
    lacking = rows.lower - rows.matrix @ membership(subset, problem.n)
    if problem.limits.size is not None:
        lacking[rows.index == len(problem.limits.rows.upper) - 1] = 0.0
    if np.any(lacking > 0):
        yield JointSet([_Needs(rows.entries, lacking), room])
