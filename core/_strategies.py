"""The contracts of samplers, rounding schemes, solvers, searches and bounds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ._arrays import Floats, Ints, Subset
from ._errors import InputError
from ._inheriting import disown
from ._objective import Objective
from ._problem import Problem
from ._proofs import Majorant
from ._record import Point
from ._registry import registry
from ._states import Extension


class _Strategy(ABC):  # noqa: B024
    #: It is right on any `Constraint`. Otherwise it is only ever given a matroid.
    takes_any_constraint: bool = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # That was said of the parent's method, not of one that replaces it.
        for required in ("solve", "round", "improve", "majorant"):
            disown(cls, _Strategy, required, ["takes_any_constraint"])

    @classmethod
    def from_choice(cls, choice: object) -> Self:
        """The instance that a registered name, or an instance, stands for."""
        kind = cls.__name__.lower()
        made = registry().factory(kind, choice)() if isinstance(choice, str) else choice
        if not isinstance(made, cls):
            raise InputError(f"{kind} must be a name or a {cls.__name__}, not {made!r}")
        return made


class Sampler(_Strategy):
    """A way to evaluate the multilinear extension."""

    @abstractmethod
    def extension(self, problem: Problem, rng: np.random.Generator) -> Extension:
        """A fresh state at y = 0 for S ↦ f(forced ∪ S)."""


class Rounding(_Strategy):
    """A way to turn a fractional point into an independent set."""

    #: The set is worth at least `factor` · F(y): always if `sure`, else in expectation.
    factor: float = 1.0
    sure: bool = False

    @abstractmethod
    def round(
        self, problem: Problem, point: Point, extension: Extension, rng: np.random.Generator
    ) -> Subset:
        """An independent set. `extension` stands at `point.y`, and may be moved."""

    def keeps(self, problem: Problem, time: float) -> float:
        """Without a matroid, what stands for `factor` at a point with this `time`."""
        return self.factor


class Solver(_Strategy):
    """A way to choose a set."""

    @abstractmethod
    def solve(self, problem: Problem) -> Subset:
        """An independent set of `problem.elements`. Claims about it go to `problem.record`."""

    def finish(self, problem: Problem, subset: Ints) -> tuple[Ints, Floats | None]:
        """Complete, bound and rank an answer: its elements, forced ones too, and their gains."""
        ranked, gains = registry().hook._submax_finish(problem=problem, subset=subset)
        return ranked, gains


class Candidate(_Strategy):
    """What `Search` and `Bound` share: how a solver chooses among them."""

    #: The class of objective, or of form, that it works on. Its methods are given that.
    subject: type = Objective
    #: The registered names of those that it makes needless.
    replaces: Sequence[str] = ()

    def applies(self, problem: Problem, subject: Any) -> bool:
        """Whether it is right for this problem."""
        return True

    def cost(self, problem: Problem, subject: Any, effort: float) -> float:
        """Rough nanoseconds that it takes at this effort. `auto`'s default effort is 1."""
        return (1 + 100 * effort) * len(problem.elements) * problem.gain_cost


class Search(Candidate):
    """A way to improve on feasible sets."""

    #: It runs after the bounds, so that it can fit its work to the gap that they leave.
    after_bounds: bool = False

    @abstractmethod
    def improve(
        self,
        problem: Problem,
        subject: Any,
        starts: Sequence[Ints],
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        """`problem.offer` what it finds from `starts`, which are feasible, the best first."""


class Bound(Candidate):
    """A way to prove that no feasible set is worth much more than a good one."""

    @abstractmethod
    def majorant(
        self, problem: Problem, subject: Any, subset: Ints, effort: float
    ) -> Majorant | None:
        """A majorant of `subject`, made tight near the feasible `subset`.

        `subject` may be one term of `problem.objective`, so do not use the problem's values.
        """
