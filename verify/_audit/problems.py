"""Small seeded problems, on which solvers, samplers and rounding schemes are tried."""

from __future__ import annotations

import copy
import functools
import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from submax.core import InputError, Matroid, Objective, Problem, Stated, as_constraint, registry
from submax.engine import _maximize
from submax.reference._constraints import parts_given
from submax.reference._optimum import feasible_sets

from .script import Binding, Script
from .specimens import ConstraintSpecimen, ObjectiveSpecimen

_SIZES = (2, 3, 4, 5, 5, 6, 6, 7, 8)
_PROBLEMS = 42
_LARGE_RANK = 5
_LARGER_SIZE, _SEARCHED = 14, ("cut", "facility_location", "graph_cut", "function")
#: A function that is 0 but for rounding has no optimum to speak of.
_ROUNDING_NOISE = 1e-12
# Greedy takes the hub, or element 0, and is left with a tenth, or half, of the optimum.
_TRAPS = (
    (
        "('objective', 'coverage')([[1, 0, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]], "
        "[1, 1, 0.01, 0.01])",
        "('matroid', 'partition')([0, 0, 1, 1], 1)",
    ),
    (
        "('objective', 'cut')([[0] + [0.112] * 9] + [[1] + [0] * 9] * 9, directed=True)",
        "('matroid', 'uniform')(10, 9)",
    ),
)
# Greedy by gain, or by gain per cost, takes element 0, and is left with a third or less.
_GENERAL_TRAPS = (
    ("[1.01] + [1] * 5", "('constraint', 'budget')([5] + [1] * 5, 5)"),
    ("[1, 9, 9]", "('constraint', 'budget')([1, 10, 10], 10)"),
    ("[1.01, 1, 1, 1]", "('constraint', 'quotas')([{'a', 'b', 'c'}, 'a', 'b', 'c'], 1)"),
    ("[1.01] + [1] * 5", "('constraint', 'rule')(lambda S: 0 not in S or len(S) == 1, 6)"),
)


def pose(objective: Objective, constraint: Stated = None, **options: Any) -> Problem:
    """The `Problem` that `maximize` would hand to a solver, for trying a plugin by hand.

    >>> import submax as sm
    >>> pose(sm.Modular([3, 1, 2]), 2, include=[0]).elements.tolist()
    [1, 2]
    """
    problem = _maximize.pose(objective, constraint, **options)
    if not problem.is_matroid:
        problem.find_answer()  # It settles what `fill` asks for.
    return problem


class Trial:
    """A problem. Scripts see what they do of an objective, and `m` and `pose`."""

    def __init__(self, objective: ObjectiveSpecimen, constraint: Binding, **limits: Any) -> None:
        self.objective, self.constraint, self.limits = objective, constraint.value, limits
        self.n, self.small, self.rng = objective.n, objective.small, objective.rng
        self.tolerance, self.seed = objective.tolerance, objective.seed
        self.forced: list[int] = limits.get("include", [])
        self.bindings = {"pose": Binding(pose, "from submax.verify import pose"), "m": constraint}
        self.bindings |= objective.bindings
        self.may_decline = False
        self.solves: dict[str, Script] = {}

    def script(self) -> Script:
        return Script(self.bindings, self.may_decline)

    def call(self, function: str, **options: Any) -> str:
        """Code that calls `function` on the problem. Options are code, or plain values."""
        words = [f"{name}={value}" for name, value in (self.limits | options).items()]
        return f"{function}({', '.join(['f', 'm', *words])})"

    @cached_property
    def feasible(self) -> list[tuple[int, ...]]:
        """Every set that a solve may answer with, sorted; the smaller first."""
        return [
            tuple(sorted(each))
            for each in feasible_sets(parts_given(self.constraint, self.n), **self.limits)
        ]

    @cached_property
    def is_matroid(self) -> bool:
        return isinstance(as_constraint(self.constraint, self.n), Matroid)

    @property
    def is_open(self) -> bool:
        """Where nothing can be chosen, no strategy is called."""
        return len(self.feasible[-1]) > len(self.forced)

    @cached_property
    def optimum(self) -> Binding:
        best = max(map(self.objective.value, self.feasible))
        return Binding(best, f"OPT = {self.call('reference.optimum')}.value")

    def given(self, name: str, plugin: Binding) -> Trial:
        """The same problem for a strategy, which may decline it with an `InputError`."""
        bindings = self.bindings | {name: plugin, "OPT": self.optimum}
        trial = copy.copy(self)
        trial.bindings, trial.may_decline, trial.solves = bindings, True, {}
        return trial


