"""The heaviest point of the unit box under a few rows, by the dual simplex method.

Bounds ask for it hundreds of times with weights that change little. Every variable is boxed, so
the last basis is always a valid start, and a call takes microseconds where SciPy's takes
milliseconds. Nothing is trusted: any prices give a true bound, and these give a low one.
"""

from typing import NamedTuple

import numpy as np

from submax.core import Bools, Floats, Ints, membership

from ..heaps import heapify, sink
from ..limits.binding import Binding, Entries
from ..native.compiling import lean

_SOLVED, _STUCK = 0, 1
_TIE, _LEAST_PIVOT, _SLACK = 1e-13, 1e-9, 1e-9
# Weights are shifted by about this share, so that ties cannot make the pivots cycle.
_JITTER = 1e-9
# Of many elements, only about so many more than the point uses are looked at in one round.
_WINDOW, _MOST_ROUNDS = 1000, 30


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
        self._rows, (self._n, m) = rows, rows.by_element.shape
        starts, places, costs = rows.entries
        self._columns = Entries(
            np.append(starts, starts[-1] + 1 + np.arange(m)),
            np.append(places, np.arange(m)),
            np.append(costs, np.full(m, -1.0)),
        )
        self._jitter = _JITTER * np.random.default_rng(0).random(self._n)
        self._reset()

    def _reset(self) -> None:
        n, m = self._n, len(self._rows.upper)
        loads: Ints = np.arange(n, n + m)
        box = np.append(np.zeros(n), self._rows.lower), np.append(np.ones(n), self._rows.upper)
        point, reduced, slopes, keys = np.zeros((4, n + m))
        basis = point, membership(loads, n + m), loads, -np.eye(m)
        scratch = reduced, slopes, keys, np.empty(n + m, np.int64), np.empty((3, m))
        self._tableau = _Tableau(self._columns, *box, *basis, *scratch)

    def solve(self, weights: Floats, elements: Ints, answer: Ints) -> tuple[Floats, Floats]:
        """The rows' prices, and the point. Only `elements` count, and hold the allowed `answer`."""
        n, m = self._n, len(self._rows.upper)
        size = float(np.abs(weights[elements]).max(initial=0.0)) or 1.0
        exact = np.zeros(n + m)
        exact[elements] = weights[elements] / size
        shifted = exact.copy()
        shifted[:n] -= self._jitter * (np.abs(exact[:n]) + 1e-3)
        if not self._sift(shifted, elements, answer):
            # Rounding may have piled up in the inverse.
            self._reset()
            self._sift(shifted, elements, elements)
        tableau, rows = self._tableau, self._rows
        prices = np.nan_to_num(size * (exact[tableau.basis] @ tableau.inverse), posinf=0, neginf=0)
        # A limit that the box implies needs no price.
        prices[np.where(prices > 0, ~rows.capped, rows.lower <= 0)] = 0.0
        return prices, np.nan_to_num(tableau.point[:n]).clip(0, 1)

    def _sift(self, weights: Floats, elements: Ints, answer: Ints) -> bool:
        """Solve on the elements that look best, and add those that the prices then call for."""
        tableau, n, m = self._tableau, self._n, len(self._rows.upper)
        active = tableau.is_basic | (tableau.point > 0)
        active[n:] = active[answer if len(elements) > 2 * _WINDOW else elements] = True
        for turn in range(_MOST_ROUNDS):
            if len(waiting := elements[~active[elements]]):
                prices = weights[tableau.basis] @ tableau.inverse
                reduced = (weights[:n] - self._rows.by_element @ prices)[waiting]
                if turn and reduced.max() <= _TIE:
                    break
                count = min(_WINDOW + int(np.count_nonzero(tableau.point)), len(waiting))
                active[waiting[np.argpartition(-reduced, count - 1)[:count]]] = True
            elif turn:
                break
            if _pivot(tableau, weights, np.flatnonzero(active), 100 + 20 * m) == _STUCK:
                return False
        return True


@lean
def _dot(columns: Entries, variable: int, by_row: Floats) -> float:
    total = 0.0
    for entry in range(columns.starts[variable], columns.starts[variable + 1]):
        total += columns.costs[entry] * by_row[columns.places[entry]]
    return total


@lean
def _most_violated(tableau: _Tableau, weights: Floats, active: Ints) -> int:
    """Set the point that the basis gives. The place of the variable furthest outside its box."""
    columns, low, high, point, is_basic, basis, inverse, reduced = tableau[:8]
    prices, rest, m = tableau.work[0], tableau.work[1], len(basis)
    for row in range(m):
        prices[row] = rest[row] = 0.0
    for place in range(m):
        if weights[basis[place]] != 0:
            for row in range(m):
                prices[row] += weights[basis[place]] * inverse[place, row]
    for variable in active:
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
def _entering(tableau: _Tableau, active: Ints, place: int) -> int:
    """Move the prices for as long as the bound falls, flipping the variables that they pass."""
    columns, low, high, point, is_basic, basis, inverse, reduced, slopes, keys, items, _ = tableau
    leaving, count = basis[place], 0
    target = min(max(point[leaving], low[leaving]), high[leaving])
    side, excess = np.sign(point[leaving] - target), abs(point[leaving] - target)
    for variable in active:
        if not is_basic[variable] and high[variable] > low[variable]:
            slope = side * _dot(columns, variable, inverse[place])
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
def _pivot(tableau: _Tableau, weights: Floats, active: Ints, most: int) -> int:
    basis, inverse, column = tableau.basis, tableau.inverse, tableau.work[2]
    for _ in range(most):
        place = _most_violated(tableau, weights, active)
        if place < 0:
            return _SOLVED
        entering = _entering(tableau, active, place)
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
    return _STUCK
