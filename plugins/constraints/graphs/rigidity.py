"""Bars in the plane of which none is redundant."""

from typing import Any, Self

import numpy as np

from submax.core import frozen

from ..base import StateMatroid
from ..labels import read_edges
from .pebbles import PebbleSet


class Rigidity(StateMatroid):
    """The elements are bars between joints at generic places in the plane.

    S is independent when no bar is redundant: any v ≥ 2 joints span at most 2v − 3 of its bars
    (Laman's condition). `edges`, `vertices` and `ends` are as for `Graphic`. A test plays the
    pebble game of Jacobs and Hendrickson, at worst over all the joints.

    >>> import submax as sm
    >>> sm.Rigidity([(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]).rank()
    5
    """

    def __init__(self, edges: Any) -> None:
        self.vertices, ends = read_edges(edges)
        self.ends, self.n = frozen(ends), len(ends)

    def _state(self) -> PebbleSet:
        return PebbleSet(self.ends, len(self.vertices))

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        joints = int(rng.integers(n // 4 + 2, n // 2 + 3))
        pairs = rng.permutation(np.column_stack(np.triu_indices(joints, 1)))[: n - rng.integers(2)]
        extra = rng.integers(0, joints, (n - len(pairs[:n]), 2))
        return cls(np.concatenate((pairs[:n], extra)))
