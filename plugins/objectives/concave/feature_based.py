"""Diminishing returns on each feature."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from submax.core import Floats, Incremental, InputError, Ints
from submax.plugins.kit import read_matrix
from submax.plugins.kit.data.columns import varied, weights_for_columns

from .concave_sum import ConcaveSum
from .curve import Curve, CurveGains
from .totals import LOG1P, SQRT, TotalGains, Totals

_COMPILED = {SQRT: ("sqrt", np.sqrt, math.sqrt), LOG1P: ("log1p", np.log1p, math.log1p)}
_NEGATIVE_FEATURE = "features are amounts; shift or clip each column so that none is below 0"
_NEGATIVE_WEIGHT = "a negative weight makes the objective not submodular; set it to 0"


class FeatureBased(ConcaveSum):
    """f(S) = Σ_j weights[j] · g(Σ_{i∈S} features[i, j]), with no scaling of the features.

    Features and weights are non-negative. `concave` is g: "sqrt" or "log1p", which are compiled
    and make f monotone, or a callable on a number or an array. A callable is tested at some 500
    points of the range in use, which also say whether f is monotone and non-negative. A gain costs
    one row.

    >>> import submax as sm
    >>> sm.maximize(sm.FeatureBased([[9, 0], [7, 0], [0, 4]]), 2).value
    5.0
    """

    def __init__(
        self, features: Any, concave: str | Callable[..., Any] = "sqrt", weights: Any = None
    ) -> None:
        survey = read_matrix(features, "features", if_negative=_NEGATIVE_FEATURE, column_sums=True)
        self._rows, self._column_sums, self.n = survey.rows, survey.column_sums, survey.rows.height
        width = self._rows.width
        weights = np.ones(width) if weights is None else weights
        self._weights = weights_for_columns(weights, features, "weights", _NEGATIVE_WEIGHT)
        if not isinstance(concave, str) and not callable(concave):
            raise InputError(f"concave must be a name or a callable, not {concave!r:.80}")
        self._shape = next((shape for shape, known in _COMPILED.items() if concave in known), None)
        self._custom: Curve | None = None
        self._derive(monotone=True)
        if self._shape is None:
            if isinstance(concave, str):
                raise InputError(f"concave must be 'sqrt', 'log1p' or a callable, not {concave!r}")
            self._custom = Curve(concave, float(self._column_sums.max(initial=0.0)))
            self.nonnegative = self._custom.nonnegative
            self._derive(monotone=self._custom.rises)
            self.notes = ("The function `concave` is assumed concave between the points tested.",)
        with np.errstate(over="ignore"):
            if not abs(self._worth(self._column_sums)) < 1e300:
                raise InputError("features and weights give values above 1e300: scale them down")

    def incremental(self) -> Incremental:
        if self._shape is not None:
            return TotalGains(Totals.empty(self._rows, self._shape, self._weights))
        assert self._custom is not None
        return CurveGains(self._rows, self._weights, self._custom)

    def final_gains(self, elements: Ints) -> Floats | None:
        if self._custom is None and self._rows.dense and 16 * len(elements) <= self.n:
            # A few rows need no state. Totals are rounded up, which only lowers a concave gain.
            totals = self._column_sums * (1 + 2.0**-52 * self.n)
            tops, rows = self._curve(totals) * (1 - 2.0**-50), self._rows.matrix()
            step = max(1, (1 << 16) // max(len(totals), 1))
            parts = np.split(elements, range(step, len(elements), step))
            rises = [((tops - self._curve(totals - rows[i])) * self._weights).sum(1) for i in parts]
            return np.concatenate(rises).clip(0.0)
        gains = super().final_gains(elements)
        if gains is None or self._custom is None:
            return gains
        # A callable's gains are differences of its values, and no surer than those.
        noise = 2.0**-50 * float(self._weights @ np.abs(self._custom(self._column_sums)))
        return np.maximum(gains - noise, 0.0 if self.monotone else -np.inf)

    def _curve(self, totals: Floats) -> Floats:
        if self._custom is not None:
            return self._custom(totals)
        return np.sqrt(totals) if self._shape == SQRT else np.log1p(totals)

    def _tangents(self, totals: Floats, share: float) -> tuple[Floats, Floats, Floats] | None:
        if self._custom is not None:
            return None
        uncapped = np.full(len(totals), np.inf)
        if self._shape == LOG1P:
            # The difference cancels for small totals, so it is rounded up.
            return (
                (1 + 1e-15) * np.log1p(totals) - totals / (1 + totals),
                1 / (1 + totals),
                uncapped,
            )
        # The root is upright at 0, so a feature that the set lacks is taken at its mean total.
        roots = np.sqrt(np.where(totals > 0, totals, max(share, 1e-9) * self._column_sums))
        return roots / 2, 0.5 / np.where(roots > 0, roots, 1.0), uncapped

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        width = int(rng.integers(1, 7))
        features = rng.integers(0, 4, (n, width)) if rng.random() < 0.3 else rng.random((n, width))
        curves: list[Any] = ["sqrt", "sqrt", "log1p", np.tanh, _arch]
        weights = None if rng.random() < 0.5 else rng.integers(0, 4, width)
        return cls(varied(features, rng), curves[rng.integers(len(curves))], weights)


def _arch(total: Floats) -> Floats:
    return total * (3 - total)
