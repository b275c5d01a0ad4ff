"""Gains and the multilinear extension of every cut function, through one pair of kernels.

With λ the redundancy, F(y) = Σ_i y_i (own_i + Σ_{j≠i} a_ij (1 − λ y_j)). All its slopes are kept
up to date, so a move costs O(degree) and a gain O(1).
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, Ints
from submax.plugins.kit import NativeExtension, NativeIncremental, kernel, lean

from .arcs import Arcs, is_mirrored, push, weigh_one

if TYPE_CHECKING:
    from .cut_function import CutFunction


class _Field(NamedTuple):
    """A point and the slopes there. A slope nearer to 0 than its `noise` is summed afresh."""

    out: Arcs
    into: Arcs
    symmetric: bool
    redundancy: float
    own: Floats
    noise: Floats
    slopes: Floats
    y: Floats
    mirrored: NDArray[np.int8]

    @classmethod
    def at_zero(cls, f: CutFunction, noise: Floats) -> _Field:
        out, into = f._arcs
        slopes, y = f._linear.copy(), np.zeros(f.n)
        return cls(out, into, out is into, f._redundancy, f._own, noise, slopes, y, f._mirrored)

    def ready_for(self, f: CutFunction, moves: int) -> _Field:
        out, into = f._arcs_for(moves)
        return self._replace(out=out, into=into, symmetric=out is into)


@lean
def _slope(field: _Field, element: int) -> float:
    slope: float = field.slopes[element]
    if abs(slope) < field.noise[element]:
        # Heavy arcs cancelled, and took the light ones' digits with them.
        slope = field.own[element] + weigh_one(field.out, element, field.y, 1.0, -field.redundancy)
        slope -= weigh_one(field.into, element, field.y, 0.0, field.redundancy)
    return slope


@lean
def _move(field: _Field, element: int, probability: float) -> None:
    amount = field.redundancy * (field.y[element] - probability)
    field.y[element] = probability
    rows = field.out.rows
    if rows.dense and not field.symmetric and field.mirrored[element] == 0:
        field.mirrored[element] = 1 if is_mirrored(rows, element) else -1
    for side in range(1 if field.symmetric else 2):
        arcs = field.into if side else field.out
        # A column is many times slower to read than the row that equals it.
        arcs = Arcs(arcs.rows, arcs.across and field.mirrored[element] < 0)
        push(arcs, element, 2.0 * amount if field.symmetric else amount, field.slopes)


class CutGains(NativeIncremental):
    cost = 8.0
    threadsafe = True

    def __init__(self, f: CutFunction) -> None:
        self._f = f
        # Sums of whole numbers are exact.
        self.field = _Field.at_zero(f, np.zeros(f.n) if f.integral else f._noise)

    def reserve(self, size: int) -> None:
        self.field = self.field.ready_for(self._f, size)

    @kernel
    def gain(self, element: int) -> float:
        return _slope(self.field, element)

    @kernel
    def add(self, element: int) -> None:
        _move(self.field, element, 1.0)

    @kernel
    def remove(self, element: int) -> None:
        _move(self.field, element, 0.0)

    def losses(self, members: Ints) -> Floats:
        # No slope depends on its own coordinate.
        return self.gains(members)


class CutExtension(NativeExtension):
    cost = 8.0
    threadsafe = True

    def __init__(self, f: CutFunction) -> None:
        self._f = f
        self.field = _Field.at_zero(f, f._noise)
        self.y = self.field.y

    def reserve(self, size: int) -> None:
        self.field = self.field.ready_for(self._f, size)

    @kernel
    def slope(self, element: int) -> float:
        return _slope(self.field, element)

    @kernel
    def move(self, element: int, probability: float) -> None:
        _move(self.field, element, probability)

    def value(self) -> float:
        return self._f._multilinear(self.y, np.flatnonzero(self.y))
