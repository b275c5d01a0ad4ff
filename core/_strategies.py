"""The contracts of samplers, rounding schemes and solvers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ._registry import registry
from ._sets import Floats, Ints, Subset
from ._states import Extension

if TYPE_CHECKING:
    from ._problem import Problem


class Point(NamedTuple):
    """A point `y` of the matroid polytope, 0 on forced elements, and the `sets` that raised it.

    y is at most the mean of the sets' indicator vectors, unless `overrun`: then the process ran
    past time 1, which it does only on a matroid with `blocks`.
    """

    y: Floats
    sets: tuple[Ints, ...]
    overrun: bool = False


class Sampler(ABC):
    """A way to evaluate the multilinear extension."""

    @abstractmethod
    def extension(self, problem: Problem, rng: np.random.Generator) -> Extension:
        """A fresh state at y = 0 for S ↦ f(forced ∪ S)."""


class Rounding(ABC):
    """A way to turn a fractional point into an independent set."""

    #: The set is worth at least `factor` · F(y): always if `sure`, else in expectation.
    factor: float = 1.0
    sure: bool = False

    @abstractmethod
    def round(
        self, problem: Problem, point: Point, extension: Extension, rng: np.random.Generator
    ) -> Subset:
        """An independent set. `extension` stands at `point.y`, and may be moved."""


class Solver(ABC):
    """A way to choose a set."""

    @abstractmethod
    def solve(self, problem: Problem) -> Subset:
        """An independent set of `problem.elements`. Claims about it go to `problem.record`."""

    def finish(self, problem: Problem, subset: Ints) -> tuple[Ints, Floats | None]:
        """Complete, bound and rank an answer: its elements, forced ones too, and their gains.

        That is all greedy work, so by default the greedy solver does it.
        """
        greedy: Solver = registry().factory("solver", "greedy")()
        return greedy.finish(problem, subset)
