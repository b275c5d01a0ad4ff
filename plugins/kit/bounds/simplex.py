"""The heaviest point of the unit box under a few rows, by the dual simplex method.

Bounds ask for it hundreds of times with weights that change little. Every variable is boxed, so
the last basis is always a valid start, and a call takes microseconds where SciPy's takes
milliseconds. Nothing is trusted: any prices give a true bound, and these give a low one.
"""

from typing import NamedTuple

import numpy as np

from submax.core import EMPTY, Bools, Floats, Ints, membership

from ..heaps import heapify, sink
from ..limits.binding import Binding, Entries
from ..native.compiling import lean

_TIE, _LEAST_PIVOT, _SLACK = 1e-13, 1e-9, 1e-9
# Weights are shifted by about this share, so that ties cannot make the pivots cycle.
_JITTER = 1e-9
# Of many elements, only about so many more than the point uses are looked at in one round.
_WINDOW, _MOST_ROUNDS = 1000, 30
# The rounds end once all the others could add at most this share.
_NEAR, _NEAR_IF_HURRIED = 1e-5, 1e-3


class _Tableau(NamedTuple):
    """The variables are the elements, then each row's load. Their columns add up to 0."""

    columns: Entries
    low: Floats
    high: Floats
    point: Floats
    is_basic: Bools
    basis: Ints
    inverse: Floats
    #: Scratch: by variable, for the heap, and by row.
    reduced: Floats
    slopes: Floats
    keys: Floats
    items: Ints
    work: Floats


class Simplex:
    def __init__(self, rows: Binding) -> None:
        from scipy import sparse

        self._rows, (self._n, m) = rows, rows.by_element.shape
        self._columns = sparse.vstack([rows.by_element, -sparse.eye_array(m, format="csr")], "csr")
        self._low = np.append(np.zeros(self._n), rows.lower)
        self._high = np.append(np.ones(self._n), rows.upper)
        self._jitter = _JITTER * np.random.default_rng(0).random(self._n)
        self._reset()

    def _reset(self) -> None:
        n, m = self._n, len(self._rows.upper)
        self._point, self._inverse = np.zeros(n + m), -np.eye(m)
        self._basis: Ints = np.arange(n, n + m)

    def solve(
        self, weights: Floats, elements: Ints, answer: Ints, hurried: bool
    ) -> tuple[Floats, Floats]:
        """The rows' prices, and the point. Only `elements` count, and hold the allowed `answer`."""
        rows, n = self._rows, self._n
        size = float(np.abs(weights).max(initial=0.0)) or 1.0
        exact = np.append(weights / size, np.zeros(len(rows.upper)))
        shifted = exact.copy()
        shifted[:n] -= self._jitter * (np.abs(exact[:n]) + 1e-3)
        known = elements if len(elements) <= _WINDOW else answer if rows.lower.any() else EMPTY
        if not self._sift(shifted, elements, known, _NEAR_IF_HURRIED if hurried else _NEAR):
            # Rounding may have piled up in the inverse.
            self._reset()
            self._sift(shifted, elements, elements, _NEAR)
        prices = np.nan_to_num(size * (exact[self._basis] @ self._inverse), posinf=0, neginf=0)
        # A limit that the box implies needs no price.
        prices[np.where(prices > 0, ~rows.capped, rows.lower <= 0)] = 0.0
        return prices, np.fmin(np.fmax(self._point[:n], 0.0), 1.0)

    def _sift(self, weights: Floats, elements: Ints, known: Ints, near: float) -> bool:
        """Solve on the elements that look best, and add those that the prices then call for."""
        active = self._point > 0
        active[self._n :] = active[self._basis] = active[known] = True
        for turn in range(_MOST_ROUNDS):
            if len(waiting := elements[~active[elements]]):
                reduced = weights - self._columns @ (weights[self._basis] @ self._inverse)
                reduced, used = reduced[waiting], np.flatnonzero(self._point[: self._n])
                gained = reduced[reduced > _TIE]
                if turn and gained.sum() <= near * np.abs(weights[used]).sum():
                    break
                count = min(len(gained), _WINDOW + len(used)) + _WINDOW // 4
                if count < len(waiting):
                    waiting = waiting[np.argpartition(reduced, -count)[-count:]]
                active[waiting] = True
            elif turn:
                break
            if not self._solve_among(weights, np.flatnonzero(active)):
                return False
        return True

    def _solve_among(self, weights: Floats, active: Ints) -> bool:
        count, m, basis = len(active), len(self._basis), np.searchsorted(active, self._basis)
        everyone = count == len(weights)
        columns = Entries.of(self._columns if everyone else self._columns[active])
        box = self._low[active], self._high[active], self._point[active], membership(basis, count)
        reduced, slopes, keys = np.empty((3, count))
        items, work = np.empty(count, np.int64), np.empty((3, m))
        tableau = _Tableau(columns, *box, basis, self._inverse, reduced, slopes, keys, items, work)
        solved = _pivot(tableau, weights[active], 100 + 20 * m)
        self._point[active], self._basis = tableau.point, active[basis]
        return solved


