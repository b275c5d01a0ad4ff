"""Estimates of F that are paid for in calls of the objective, made in wide batches."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from submax.core import Extension, Problem
from submax.core._sets import Floats, Ints

# Bounds the sets held at once, and is still far wider than any concurrency.
_BATCH = 4096


class Mixture(NamedTuple):
    """Distinct sets, and the share of the samples that each stands for."""

    sets: Sequence[Ints]
    shares: Floats


def mixture(samples: Iterable[Ints]) -> Mixture:
    """Equally weighted samples, the identical ones merged."""
    tally: dict[bytes, int] = {}
    for sample in samples:
        key = sample.tobytes()
        tally[key] = tally.get(key, 0) + 1
    counts = np.array(list(tally.values()), np.float64)
    return Mixture([np.frombuffer(key, np.int64) for key in tally], counts / counts.sum())


def mean(values: Floats, shares: Floats) -> float:
    # Not BLAS, whose sums depend on its threads.
    return float((values * shares).sum())


def origin(problem: Problem) -> Floats:
    """y = 0, with the forced elements at 1."""
    y = np.zeros(problem.n)
    y[problem.include] = 1.0
    return y


def marginals(problem: Problem, asked: Sequence[tuple[int, Sequence[Ints]]]) -> list[Floats]:
    """For each element and its sets, which lack it: what it adds to each. Sets are paid once."""
    places: dict[bytes, int] = {}
    sets: list[Ints] = []

    def place(key: bytes) -> int:
        found = places.setdefault(key, len(sets))
        if found == len(sets):
            sets.append(np.frombuffer(key, np.int64))
        return found

    pairs = []
    for element, bases in asked:
        word, lower, upper = np.int64(element).tobytes(), [], []
        for base in bases:
            key, cut = base.tobytes(), len(word) * int(base.searchsorted(element))
            lower.append(place(key))
            upper.append(place(key[:cut] + word + key[cut:]))
        pairs.append((lower, upper))
    values = problem.values(sets)
    return [values[upper] - values[lower] for lower, upper in pairs]


class CalledExtension(Extension):
    """An extension whose slopes are means of f(R + i) − f(R) over sets R that a subclass picks.

    The sets must depend only on the seed, the element and the moves so far. Then neither
    `prefetch` nor the order of the questions can change an answer.
    """

    exact = False

    def __init__(self, problem: Problem, calls_a_gain: int) -> None:
        self.y = origin(problem)
        self.width = math.ceil(problem.oracle.width / calls_a_gain)
        self.cost = Extension.cost * calls_a_gain
        self._problem = problem
        self._forced = frozenset(problem.include.tolist())
        self._slopes = dict.fromkeys(self._forced, 0.0)

    @abstractmethod
    def _around(self, element: int) -> Mixture:
        """Samples of R(y) − element."""

    @abstractmethod
    def _whole(self) -> Mixture:
        """Samples of R(y)."""

    @abstractmethod
    def _moved(self, element: int) -> None:
        """`y[element]` has changed."""

    def move(self, element: int, probability: float) -> None:
        if element not in self._forced and probability != self.y[element]:
            self.y[element] = probability
            self._slopes = dict.fromkeys(self._forced, 0.0)
            self._moved(int(element))

    def slope(self, element: int) -> float:
        self._estimate([int(element)])
        return self._slopes[element]

    def gain(self, element: int) -> float:
        return 0.0 if self.y[element] == 1.0 else super().gain(element)

    def gains(self, elements: Ints) -> Floats:
        self._estimate(elements[self.y[elements] < 1.0].tolist())
        return super().gains(elements)

    def prefetch(self, elements: Ints) -> None:
        if self.width > 1:
            self.gains(elements)

    def value(self) -> float:
        sets, shares = self._whole()
        return mean(self._problem.values(sets), shares)

    def _estimate(self, elements: list[int]) -> None:
        batch: dict[int, Mixture] = {}
        size = 0
        for element in elements:
            if element not in self._slopes and element not in batch:
                batch[element] = self._around(element)
                size += len(batch[element].sets)
            if size >= _BATCH:
                self._pay(batch)
                batch, size = {}, 0
        if batch:
            self._pay(batch)

    def _pay(self, batch: dict[int, Mixture]) -> None:
        found = marginals(self._problem, [(element, each.sets) for element, each in batch.items()])
        for (element, each), added in zip(batch.items(), found, strict=True):
            self._slopes[element] = mean(added, each.shares)
