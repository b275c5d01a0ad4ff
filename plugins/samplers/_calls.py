"""Estimates of F that are paid for in calls of the objective, made in wide batches."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from submax.core import Extension, Floats, Ints, Problem

#: Bounds the sets held at once, and is still far wider than any concurrency.
BATCH = 4096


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


def largest_support(problem: Problem) -> int:
    """The most coordinates that a pass raises above 0 by time 1."""
    return min(len(problem.elements), problem.rank * problem.options.steps)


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
    """An extension whose slopes cost calls, and so are kept until the next move.

    A slope must depend only on the seed, the element and the moves so far, so that the order of the
    questions cannot change an answer.
    """

    exact = False

    def __init__(self, problem: Problem) -> None:
        self.y = origin(problem)
        self._problem = problem
        self._forced = frozenset(problem.include.tolist())
        self._slopes: dict[int, float] = {}

    @abstractmethod
    def _estimate(self, elements: list[int]) -> Iterable[float]:
        """The slopes of distinct elements, none of them forced."""

    @abstractmethod
    def _moved(self, element: int) -> None:
        """`y[element]` has changed."""

    def move(self, element: int, probability: float) -> None:
        if element not in self._forced and probability != self.y[element]:
            self.y[element] = probability
            self._slopes = {}
            self._moved(int(element))

    def slope(self, element: int) -> float:
        if element not in self._slopes:
            self._prepare([int(element)])
        return self._slopes.get(element, 0.0)

    def gain(self, element: int) -> float:
        return 0.0 if self.y[element] == 1.0 else super().gain(element)

    def gains(self, elements: Ints) -> Floats:
        self._prepare(elements[self.y[elements] < 1.0].tolist())
        return super().gains(elements)

    def _prepare(self, elements: list[int]) -> None:
        new = [i for i in dict.fromkeys(elements) if not (i in self._slopes or i in self._forced)]
        self._slopes.update(zip(new, self._estimate(new), strict=True))
