"""A concave function that the user wrote: its checks, and gains that call it on arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from submax.core import Floats, Incremental, InputError, Ints
from submax.plugins.kit import Rows
from submax.plugins.kit.data.rows import spans

from .totals import CAPPED, TotalGains, Totals

_ROUNDING = 1e-13


class Curve:
    """`function` on [0, top], refused if some 500 points show that it is not concave there."""

    def __init__(self, function: Callable[..., Any], top: float) -> None:
        self._function = function
        halvings = 0.5 ** np.arange(0, 60, 0.5)
        x = np.unique(top * np.concatenate((np.linspace(0, 1, 257), halvings, 1 - halvings)))
        self._takes_arrays = self._works_on(x)
        try:
            with np.errstate(all="ignore"):
                y = self(x)
        except Exception as error:
            raise InputError(f"concave failed between 0 and {top:g}: {error!r}") from error
        for at in np.flatnonzero(~np.isfinite(y))[:1]:
            raise InputError(f"concave gives {y[at]} at {x[at]:g}, where a finite number is needed")
        # Formulas such as 1 − exp(−x) carry the rounding of a term near 1, however small they are.
        size = np.abs(y).max()
        noise = _ROUNDING * size + min(1e-15, 1e-7 * size)
        chords = y[:-2] + (y[2:] - y[:-2]) * ((x[1:-1] - x[:-2]) / (x[2:] - x[:-2]))
        for at in 1 + np.flatnonzero(y[1:-1] < chords - noise)[:1]:
            raise InputError(
                f"concave bends upwards near {x[at]:g}, so the objective would not be submodular"
            )
        self.rises = bool((y >= np.maximum.accumulate(y) - noise).all())
        self.nonnegative = bool((y >= 0).all())

    def __call__(self, totals: Floats) -> Floats:
        if self._takes_arrays:
            return np.asarray(self._function(totals.copy()), np.float64)
        return np.array([float(self._function(total)) for total in totals.tolist()])

    def _works_on(self, x: Floats) -> bool:
        try:
            with np.errstate(all="ignore"):
                return bool(np.shape(self._function(np.append(x, x))) == (2 * len(x),))
        except Exception:
            return False


class CurveGains(Incremental):
    """The totals are kept by compiled code, and the curve is called once for a batch of gains."""

    def __init__(self, rows: Rows, weights: Floats, curve: Curve) -> None:
        self._rows, self._weights, self._curve = rows, weights, curve
        self._state = TotalGains(Totals.empty(rows, CAPPED, weights, np.zeros(rows.width)))
        self.cost = 8000.0 + 15.0 * rows.row_length

    def gain(self, element: int) -> float:
        rows = self._rows
        stored = slice(rows.starts[element], rows.starts[element + 1])
        return float(self._rises(slice(None) if rows.dense else rows.columns[stored], stored).sum())

    def gains(self, elements: Ints) -> Floats:
        rows, gains = self._rows, np.empty(len(elements))
        for span in spans(len(elements), 1 + int(65536 / (1 + rows.row_length))):
            starts = rows.starts[elements[span]]
            lengths = rows.starts[elements[span] + 1] - starts
            owners = np.repeat(np.arange(len(starts)), lengths)
            places = np.arange(len(owners)) - (np.cumsum(lengths) - lengths)[owners]
            stored = starts[owners] + places
            rises = self._rises(places if rows.dense else rows.columns[stored], stored)
            gains[span] = np.bincount(owners, rises, len(starts))
        return gains

    def add(self, element: int) -> None:
        self._state.add(element)

    def remove(self, element: int) -> None:
        self._state.remove(element)

    def _rises(self, columns: Any, stored: Any) -> Floats:
        before = self._state.sums.totals[columns]
        after = before + self._rows.values[stored]
        return np.asarray(self._weights[columns] * (self._curve(after) - self._curve(before)))
