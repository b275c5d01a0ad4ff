"""Anstreicher's "linx" bound on sums of log-determinants, as a majorant.

For a set T with indicator x and any positive diagonal D, W = D A diag(x) A D + I − diag(x)
has ln det W = 2 ln det A_T + 2 Σ_{i∈T} ln D_i. For any triangular R, ln det W is at most
tr(R W Rᵀ) − 2 ln det R − n, which is linear in x. So every R and D give a valid majorant, and
rounding in their choice can only loosen it.
"""

import math
from collections.abc import Sequence

import numpy as np

from submax.core import Floats, Ints, Majorant, Problem
from submax.plugins.kit.bounds.heaviest import peak

from .cholesky import Symmetric
from .definite import cholesky, log_determinant, submatrix

_LARGEST = 300
# A step costs n³, so a matrix of more rows than this gets fewer.
_STEPS, _FULL_SIZE = 60, 160
# The least share of a majorant's magnitude that a bound allows for.
_LEAST_SHARE = 2.0**-46


def linx_bound(
    problem: Problem, matrices: Sequence[Symmetric], subset: Ints, effort: float
) -> Majorant | None:
    """A majorant of the mean log-determinant of definite `matrices`, if they are small enough."""
    n, count = len(matrices[0].diagonal), len(matrices)
    if not 0 < n <= _LARGEST or effort <= 0 or not problem.rank:
        return None
    reached = sum(log_determinant(matrix, problem.whole(subset)) for matrix in matrices) / count
    x = np.zeros(n)
    x[problem.elements] = 0.5 * max(len(subset), 1) / len(problem.elements)
    x[subset] += 0.45
    x[problem.include] = 1.0
    relaxations = [_Relaxation(matrix) for matrix in matrices]
    best, least = None, math.inf
    for step in range(math.ceil(_STEPS * min(effort * min(1.0, _FULL_SIZE / n) ** 2, 20.0))):
        problem.tick()
        if (majorant := _mean_tangent(relaxations, x)) is None:
            break
        constant, weights, magnitude = majorant
        total, chosen, shares = peak(problem, weights)
        if (bound := constant + total + _LEAST_SHARE * magnitude) < least:
            best, least = majorant, bound
        if problem.record.closes(reached, least):
            break
        rate = 1.5 / (step + 8)
        x *= 1 - rate
        x[chosen] += rate * shares
    return best


def linx_majorant(matrices: Sequence[Symmetric], multipliers: Floats) -> Majorant | None:
    """The majorant of `linx_bound` again, from its point x and each matrix's diagonal D."""
    n = len(matrices[0].diagonal)
    if not 0 < n <= _LARGEST or len(multipliers) != n * (len(matrices) + 1):
        return None
    x, *diagonals = multipliers.reshape(-1, n)
    relaxations = [_Relaxation(matrix) for matrix in matrices]
    for relaxation, diagonal in zip(relaxations, diagonals, strict=True):
        relaxation.scales = diagonal
    return _mean_tangent(relaxations, x)


def _mean_tangent(relaxations: Sequence["_Relaxation"], x: Floats) -> Majorant | None:
    multipliers = np.concatenate((x, *(each.scales for each in relaxations)))
    with np.errstate(all="ignore"):
        tangents = [found for each in relaxations if (found := each.tangent(x)) is not None]
    if len(tangents) < len(relaxations):
        return None
    constant, weights, magnitude = (np.mean(terms, axis=0) for terms in zip(*tangents, strict=True))
    majorant = Majorant(float(constant), weights, float(magnitude))
    return majorant.argued("own", multipliers=multipliers)


class _Relaxation:
    def __init__(self, matrix: Symmetric) -> None:
        self._unit = float(np.exp(np.log(matrix.diagonal).mean()))
        self._dense, self.scales = submatrix(matrix) / self._unit, self._unit / matrix.diagonal

    def tangent(self, x: Floats) -> Majorant | None:
        """The majorant that is tight at x. Each call also moves D towards its best for x."""
        # SciPy's products too: NumPy's own BLAS has other threads, and the two would contend.
        from scipy.linalg import blas, lapack

        scaled, n = self.scales[:, None] * self._dense, len(x)
        if (factor := cholesky(blas.dgemm(1.0, scaled * x, scaled.T).T + np.diag(1 - x))) is None:
            return None
        inverse = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        inside, outside = (
            (blas.dgemm(1.0, inverse, scaled) ** 2).sum(axis=0),
            (inverse**2).sum(axis=0),
        )
        logs, offsets = np.log(inverse.diagonal()), np.log(self.scales / self._unit)
        constant = (outside.sum() - n) / 2 - logs.sum()
        # Entries of the product may cancel, and carry n roundings of the terms behind them.
        terms = np.sqrt(
            inside * (blas.dgemm(1.0, np.abs(inverse), np.abs(scaled)) ** 2).sum(axis=0)
        )
        magnitude = (terms + outside + np.abs(logs) + np.abs(offsets) + 1).sum() * (n + 8) / 14
        self.scales = self.scales * np.clip(outside, 0.25, 4.0) ** 0.5
        if not math.isfinite(magnitude):
            return None
        return Majorant(float(constant), (inside - outside) / 2 - offsets, float(magnitude))
