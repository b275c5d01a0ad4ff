"""A plain sum of weights."""

from __future__ import annotations

from typing import Any

import numpy as np

from submax.core import Floats, Form, Ints, Majorant, Objective, Problem, Quadratic, RoundingModel
from submax.plugins.kit import (
    EMPTY,
    NativeExtension,
    NativeIncremental,
    as_subset,
    frozen,
    kernel,
    read_vector,
)


class Modular(Objective):
    """f(S) = Σ_{i∈S} weights[i].

    It is monotone and non-negative exactly when no weight is negative. A gain costs O(1).
    Use it for scores and costs beside another objective: `f - Modular(costs)`.

    >>> import submax as sm
    >>> sm.maximize(sm.Modular([3, -1, 2]), 3).selected.tolist()
    [0, 2]
    """

    takes_any_constraint = True

    def __init__(self, weights: Any) -> None:
        self.weights = frozen(read_vector(weights, "weights", if_negative=None))
        self.n = len(self.weights)
        self.nonnegative = bool((self.weights >= 0).all())
        self._derive(monotone=self.nonnegative)
        whole = (self.weights == np.floor(self.weights)).all()
        self._derive(integral=bool(whole and np.abs(self.weights).sum() < 2**52))

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        return float(self.weights[subset].sum())

    def incremental(self) -> _Gains:
        return _Gains(self.weights)

    def extension(self) -> _Extension:
        return _Extension(self.weights)

    def final_gains(self, elements: Ints) -> Floats:
        return self.weights[elements]

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant:
        return Majorant(0.0, self.weights).argued("upward", at=EMPTY)

    def rounding_model(self) -> RoundingModel:
        # A cost may cancel as much again of what the other elements, or parts of a sum, gain.
        return RoundingModel(0, None if self.nonnegative else 2 * np.maximum(-self.weights, 0.0))

    def structural_forms(self) -> list[Form]:
        from scipy import sparse

        return [Quadratic(self.weights, sparse.csr_array((self.n, self.n)), 0.0, True)]

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Modular:
        return cls(rng.random(n) - rng.choice([0.0, 0.3]))


class _Gains(NativeIncremental):
    cost = 3.0

    def __init__(self, weights: Floats) -> None:
        self.weights = weights

    @kernel
    def gain(self, element: int) -> float:
        return float(self.weights[element])

    @kernel
    def add(self, element: int) -> None:
        pass

    @kernel
    def remove(self, element: int) -> None:
        pass


class _Extension(NativeExtension):
    cost = 3.0

    def __init__(self, weights: Floats) -> None:
        self.weights, self.y = weights, np.zeros(len(weights))

    @kernel
    def slope(self, element: int) -> float:
        return float(self.weights[element])

    @kernel
    def move(self, element: int, probability: float) -> None:
        self.y[element] = probability

    def value(self) -> float:
        return float((self.weights * self.y).sum())
