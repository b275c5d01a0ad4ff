"""Linear independence of real vectors, through a QR factorisation that is kept up to date.

A set of unit vectors with singular values σ is independent when its strain Σ 1/σ² is at most
1/tolerance². Unlike a test of each new vector's residual, this does not depend on the order.
"""

import math

import numpy as np

from submax.core import Floats
from submax.plugins.kit import jitable, kernel, simd

from ..base import CircuitSet

# The factors are made afresh after this many removals for each dimension, so errors cannot pile up.
_PATIENCE = 8


class OrthogonalSet(CircuitSet):
    """The k-th member is Σ_{j ≤ k} factor[k, j] · axes[j], and `axes` is orthogonal."""

    def __init__(self, vectors: Floats, tolerance: float) -> None:
        rank = vectors.shape[1]
        self.cost = 50.0 + rank * rank / 8
        self.vectors, self.limit = vectors, tolerance**-2
        self.axes, self.factor = np.eye(rank), np.zeros((rank, rank))
        self.members, self.size = np.empty(rank, np.int64), np.zeros(1, np.int64)
        # The strain, and the greatest it has been since it was last added up from nothing.
        self.strain, self.peak = np.zeros(1), np.zeros(1)
        self.removals = np.zeros(1, np.int64)
        # The element removed by the last change, if any. The factor still has its row.
        self.just_left = np.full(1, -1, np.int64)
        self.weights, self.scratch = np.empty(rank), np.empty(rank)
        self.found = np.empty(rank, np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        vector, size = self.vectors[element], self.size[0]
        room, outside = self.limit - self.strain[0], 0.0
        for j in range(size, len(self.axes)):
            outside += _dot(self.axes[j], vector, len(vector)) ** 2
            # The squared weights of a unit vector add up to the strain at most.
            if outside * room >= 1 + self.strain[0]:
                return True
        if outside * room < 1:
            return False
        return bool(outside * room >= 1 + _express(self, vector))

    @kernel
    def add(self, element: int) -> None:
        if element != self.just_left[0]:
            _append(self, element)
        _enrol(self, element)

    @kernel
    def remove(self, element: int) -> None:
        last, place = self.size[0] - 1, 0
        while self.members[place] != element:
            place += 1
        for k in range(place, last):
            self.members[k] = self.members[k + 1]
        _rotate_to_end(self.axes, self.factor, place, last)
        self.size[0], self.just_left[0] = last, element
        self.strain[0] -= _added_strain(self.factor, last, self.weights)
        self.removals[0] += 1
        if self.removals[0] >= _PATIENCE * len(self.axes):
            _refactor(self)
        elif self.strain[0] < 1e-10 * self.peak[0] ** 1.5:
            # Terms err by about 1e-16 · peak^1.5, so the subtraction may have left few digits.
            self.strain[0] = 0.0
            for k in range(last):
                self.strain[0] += _added_strain(self.factor, k, self.weights)
            self.peak[0] = self.strain[0]

    @kernel
    def circuit(self, element: int) -> int:
        size, count = self.size[0], 0
        # In place of member k, the vector stands |weight k| · height k clear of the others, and
        # no height is below 1/√strain. Only weights that leave doubt are put to the full test.
        noise = (1 + _express(self, self.vectors[element])) / self.limit
        for k in range(size):
            square = self.weights[k] ** 2
            if square < noise:
                continue
            if square < noise * self.strain[0] and square < noise * _pull(self, k):
                continue
            self.found[count] = self.members[k]
            count += 1
        return count


def is_decisive(vectors: Floats, tolerance: float) -> bool:
    """Whether a few trials all reach the full rank, as they must in a matroid."""
    n, rank = vectors.shape
    if rank < 2:
        return True
    rng = np.random.default_rng(0)
    # Sorting brings like vectors together, which is the hardest case.
    alike = np.argsort(vectors[:, 1], kind="stable")
    orders = (np.arange(n), alike, alike[::-1], rng.permutation(n))
    return all(len(OrthogonalSet(vectors, tolerance).extend(o, rank)) == rank for o in orders)


@simd
def _dot(one: Floats, other: Floats, length: int) -> float:
    total = 0.0
    for j in range(length):
        total += one[j] * other[j]
    return total


@jitable
def _add_multiple(row: Floats, factor: float, other: Floats, length: int) -> None:
    for j in range(length):
        row[j] += factor * other[j]


@jitable
def _solve(factor: Floats, size: int, weights: Floats) -> float:
    """Turn coordinates on the first axes into weights of members. Gives their sum of squares."""
    total = 0.0
    for k in range(size - 1, -1, -1):
        weights[k] /= factor[k, k]
        total += weights[k] * weights[k]
        _add_multiple(weights, -weights[k], factor[k], k)
    return total


@jitable
def _express(state: OrthogonalSet, vector: Floats) -> float:
    for j in range(state.size[0]):
        state.weights[j] = _dot(state.axes[j], vector, len(vector))
    return _solve(state.factor, state.size[0], state.weights)


@jitable
def _added_strain(factor: Floats, k: int, weights: Floats) -> float:
    """What member k adds to the strain of those before it."""
    for j in range(k):
        weights[j] = factor[k, j]
    return float((1 + _solve(factor, k, weights)) / (factor[k, k] * factor[k, k]))


@jitable
def _pull(state: OrthogonalSet, member: int) -> float:
    """1 / height², where the height is a member's distance from the span of the others."""
    column, total = state.scratch, 0.0
    for k in range(state.size[0]):
        column[k] = ((k == member) - _dot(state.factor[k], column, k)) / state.factor[k, k]
        total += column[k] * column[k]
    return total


@jitable
def _append(state: OrthogonalSet, element: int) -> None:
    """Reflect the unused axes so that the first of them takes all that is new in the vector."""
    axes, size, rank = state.axes, state.size[0], len(state.axes)
    row, mirror = state.factor[size], state.scratch
    outside = 0.0
    for j in range(rank):
        row[j], mirror[j] = _dot(axes[j], state.vectors[element], rank), 0.0
        outside += row[j] * row[j] * (j >= size)
    height = -math.copysign(math.sqrt(outside), row[size])
    row[size] -= height
    for j in range(size, rank):
        _add_multiple(mirror, row[j], axes[j], rank)
    for j in range(size, rank):
        _add_multiple(axes[j], row[j] / (height * row[size]), mirror, rank)
    row[size] = height


@jitable
def _enrol(state: OrthogonalSet, element: int) -> None:
    size = state.size[0]
    state.members[size], state.just_left[0] = element, -1
    state.size[0] += 1
    state.strain[0] += _added_strain(state.factor, size, state.weights)
    state.peak[0] = max(state.peak[0], state.strain[0])


@jitable
def _rotate_to_end(axes: Floats, factor: Floats, place: int, last: int) -> None:
    """Make the member at `place` the last, and the factor triangular again by plane rotations."""
    for k in range(place, last):
        factor[k, k + 1] = 0.0
        upper, lower = factor[k], factor[k + 1]
        for j in range(k + 2):
            upper[j], lower[j] = lower[j], upper[j]
        length = math.sqrt(upper[k] * upper[k] + upper[k + 1] * upper[k + 1])
        cos, sin = upper[k] / length, upper[k + 1] / length
        for i in range(k, last + 1):
            x, y = factor[i, k], factor[i, k + 1]
            factor[i, k], factor[i, k + 1] = cos * x + sin * y, cos * y - sin * x
        one, other = axes[k], axes[k + 1]
        for j in range(len(one)):
            one[j], other[j] = cos * one[j] + sin * other[j], cos * other[j] - sin * one[j]


@jitable
def _refactor(state: OrthogonalSet) -> None:
    for i in range(len(state.axes)):
        for j in range(len(state.axes)):
            state.axes[i, j] = i == j
    size = state.size[0]
    state.size[0] = state.removals[0] = 0
    state.strain[0] = state.peak[0] = 0.0
    for k in range(size):
        _append(state, state.members[k])
        _enrol(state, state.members[k])
    state.just_left[0] = -1
