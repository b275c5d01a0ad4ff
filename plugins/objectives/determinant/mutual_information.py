"""What the chosen Gaussian variables tell about the others."""

from typing import Any, Self

import numpy as np

from submax.core import (
    Floats,
    Incremental,
    InputError,
    Ints,
    Majorant,
    Objective,
    Problem,
    RoundingModel,
)
from submax.plugins.kit import EMPTY, Rows, as_subset, membership, require_memory
from submax.plugins.kit.sum_states import SumGains

from .cholesky import PivotGains, Symmetric
from .definite import cholesky, log_determinant, read_symmetric, submatrix
from .linx import linx_bound, linx_majorant

# Shares of each variance that are tried as noise, until every variable keeps _LEAST_SHARE of its
# variance given all the others.
_NOISES = (0.0, 1e-9, 1e-7, 1e-5)
_LEAST_SHARE = 1e-11
_NOT_COVARIANCE = "a covariance must be positive semidefinite"


class MutualInformation(Objective):
    """f(S) = I(X_S; X_rest) in nats, for a Gaussian X with this covariance C.

    That is ½ (ln det C[S, S] + ln det C⁻¹[S, S]). f is non-negative, and not monotone unless C is
    diagonal. A singular C would make it infinite, so each variance is then raised by a share of
    1e-9, or up to 1e-5 if rounding demands it, and a note says so. The inverse takes O(n³) time and
    n² numbers. A gain costs two of `LogDet`'s.

    >>> import submax as sm
    >>> chain = [[1, 0.8, 0.64], [0.8, 1, 0.8], [0.64, 0.8, 1]]
    >>> sm.maximize(sm.MutualInformation(chain), 1).selected.tolist()
    [1]
    """

    takes_any_constraint = True

    def __init__(self, covariance: Any) -> None:
        given = read_symmetric(covariance, "covariance", 0.0).matrix
        self.n, variances = given.rows.height, given.diagonal
        require_memory(8.0 * self.n**2, "the inverse of the covariance", "use fewer variables")
        for i in np.flatnonzero(variances <= 0).tolist():
            if given.rows.values[given.rows.starts[i] : given.rows.starts[i + 1]].any():
                found = f"{variances[i]:g} at row {i}, column {i}"
                raise InputError(f"covariance has {found}: {_NOT_COVARIANCE}")
        # A constant tells nothing, just like a variable that is independent of the rest.
        variances = np.where(variances > 0, variances, 1.0)
        for noise in _NOISES:
            matrix = given._replace(diagonal=variances * (1 + noise))
            if (inverse := _inverse(matrix)) is not None:
                break
        else:
            raise InputError(f"covariance has a negative eigenvalue: {_NOT_COVARIANCE}")
        if noise:
            self.notes = (
                f"The covariance is singular or nearly so; each variance was raised by {noise:g} "
                "of itself, and the value and the bound depend on that noise.",
            )
        precision = Symmetric(Rows.of(inverse), True, inverse.diagonal().copy(), 0.0, matrix.alarm)
        self._matrices = (matrix, precision)
        self._derive(monotone=bool(np.count_nonzero(inverse) == self.n))

    @property
    def submodular(self) -> bool:  # type: ignore[override]
        """True, unless rounding has swallowed a pivot."""
        return not self._matrices[0].alarm[0]

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        if self.monotone:
            return 0.0
        # f is the same on the complement, and the smaller side is both quicker and more exact.
        side = subset if 2 * len(subset) <= self.n else np.flatnonzero(~membership(subset, self.n))
        return max(sum(log_determinant(matrix, side) for matrix in self._matrices) / 2, 0.0)

    def incremental(self) -> Incremental:
        return SumGains([PivotGains(matrix) for matrix in self._matrices], [0.5, 0.5])

    def final_gains(self, elements: Ints) -> Floats:
        matrix, precision = self._matrices
        inflation: Floats = matrix.diagonal[elements] * precision.diagonal[elements]
        return -0.5 * np.log(inflation) - 1e-15 * inflation

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
        if self.monotone:
            return Majorant(0.0, np.zeros(self.n)).argued("upward", at=EMPTY)
        return linx_bound(problem, self._matrices, subset, effort)

    def rebuild_majorant(self, multipliers: Floats) -> Majorant | None:
        return linx_majorant(self._matrices, multipliers)

    def rounding_model(self) -> RoundingModel:
        if self.monotone:
            return RoundingModel()
        # Every entry of the inverse is as unsure as the least independent variable makes it.
        matrix, precision = self._matrices
        condition = (matrix.diagonal * precision.diagonal).max()
        return RoundingModel(self.n, condition + np.abs(np.log(matrix.diagonal)))

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        loadings = rng.normal(size=(n, int(rng.integers(1, n + 2))))
        loadings *= rng.random(loadings.shape) < rng.choice([0.5, 1.0])
        return cls(loadings @ loadings.T + rng.choice([0.05, 1.0]) * np.eye(n))


def _inverse(matrix: Symmetric) -> Floats | None:
    """The inverse, if the matrix is positive definite and far enough from singular."""
    from scipy.linalg import lapack

    if not len(matrix.diagonal):
        return np.empty((0, 0))
    if (factor := cholesky(submatrix(matrix))) is None:
        return None
    inverse: Floats = lapack.dpotri(factor, lower=True, overwrite_c=True)[0].T
    for row in range(1, len(inverse)):
        inverse[row, :row] = inverse[:row, row]
    return inverse if (inverse.diagonal() * matrix.diagonal < 1 / _LEAST_SHARE).all() else None