def made(letter: str, recipe: str) -> Binding:
    """A built-in plugin, from the arguments of `factory` and what follows them."""
    code = f"registry().factory{recipe}"
    return Binding(eval(code, {"registry": registry, "np": np}), f"{letter} = {code}")


@functools.lru_cache(maxsize=2)
def trials(seed: int) -> list[Trial]:
    """Problems from the examples of every built-in objective and matroid, the smaller first."""
    rng, found = np.random.default_rng(seed), []
    for number, name in zip(range(_PROBLEMS), itertools.cycle(_built_in("objective"))):
        binding = _example("objective", name, int(rng.choice(_SIZES)), rng)
        objective = ObjectiveSpecimen(binding, seed * _PROBLEMS + number)
        objective.peers = [objective]
        if objective.small and objective.scale > _ROUNDING_NOISE:
            found.append(_varied(objective, _matroid(objective.n, _built_in("matroid"), rng), rng))
    for recipe, matroid in _TRAPS:
        found.append(Trial(ObjectiveSpecimen(made("f", recipe), seed), made("m", matroid)))
    return sorted((trial for trial in found if trial.is_open), key=lambda trial: trial.n)


@functools.lru_cache(maxsize=2)
def larger_trials(seed: int) -> list[Trial]:
    """Problems with too many independent sets for a solver to list them, so that it searches."""
    rng, found = np.random.default_rng([seed, 1]), []
    groups = [element % 3 for element in range(_LARGER_SIZE)]
    matroids = (
        f"('matroid', 'uniform')({_LARGER_SIZE}, 5)",
        f"('matroid', 'partition')({groups}, 3, total=5, minimum=1)",
    )
    for name, matroid in itertools.product(_SEARCHED, matroids):
        objective = ObjectiveSpecimen(_example("objective", name, _LARGER_SIZE, rng), seed)
        if objective.n == _LARGER_SIZE and objective.scale > _ROUNDING_NOISE:
            found.append(_varied(objective, made("m", matroid), rng))
    return found


@functools.lru_cache(maxsize=2)
def general_trials(seed: int) -> list[Trial]:
    """Problems under budgets, crossing quotas and rules, of which the last few need a search."""
    rng, found = np.random.default_rng([seed, 2]), []
    problems = [(name, int(rng.choice(_SIZES[2:]))) for name in _built_in("objective")]
    for weights, recipe in _GENERAL_TRAPS:
        modular = ObjectiveSpecimen(made("f", f"('objective', 'modular')({weights})"), seed)
        found.append(Trial(modular, made("m", recipe)))
    for style, (name, size) in enumerate(problems + [(name, 12) for name in _SEARCHED], seed):
        objective = ObjectiveSpecimen(_example("objective", name, size, rng), seed)
        if 2 < objective.n <= _LARGER_SIZE and objective.scale > _ROUNDING_NOISE:
            found.append(_varied(objective, _general(objective.n, style, rng), rng))
    return [trial for trial in found if trial.is_open and not trial.is_matroid]


