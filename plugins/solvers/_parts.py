"""What `distributed` does on one part, wherever that part is."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, IndependentSet, Ints, Matroid, Problem, Solver
from submax.plugins.kit import EMPTY, LazyGreedy, NativeSet, kernel

from .twin import Twin

#: Each element's part, in the narrowest type that will do.
Labels = NDArray[np.integer[Any]]


class Found(NamedTuple):
    subset: Ints
    value: float


def split(labels: Labels) -> list[Ints]:
    """The places of each label that occurs, in rising order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def solve_part(problem: Problem, part: Ints, monotone: bool, last: bool) -> list[Found]:
    """Greedy's set, and unless the objective is monotone a second one.

    The guarantee needs greedy to choose the same whether or not elements that it would pass over
    are there, which holds because ties go to the lowest index.
    """
    sets = [_greedy(problem, part)]
    if not monotone and last:
        outside = np.setdiff1d(problem.elements, part, assume_unique=True)
        sets.append(np.sort(Twin().solve(problem.branch(EMPTY, outside))))
    elif not monotone:
        sets.append(_greedy(problem, np.setdiff1d(part, sets[0], assume_unique=True)))
    return [Found(*each) for each in zip(sets, problem.values(sets).tolist(), strict=True)]


def _greedy(problem: Problem, candidates: Ints) -> Ints:
    state, room = problem.incremental(), problem.independent_set()
    growth = LazyGreedy(problem, state, room, candidates=candidates, exact_bounds=True)
    growth.run()
    return np.sort(growth.taken)


class PartSolver(Solver):
    """Runs `solve_part` on a worker's whole problem, and keeps what it found."""

    def __init__(self, monotone: bool, last: bool) -> None:
        self._monotone, self._last = monotone, last
        self.found: list[Found] = []
        self.broken: set[str] = set()

    def solve(self, problem: Problem) -> Ints:
        self.found = solve_part(problem, problem.elements, self._monotone, self._last)
        return EMPTY

    def finish(self, problem: Problem, subset: Ints) -> tuple[Ints, Floats | None]:
        self.broken = problem.record.broken  # type: ignore[assignment]
        return problem.whole(subset), None


class Restriction(Matroid):
    """A matroid on some of its `elements`, which are sorted, numbered from 0."""

    def __init__(self, matroid: Matroid, elements: Ints) -> None:
        self._matroid, self._elements, self.n = matroid, elements, len(elements)

    def is_independent(self, subset: Ints) -> Any:
        return self._matroid.is_independent(self._elements[subset])

    def incremental(self) -> IndependentSet | None:
        state = self._matroid.incremental()
        return None if state is None else _Renumbered(state, self._elements)


class _Renumbered(NativeSet):
    def __init__(self, state: IndependentSet, elements: Ints) -> None:
        self.state, self.elements = state, elements

    @kernel
    def can_add(self, element: int) -> bool:
        return self.state.can_add(self.elements[element])

    @kernel
    def add(self, element: int) -> None:
        self.state.add(self.elements[element])

    @kernel
    def remove(self, element: int) -> None:
        self.state.remove(self.elements[element])
