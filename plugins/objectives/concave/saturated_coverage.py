"""Coverage that stops counting once a column has its share."""

from typing import Any, Self

import numpy as np

from submax.core import Floats, InputError
from submax.plugins.kit import as_real, read_matrix
from submax.plugins.kit.data.columns import varied

from .concave_sum import ConcaveSum
from .totals import CAPPED, TotalGains, Totals

_NEGATIVE = (
    "a negative similarity makes the objective not submodular; clip it to 0, "
    "or build the matrix with submax.similarity"
)


class SaturatedCoverage(ConcaveSum):
    """f(S) = Σ_j min(Σ_{i∈S} similarity[i, j], fraction · Σ_i similarity[i, j]).

    `similarity` is non-negative and may be rectangular, and `fraction` lies in [0, 1]. f is
    monotone. A gain costs one row.

    >>> import submax as sm
    >>> sm.maximize(sm.SaturatedCoverage([[4, 0], [4, 0], [0, 2]], 0.5), 2).value
    5.0
    """

    monotone = True

    def __init__(self, similarity: Any, fraction: float) -> None:
        if not 0 <= as_real(fraction, "fraction") <= 1:
            raise InputError(f"fraction must lie between 0 and 1, not {fraction!r}")
        survey = read_matrix(similarity, "similarity", if_negative=_NEGATIVE, column_sums=True)
        self._rows, self.n = survey.rows, survey.rows.height
        self._weights, self._caps = np.ones(self._rows.width), float(fraction) * survey.column_sums
        self._derive(integral=bool(survey.whole and (self._caps == np.floor(self._caps)).all()))

    def incremental(self) -> TotalGains:
        return TotalGains(Totals.empty(self._rows, CAPPED, self._weights, self._caps))

    def _curve(self, totals: Floats) -> Floats:
        return np.minimum(totals, self._caps)

    def _tangents(self, totals: Floats, share: float) -> tuple[Floats, Floats, Floats]:
        # Any slope in [0, 1] is valid at the kink. Easing into it keeps the steps steady.
        filled = totals / np.where(self._caps > 0, self._caps, 1.0)
        slopes = np.clip(10 * (1 - filled), 0.0, 1.0)
        return (1 - slopes) * self._caps, slopes, self._caps

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        shape = (n, int(rng.integers(1, n + 3)))
        matrix = rng.integers(0, 4, shape) if rng.random() < 0.3 else rng.random(shape)
        return cls(varied(matrix, rng), float(rng.choice([0.1, 0.25, 0.5, 1.0])))
