"""Giving each column of numbers the same say."""

from collections.abc import Callable
from typing import Any

import numpy as np

from submax.core import is_sparse
from submax.plugins.similarity.spaces import BOOLEAN, is_constant, known_metric

# Standardising would take away what these metrics measure, or change nothing.
_UNSCALED = (*BOOLEAN, "haversine", "hamming", "braycurtis", "canberra", "jensenshannon", "gower")


def is_scaled(metric: Any, standardized: bool | None) -> bool:
    return known_metric(metric) not in _UNSCALED if standardized is None else standardized


def standardize(features: Any) -> Any:
    """Each column with mean 0 and variance 1. A sparse matrix is only scaled, to stay sparse."""
    return scaling_of(features)(features)


def scaling_of(features: Any) -> Callable[[Any], Any]:
    """What standardises these rows, and puts others on the same scale."""
    if is_sparse(features):
        from scipy import sparse

        rows = features.tocsr().astype(np.float64)
        squares, means = (np.ravel(part.mean(axis=0)) for part in (rows.power(2), rows))
        spread = np.sqrt(np.maximum(squares - means**2, 0))
        factors = 1 / np.where(spread > 1e-6 * np.abs(means), spread, 1)
        return lambda rows: sparse.csr_array(rows, dtype=np.float64).multiply(factors).tocsr()
    least, greatest = features.min(axis=0), features.max(axis=0)
    # Scaled first, so that no square overflows.
    size = np.maximum(greatest, -least)
    size = np.where(size > 0, size, 1)
    scaled = np.divide(features, size, dtype=np.float64, order="C")
    scaled -= (mean := scaled.mean(axis=0))
    spread = np.sqrt(np.einsum("ij,ij->j", scaled, scaled) / len(scaled))
    spread[is_constant(least, greatest)] = np.inf

    def scale(rows: Any) -> Any:
        rows = rows.toarray() if is_sparse(rows) else rows
        rows = np.divide(rows, size, dtype=np.float64, order="C")
        rows -= mean
        rows /= spread
        return rows

    return scale