@lean
def _dot(columns: Entries, variable: int, by_row: Floats) -> float:
    total = 0.0
    for entry in range(columns.starts[variable], columns.starts[variable + 1]):
        total += columns.costs[entry] * by_row[columns.places[entry]]
    return total


@lean
def _most_violated(tableau: _Tableau, weights: Floats) -> int:
    """Set the point that the basis gives. The place of the variable furthest outside its box."""
    columns, low, high, point, is_basic, basis, inverse, reduced = tableau[:8]
    prices, rest, m = tableau.work[0], tableau.work[1], len(basis)
    for row in range(m):
        prices[row] = rest[row] = 0.0
    for place in range(m):
        if weights[basis[place]] != 0:
            for row in range(m):
                prices[row] += weights[basis[place]] * inverse[place, row]
    for variable in range(len(point)):
        if not is_basic[variable]:
            reduced[variable] = weights[variable] - _dot(columns, variable, prices)
            if abs(reduced[variable]) > _TIE:
                point[variable] = high[variable] if reduced[variable] > 0 else low[variable]
            if point[variable] != 0:
                for entry in range(columns.starts[variable], columns.starts[variable + 1]):
                    rest[columns.places[entry]] -= columns.costs[entry] * point[variable]
    worst, steepest = -1, 0.0
    for place in range(m):
        level, length, variable = 0.0, 0.0, basis[place]
        for row in range(m):
            level += inverse[place, row] * rest[row]
            length += inverse[place, row] ** 2
        point[variable] = level
        excess = max(level - high[variable], low[variable] - level)
        if excess > _SLACK * (1 + abs(level)) and excess * excess / length > steepest:
            worst, steepest = place, excess * excess / length
    return worst


@lean
def _entering(tableau: _Tableau, place: int) -> int:
    """Move the prices for as long as the bound falls, flipping the variables that they pass."""
    columns, low, high, point, is_basic, basis, inverse, reduced, slopes, keys, items, _ = tableau
    leaving, count, by_row = basis[place], 0, inverse[place]
    target = min(max(point[leaving], low[leaving]), high[leaving])
    side, excess = np.sign(point[leaving] - target), abs(point[leaving] - target)
    for variable in range(len(point)):
        if not is_basic[variable] and high[variable] > low[variable]:
            slope = side * _dot(columns, variable, by_row)
            if (slope if point[variable] == low[variable] else -slope) > _LEAST_PIVOT:
                slopes[variable] = abs(slope)
                keys[count], items[count] = -abs(reduced[variable] / slope), variable
                count += 1
    heapify(keys, items, count)
    while count:
        variable = items[0]
        excess -= slopes[variable] * (high[variable] - low[variable])
        if excess <= _SLACK:
            point[leaving] = target
            return int(variable)
        point[variable] = high[variable] if point[variable] == low[variable] else low[variable]
        count -= 1
        sink(keys, items, 0, count, keys[count], items[count])
    return -1


@lean
def _pivot(tableau: _Tableau, weights: Floats, most: int) -> bool:
    basis, inverse, column = tableau.basis, tableau.inverse, tableau.work[2]
    for _ in range(most):
        place = _most_violated(tableau, weights)
        if place < 0:
            return True
        entering = _entering(tableau, place)
        if entering < 0:
            break
        for other in range(len(basis)):
            column[other] = _dot(tableau.columns, entering, inverse[other])
        for row in range(len(basis)):
            inverse[place, row] /= column[place]
        for other in range(len(basis)):
            if other != place and column[other] != 0:
                for row in range(len(basis)):
                    inverse[other, row] -= column[other] * inverse[place, row]
        tableau.is_basic[basis[place]], tableau.is_basic[entering] = False, True
        basis[place] = entering
    return False
