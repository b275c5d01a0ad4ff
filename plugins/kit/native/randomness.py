"""Random numbers for compiled loops: SplitMix64, whose whole state is one word in an array."""

import numpy as np
from numpy.typing import NDArray

from .compiling import jit

Stream = NDArray[np.uint64]


def stream(rng: np.random.Generator) -> Stream:
    """A stream seeded from `rng`."""
    return rng.integers(0, 2**64, 1, np.uint64)


@jit
def uniform(state: Stream) -> float:
    """A number in [0, 1)."""
    word = state[0] = state[0] + np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((word ^ (word >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@jit
def below(state: Stream, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(state) * count)
