"""Stratified draws of R(y) that need two numbers an element, however many samples there are.

Each element enters the samples in an order of its own, and is in the first ⌊y · samples + jitter⌋
of them. The order starts at a uniformly random place, so within one sample the elements are
independent, and each is present with probability y exactly.
"""

from typing import NamedTuple

import numpy as np

from submax.core import Floats, Ints, Problem
from submax.plugins.kit import jitable

#: The count of a forced element, which is beneath every sample and never moves.
FORCED = -1
_MOST_ORDERS = 256


class Draws(NamedTuple):
    #: Permutations of the samples, which the elements take in turn.
    orders: Ints
    #: The whole part is where an element starts in its order; the rest is its jitter.
    offsets: Floats
    #: How many samples hold each element.
    counts: Ints


def draw(problem: Problem, samples: int, rng: np.random.Generator) -> Draws:
    """Draws at y = 0."""
    rows = max(1, min(problem.n, _MOST_ORDERS))
    orders = rng.permuted(np.tile(np.arange(samples, dtype=np.int64), (rows, 1)), axis=1)
    counts = np.zeros(problem.n, np.int64)
    counts[problem.include] = FORCED
    return Draws(np.ascontiguousarray(orders), rng.random(problem.n) * samples, counts)


@jitable
def count_at(draws: Draws, element: int, probability: float) -> int:
    """How many samples hold `element` when its coordinate is `probability`."""
    samples: int = draws.orders.shape[1]
    return min(samples, int(probability * samples + draws.offsets[element] % 1.0))


@jitable
def sample_at(draws: Draws, element: int, place: int) -> int:
    """The sample that `element` enters after `place` others."""
    rows, samples = draws.orders.shape
    return int(draws.orders[element % rows, (int(draws.offsets[element]) + place) % samples])


def sampled_sets(draws: Draws) -> list[Ints]:
    """Every sample, without the forced elements."""
    rows, samples = draws.orders.shape
    support = np.flatnonzero(draws.counts > 0)
    places = np.argsort(draws.orders, axis=1)
    starts, counts = draws.offsets[support].astype(np.int64), draws.counts[support]
    return [
        support[(places[support % rows, sample] - starts) % samples < counts]
        for sample in range(samples)
    ]
