"""The small problems on which the solvers are run."""

import math
from typing import Any, NamedTuple

from submax.core import Constraint, Ints, Matroid, Objective, Result, registry
from submax.engine import maximize

RANK = 2


class DirectedCut(Objective):
    def __init__(self, n: int, arcs: tuple[tuple[int, int, int], ...]) -> None:
        self.n, self._arcs = n, arcs

    def value(self, subset: Ints) -> float:
        inside = set(subset.tolist())
        return sum(w for tail, head, w in self._arcs if tail in inside and head not in inside)


class Root(Objective):
    n, monotone = 4, True

    def value(self, subset: Ints) -> float:
        return math.sqrt(float((subset + 1).sum()))


class NoisyCount(Objective):
    """A set's size, off by as much as rounding might be. Every pair has this `slack`."""

    n, slack = 4, 2**-20

    def value(self, subset: Ints) -> float:
        return len(subset) + self.slack * (len(subset) > RANK)


class OneOfEachHalf(Matroid):
    n = 4

    def is_independent(self, subset: Ints) -> bool:
        return len(set(subset // 2)) == len(subset)


class Limited(NamedTuple):
    """A constraint that is no matroid, and what it is made of.

    Each of its `parts` is a size limit, a constraint, or a registered kind and name with arguments.
    """

    parts: tuple[Any, ...]
    #: The p of greedy's ratio.
    matroids: int = 0
    #: The most limits on a count, and on a cost, that one element is in; the matroids without rows.
    quotas: int = 0
    budgets: int = 0
    unwritten: int = 0
    has_rule: bool = False
    has_minimums: bool = False


class Case(NamedTuple):
    """A problem, and the options with which it is solved."""

    objective: Objective
    #: A size limit, the groups that give one element each, or any other constraint.
    constraint: int | tuple[int, ...] | Matroid | Limited = RANK
    epsilon: float = 0.1
    sampler: str | None = "enumeration"
    rounding: str | None = None
    splits: int = 1

    @property
    def steps(self) -> int:
        return math.ceil(1 / self.epsilon)

    @property
    def parts(self) -> list[Constraint | int]:
        given = self.constraint
        if isinstance(given, tuple) and not isinstance(given, Limited):
            given = Limited((_one_each(given),))
        return [
            registry().factory(*part[:2])(*part[2:]) if isinstance(part, tuple) else part
            for part in (given.parts if isinstance(given, Limited) else [given])
        ]

    def solve(self, name: str) -> Result:
        solver = registry().factory("solver", name)()
        if self.splits > 1:
            # Left to itself it splits again only on Dask workers, which are optional and slow.
            solver._schedule = lambda *_: [2] * self.splits
        return maximize(self.objective, self.parts, solver=solver, epsilon=self.epsilon,
                        sampler=self.sampler, rounding=self.rounding, effort=0)  # fmt: skip


def _one_each(groups: tuple[int, ...]) -> tuple[Any, ...]:
    return "matroid", "partition", groups, 1


CUT = DirectedCut(4, ((0, 1, 3), (1, 2, 1), (2, 0, 2), (3, 0, 1)))
_WIDE_CUT = DirectedCut(
    11, tuple((i, (i * j + 1) % 11, 1 + (i + j) % 3) for i in range(11) for j in (2, 3))
)
_HALVES = (0, 0, 1, 1)

#: Each class of problem that has ratios of its own.
CLASSES = (Case(CUT), Case(Root()), Case(Root(), _HALVES), Case(Root(), OneOfEachHalf()))
#: At the first ε most ratios have run out, and the second is no whole number's inverse.
ACCURACIES = tuple(case._replace(epsilon=e) for case in CLASSES[:2] for e in (0.6, 0.22, 0.05))
SAMPLED = (
    *(case._replace(sampler="hoeffding") for case in ACCURACIES),
    Case(Root(), sampler="stratified"),
    Case(Root(), sampler="adaptive"),
)
#: Too many sets to try, and an ε on each side of where the paper's ratio passes that of `twin`.
WIDE = tuple(Case(_WIDE_CUT, _WIDE_CUT.n, epsilon, sampler=None) for epsilon in (0.22, 0.05))
_BUDGET, _ALTERNATE = ("constraint", "budget", (2, 3, 4, 5), 7), _one_each((0, 1, 0, 1))
_ONE_IN_THREE = "constraint", "quotas", ([0, 1, 2], [0], [1], [2]), 1
_NO_MATROIDS = (
    Limited((_BUDGET,), budgets=1),
    Limited((_BUDGET, ("constraint", "budget", (5, 4, 2, 3), 7)), budgets=2),
    Limited((_BUDGET, _ALTERNATE), matroids=1, quotas=1, budgets=1),
    Limited((_one_each(_HALVES), _ALTERNATE), matroids=2, quotas=2),
    Limited((OneOfEachHalf(), _ALTERNATE, 3), matroids=2, quotas=2, unwritten=1),
    Limited((_ONE_IN_THREE,), matroids=3, quotas=3),
    Limited((_ONE_IN_THREE, 2), matroids=4, quotas=4),
)
_NO_RATIOS = (
    Limited((("constraint", "rule", lambda s: s.sum() <= 3, 4),), has_rule=True),
    Limited((_BUDGET, ("matroid", "partition", _HALVES, None, None, 1)), has_minimums=True),
)
#: Each class of constraint that is no matroid.
LIMITED = tuple(Case(f, each) for f in (Root(), CUT) for each in (*_NO_MATROIDS, *_NO_RATIOS))
#: Those on which `measured` stops early. A limit on a count that is not whole is a budget.
STOPPED = (
    *(Case(Root(), each) for each in _NO_MATROIDS),
    Case(Root(), Limited((("constraint", "budget", (1, 1, 1, 1), 2.5),), budgets=1)),
    *(Case(CUT, _NO_MATROIDS[2], epsilon) for epsilon in (0.6, 0.22)),
    Case(Root(), _NO_MATROIDS[0], sampler="stratified"),
)