def trials_of_objective(specimen: ObjectiveSpecimen, general: bool) -> Iterator[Trial]:
    """Problems under matroids and, if `general`, a few more under other constraints."""
    if not specimen.small:
        yield Trial(specimen, made("m", f"('matroid', 'uniform')({specimen.n}, {_LARGE_RANK})"))
        return
    rng = specimen.rng("trials")
    for _ in range(1 if specimen.peers else 12):
        yield _varied(specimen, _matroid(specimen.n, ["graphic", "partition"], rng), rng)
    for style in [specimen.seed // 2] * (specimen.seed % 2) if specimen.peers else range(6):
        if general and specimen.n > 2:
            yield _varied(specimen, _general(specimen.n, style, rng), rng)


def trials_of_constraint(specimen: ConstraintSpecimen) -> Iterator[Trial]:
    rng, n = specimen.rng("trials"), specimen.n
    if n:
        weights = (rng.integers(1, 4, (n, n)) * (rng.random((n, n)) < 0.5)).tolist()
        cut = made("f", f"('objective', 'cut')({weights}, directed=True)")
        yield _varied(ObjectiveSpecimen(cut, specimen.seed), specimen.bindings["m"], rng)


def _built_in(kind: str) -> list[str]:
    return [entry.name for entry in registry().entries(kind) if entry.package == "submax"]


def _example(kind: str, name: str, n: int, rng: np.random.Generator) -> Binding:
    seed = rng.integers(1000)
    recipe = f"({kind!r}, {name!r}).example({n}, np.random.default_rng({seed}))"
    return made("f" if kind == "objective" else "m", recipe)


def _matroid(n: int, names: list[str], rng: np.random.Generator) -> Binding:
    """A size limit, quotas with minimums, or an example of one of the named matroids."""
    style = rng.random()
    if style < 0.2 and n > 2:
        groups = [0, 1, *rng.integers(0, 2, n - 2).tolist()]
        limits = f"{rng.integers(1, 4)}, total={rng.integers(2, n)}, minimum=1"
        return made("m", f"('matroid', 'partition')({groups}, {limits})")
    if style < 0.7 and n:
        example = _example("matroid", str(rng.choice(names)), n, rng)
        if example.value.n == n:
            return example
    return made("m", f"('matroid', 'uniform')({n}, {rng.integers(1, max(n, 2))})")


def _general(n: int, style: int, rng: np.random.Generator) -> Binding:
    """A constraint on more than two elements that can be met, and is seldom a matroid."""
    costs, (rows, columns) = rng.integers(1, 9, n), rng.permuted([np.arange(n) % 3] * 2, axis=1)
    ends, size = rng.integers(0, n // 2 + 2, (2, n, 2)), int(rng.integers(3, n // 2 + 3))
    budget = f"('constraint', 'budget')({(costs / 10).tolist()}, {max(costs.sum() // 2, 8) / 10})"
    forests = [f"('matroid', 'graphic')({each.tolist()})" for each in ends]
    crossing = [
        f"('matroid', 'partition')({rows.tolist()}, 2, total={size}, minimum={rng.integers(2)})",
        f"('matroid', 'partition')({columns.tolist()}, {{0: 1, 1: 3}})",
    ]
    quotas, rule = (
        f"('constraint', {name!r}).example({n}, np.random.default_rng({rng.integers(1000)}))"
        for name in ("quotas", "rule")
    )
    styles = [budget], crossing, [rule], [forests[0], budget], [quotas], forests, [rule, budget]
    constraint = made("m", " & registry().factory".join(styles[style % len(styles)]))
    return constraint if _answers(constraint, {}) else made("m", budget)


def _varied(objective: ObjectiveSpecimen, constraint: Binding, rng: np.random.Generator) -> Trial:
    """The problem with some of `include`, `exclude` and `fill`, where they can be met."""
    order = rng.permutation(objective.n).tolist()
    offers = {"include": order[:1], "exclude": order[1:2], "fill": True}
    limits = {name: value for name, value in offers.items() if rng.random() < 0.25}
    if not _answers(constraint, limits) or _gives_up_on_size(constraint, limits):
        limits = {}
    return Trial(objective, constraint, **limits)


def _answers(constraint: Binding, limits: dict[str, Any]) -> list[tuple[int, ...]]:
    try:
        return feasible_sets(parts_given(constraint.value, constraint.value.n), **limits)
    except InputError:
        return []


def _gives_up_on_size(constraint: Binding, limits: dict[str, Any]) -> bool:
    """Whether a solve misses the sets of the size that `fill` asks for, as it may under a rule."""
    stated, n = constraint.value, constraint.value.n
    if not limits.get("fill") or isinstance(stated, Matroid):
        return False
    posed = pose(registry().factory("objective", "modular")(np.ones(n)), stated, **limits).limits
    reached = len(_answers(constraint, limits)[0]) == stated.stated_size_limit()
    return reached and posed is not None and posed.size is None
