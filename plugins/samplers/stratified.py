"""The practical sampler: a few shared, stratified draws."""

import math

import numpy as np

from submax.core import EMPTY, Extension, InputError, Problem, Sampler, as_count

from ._draws import draw
from ._footprint import own_bytes
from ._shared_draws import OnCalls, OnStates

_FEWEST_SAMPLES = 4


class Stratified(Sampler):
    """F and its gains as means over `samples` sets that follow y as it moves.

    An element is in ⌊y_i · samples⌋ of the sets, or one more, and a move changes only the sets
    that it enters or leaves. At any given y the estimates are unbiased. They promise no error, so
    a run on them reports no guarantee from the theorem.

    A gain costs at most `samples` incremental gains, or on a black box as many calls. The default
    is 16, or fewer where that many incremental states would take more than `memory` bytes.

    >>> import submax as sm
    >>> f = sm.Function(lambda s: len(set(s % 3)), 9, monotone=True)
    >>> sm.maximize(f, 3, solver="accelerated", sampler=Stratified(samples=8)).guarantee is None
    True
    """

    _default_samples = 16
    _on_calls: type[OnCalls] = OnCalls
    _on_states: type[OnStates] = OnStates

    def __init__(self, samples: int | None = None, memory: int = 2**27) -> None:
        self.samples = None if samples is None else as_count(samples, "samples", 1)
        self.memory = as_count(memory, "memory", 1)

    def extension(self, problem: Problem, rng: np.random.Generator) -> Extension:
        if problem.black_box:
            return self._on_calls(
                problem, draw(problem, self.samples or self._default_samples, rng)
            )
        room = _room(problem)
        states = [problem.incremental(EMPTY, room) for _ in range(2)]
        samples = self._affordable(problem, own_bytes(*states))
        while len(states) < samples:
            problem.tick()
            states.append(problem.incremental(EMPTY, room))
        return self._on_states(problem, draw(problem, samples, rng), states[:samples], room)

    def _affordable(self, problem: Problem, state_bytes: int) -> int:
        fitting = max(self.memory // max(state_bytes, 1), _FEWEST_SAMPLES)
        if self.samples is None:
            if fitting < self._default_samples:
                problem.record.note(f"To save memory, F was estimated from only {fitting} samples.")
            return min(fitting, self._default_samples)
        if self.samples > fitting:
            raise InputError(
                f"samples={self.samples} needs {self.samples * state_bytes:,} bytes of this "
                f"objective's state, but memory={self.memory:,}: raise memory or lower samples"
            )
        return self.samples


def _room(problem: Problem) -> int:
    """A size that R(y) passes with probability below 1e-13 anywhere in the polytope (Bernstein)."""
    return min(len(problem.elements), problem.rank + math.ceil(8 * math.sqrt(problem.rank)) + 24)
