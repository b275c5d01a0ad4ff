"""The practical sampler: a few shared, stratified draws."""

from __future__ import annotations

import math

import numpy as np

from submax.core import Extension, Incremental, InputError, Problem, Sampler
from submax.core._sets import EMPTY, Ints, as_count

from ..native import NativeExtension, kernel
from ._calls import CalledExtension, Mixture, mean, mixture, origin
from ._draws import FORCED, Draws, count_at, draw, sample_at, sampled_sets
from ._footprint import own_bytes

_DEFAULT_SAMPLES = 32
_FEWEST_SAMPLES = 4


class Stratified(Sampler):
    """F and its gains as means over `samples` sets that follow y as it moves.

    An element is in ⌊y_i · samples⌋ of the sets, or one more, and a move changes only the sets
    that it enters or leaves. At any given y the estimates are unbiased. They promise no error, so
    a run on them reports no guarantee from the theorem.

    A gain costs at most `samples` incremental gains, or on a black box as many calls. The default
    is 32, or fewer where that many incremental states would take more than `memory` bytes.

    >>> import submax as sm
    >>> f = sm.Function(lambda s: len(set(s % 3)), 9, monotone=True)
    >>> sm.maximize(f, 3, solver="accelerated", sampler=Stratified(samples=8)).guarantee is None
    True
    """

    def __init__(self, samples: int | None = None, memory: int = 2**27) -> None:
        self.samples = None if samples is None else as_count(samples, "samples", 1)
        self.memory = as_count(memory, "memory", 1)

    def extension(self, problem: Problem, rng: np.random.Generator) -> Extension:
        if problem.black_box:
            return _OnCalls(problem, draw(problem, self.samples or _DEFAULT_SAMPLES, rng))
        room = _room(problem)
        states = [problem.incremental(EMPTY, room) for _ in range(2)]
        samples = self._affordable(problem, own_bytes(*states))
        while len(states) < samples:
            problem.tick()
            states.append(problem.incremental(EMPTY, room))
        return _OnStates(problem, draw(problem, samples, rng), states[:samples], room)

    def _affordable(self, problem: Problem, state_bytes: int) -> int:
        fitting = max(self.memory // max(state_bytes, 1), _FEWEST_SAMPLES)
        if self.samples is None:
            if fitting < _DEFAULT_SAMPLES:
                problem.record.note(f"To save memory, F was estimated from only {fitting} samples.")
            return min(fitting, _DEFAULT_SAMPLES)
        if self.samples > fitting:
            raise InputError(
                f"samples={self.samples} needs {self.samples * state_bytes:,} bytes of this "
                f"objective's state, but memory={self.memory:,}: raise memory or lower samples"
            )
        return self.samples


def _room(problem: Problem) -> int:
    """A size that R(y) passes with probability below 1e-13 anywhere in the polytope (Bernstein)."""
    return min(len(problem.elements), problem.rank + math.ceil(8 * math.sqrt(problem.rank)) + 24)


class _OnStates(NativeExtension):
    """One incremental state a sample. A slope is the mean gain of the samples that lack it."""

    exact = False

    def __init__(self, problem: Problem, draws: Draws, states: list[Incremental], room: int):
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
            raise InputError("y was moved far outside the matroid polytope, where samples are too "
                             "large for the room reserved for them")  # fmt: skip
        sets, shares = mixture(sampled_sets(self.draws))
        return mean(self._problem.values(sets), shares)


class _OnCalls(CalledExtension):
    """The same estimates from values alone."""

    def __init__(self, problem: Problem, draws: Draws) -> None:
        samples = draws.orders.shape[1]
        super().__init__(problem, samples)
        self._draws = draws
        self._sets: list[Ints] = [EMPTY] * samples
        self._mixture: Mixture | None = None

    def _whole(self) -> Mixture:
        self._mixture = self._mixture or mixture(self._sets)
        return self._mixture

    def _around(self, element: int) -> Mixture:
        held, samples = int(self._draws.counts[element]), len(self._sets)
        if held == 0:
            return self._whole()
        if held == samples:
            return mixture(each[each != element] for each in self._sets)
        lacking = (sample_at(self._draws, element, place) for place in range(held, samples))
        return mixture(self._sets[sample] for sample in lacking)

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
