"""The states of a weighted sum: one state for each part, with every weight above 0."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from submax.core import Extension, Floats, Incremental, Ints

from .native.states import NativeExtension, NativeIncremental, kernel


class PartStates:
    """A state that holds one for each part."""

    def __init__(self, parts: Sequence[Any]) -> None:
        self.parts = list(parts)
        self.threadsafe = all(getattr(part, "threadsafe", False) for part in parts)
        self.cost = self._gain_cost()

    def reserve(self, size: int) -> None:
        for part in self.parts:
            part.reserve(size)
        self.cost = self._gain_cost()

    def _gain_cost(self) -> float:
        return float(sum(part.cost for part in self.parts))


class _Weighted(PartStates):
    def __init__(self, parts: Sequence[Any], weights: Sequence[float]) -> None:
        # The dearest part comes last, where `screen` can spare it.
        order = sorted(range(len(parts)), key=lambda position: parts[position].cost)
        super().__init__([parts[position] for position in order])
        self.weights = np.array([weights[position] for position in order], np.float64)
        self.width = max(part.width for part in parts)

    def prefetch(self, elements: Ints) -> None:
        for part in self.parts:
            part.prefetch(elements)

    def gains(self, elements: Ints) -> Floats:
        return self._total(part.gains(elements) for part in self.parts)

    def _total(self, terms: Iterable[Any]) -> Floats:
        return np.asarray(sum(w * term for w, term in zip(self.weights, terms, strict=True)))


class SumGains(_Weighted, NativeIncremental):
    parts: list[Incremental]

    @kernel
    def gain(self, element: int) -> float:
        total = 0.0
        for position in range(len(self.parts)):
            total += self.weights[position] * self.parts[position].gain(element)
        return total

    @kernel
    def add(self, element: int) -> None:
        for position in range(len(self.parts)):
            self.parts[position].add(element)

    @kernel
    def remove(self, element: int) -> None:
        for position in range(len(self.parts)):
            self.parts[position].remove(element)

    def add_all(self, elements: Ints) -> None:
        for part in self.parts:
            part.add_all(elements)

    def losses(self, members: Ints) -> Floats:
        return self._total(part.losses(members) for part in self.parts)


class SumExtension(_Weighted, NativeExtension):
    parts: list[Extension]

    def __init__(self, parts: Sequence[Extension], weights: Sequence[float]) -> None:
        super().__init__(parts, weights)
        self.y = np.zeros(len(parts[0].y))
        self.exact = all(part.exact for part in parts)

    @kernel
    def slope(self, element: int) -> float:
        total = 0.0
        for position in range(len(self.parts)):
            total += self.weights[position] * self.parts[position].slope(element)
        return total

    @kernel
    def gain(self, element: int) -> float:
        total = 0.0
        for position in range(len(self.parts)):
            total += self.weights[position] * self.parts[position].gain(element)
        return total

    @kernel
    def screen(self, element: int, threshold: float) -> float:
        last, total = len(self.parts) - 1, 0.0
        for position in range(last):
            total += self.weights[position] * self.parts[position].gain(element)
        wanted = (threshold - total) / self.weights[last]
        screened = self.parts[last].screen(element, wanted)
        total += self.weights[last] * screened
        # Rounding may have carried the total across the threshold.
        return total if (screened < wanted) == (total < threshold) else self.gain(element)

    @kernel
    def move(self, element: int, probability: float) -> None:
        self.y[element] = probability
        for position in range(len(self.parts)):
            self.parts[position].move(element, probability)

    def value(self) -> float:
        return float(self._total(part.value() for part in self.parts))
