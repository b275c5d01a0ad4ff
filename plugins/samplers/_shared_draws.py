"""F as a mean over shared draws, on incremental states or by calls."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from submax.core import Incremental, InputError, Ints, Problem
from submax.plugins.kit import EMPTY, NativeExtension, kernel

from ._calls import BATCH, CalledExtension, Mixture, marginals, mean, mixture, origin
from ._draws import FORCED, Draws, count_at, sample_at, sampled_sets


class OnStates(NativeExtension):
    """One incremental state a sample. A slope is the mean gain of the samples that lack it."""

    exact = False

    def __init__(
        self, problem: Problem, draws: Draws, states: list[Incremental], room: int
    ) -> None:
        self.y, self.draws, self.states, self.room = origin(problem), draws, states, room
        self.sizes = np.zeros(len(states), np.int64)
        #: The members of all samples together, and whether a sample has outgrown its state.
        self.members, self.overflowed = np.zeros(1, np.int64), np.zeros(1, np.bool_)
        self.cost = states[0].cost * len(states)
        self._problem = problem

    @kernel
    def slope(self, element: int) -> float:
        draws, samples = self.draws, len(self.states)
        held = draws.counts[element]
        if held == FORCED:
            return 0.0
        if self.overflowed[0]:
            return math.nan
        if self.members[0] == 0:
            return self.states[0].gain(element)
        total = 0.0
        for place in range(held % samples, samples):
            state = self.states[sample_at(draws, element, place)]
            if held == samples:
                state.remove(element)
            total += state.gain(element)
            if held == samples:
                state.add(element)
        return float(total / (samples - held % samples))

    @kernel
    def move(self, element: int, probability: float) -> None:
        draws = self.draws
        held = draws.counts[element]
        if held == FORCED:
            return
        wanted = count_at(draws, element, probability)
        for place in range(min(held, wanted), max(held, wanted)):
            sample = sample_at(draws, element, place)
            self.sizes[sample] += 1 if wanted > held else -1
            if self.overflowed[0] or self.sizes[sample] > self.room:
                self.overflowed[0] = True
            elif wanted > held:
                self.states[sample].add(element)
            else:
                self.states[sample].remove(element)
        self.members[0] += wanted - held
        draws.counts[element] = wanted
        self.y[element] = probability

    def value(self) -> float:
        if self.overflowed[0]:
            raise InputError(
                "y was moved so far outside the matroid polytope that samples do not fit"
            )
        sets, shares = mixture(sampled_sets(self.draws))
        return mean(self._problem.values(sets), shares)


class OnCalls(CalledExtension):
    """The same estimates from values alone."""

    def __init__(self, problem: Problem, draws: Draws) -> None:
        super().__init__(problem)
        self._draws = draws
        self._sets: list[Ints] = [EMPTY] * draws.orders.shape[1]
        self._mixture: Mixture | None = None
        # After a move most of a gain's sets are cached, so a gain may be as few as two calls.
        self.width = math.ceil(problem.width / 2)
        self.cost = self.cost * len(self._sets)

    def prefetch(self, elements: Ints) -> None:
        wanted = (i for i in elements.tolist() if not (i in self._slopes or i in self._forced))
        self._problem.prefetch(
            each
            for element in wanted
            for base in self._first_needed(element)
            for each in (base, np.append(base, element))
        )

    def _first_needed(self, element: int) -> Sequence[Ints]:
        """The samples that a threshold test is sure to read."""
        return self._around(element).sets

    def value(self) -> float:
        sets, shares = self._whole()
        return mean(self._problem.values(sets), shares)

    def _estimate(self, elements: list[int]) -> Iterator[float]:
        batch: list[tuple[int, Mixture]] = []
        size = 0
        for element in elements:
            batch.append((element, self._around(element)))
            size += len(batch[-1][1].sets)
            if size >= BATCH or element == elements[-1]:
                found = marginals(self._problem, [(i, around.sets) for i, around in batch])
                yield from map(mean, found, (around.shares for _, around in batch))
                batch, size = [], 0

    def _whole(self) -> Mixture:
        self._mixture = self._mixture or mixture(self._sets)
        return self._mixture

    def _around(self, element: int) -> Mixture:
        """Samples of R(y) − element."""
        held, samples = int(self._draws.counts[element]), len(self._sets)
        if held == 0:
            return self._whole()
        if held == samples:
            return mixture(each[each != element] for each in self._sets)
        return mixture(self._lacking(element))

    def _lacking(self, element: int) -> list[Ints]:
        """The samples without `element`, in its own order."""
        places = range(self._draws.counts[element], len(self._sets))
        return [self._sets[sample_at(self._draws, element, place)] for place in places]

    def _moved(self, element: int) -> None:
        held = int(self._draws.counts[element])
        wanted = self._draws.counts[element] = count_at(self._draws, element, self.y[element])
        for place in range(min(held, wanted), max(held, wanted)):
            sample = sample_at(self._draws, element, place)
            old = self._sets[sample]
            self._sets[sample] = (
                np.sort(np.append(old, element)) if wanted > held else old[old != element]
            )
        self._mixture = None
