"""The volume that a set spans, or the entropy of Gaussian variables."""

import math
from functools import cached_property
from typing import Any, Self

import numpy as np

from submax.core import Floats, InputError, Ints, Majorant, Objective, Problem, RoundingModel
from submax.plugins.kit import as_real, as_subset, require_memory

from .cholesky import NO_PIVOT, PivotGains
from .definite import (
    SINGULAR,
    last_pivots,
    log_determinant,
    never_negative,
    read_symmetric,
    sparse_exceeds,
)
from .linx import linx_bound, linx_majorant

VERIFIED_SIZE = 1000
_SPOT_CHECK = 128
# A last pivot this close to 1 is 1 but for rounding.
_NEARLY_ONE = 1 - 1e-13
# A sparse kernel is also tested for this share of each variance, which spares its bounds much.
_CLEAR = 1e-5
_INDEFINITE = (
    "kernel + ridge · I is singular or not positive definite; a larger ridge would mend that. An "
    f"element with no variance left beside the others counts {NO_PIVOT:g}."
)
_ASSUMED = (
    f"The kernel is assumed positive semidefinite, as it has more than {VERIFIED_SIZE:,} rows; "
    "pass verify=True to prove it."
)
_REFUTED = (
    "The kernel was assumed positive semidefinite, but a pivot showed that it is singular or "
    "indefinite; pass verify=True or a larger ridge."
)
_TOO_WIDE = "The sparse kernel is too large to be proven positive definite."
_DROWNED = (
    "The ridge is lost in rounding beside the kernel's diagonal, so a set whose kernel is singular "
    "counts as far worse than it is: scale the kernel down, or raise the ridge."
)


class LogDet(Objective):
    """f(S) = ln det(kernel[S, S] + ridge · I), for a symmetric kernel.

    f is submodular if kernel + ridge · I is positive definite. It is monotone and non-negative if,
    for one, the kernel is positive semidefinite and ridge ≥ 1. All three are verified up to 1,000
    rows, for a sparse kernel, and with `verify`, which takes O(n³) time and a copy. Otherwise the
    kernel is assumed semidefinite, and every claim is withdrawn if a pivot shows that it is not.
    A gain costs O(k) for each member added since the element's last gain, and a removal O(k²).

    >>> import submax as sm
    >>> sm.maximize(sm.LogDet([[2, 2, 0], [2, 2, 0], [0, 0, 1]]), 2).selected.tolist()
    [0, 2]
    """

    takes_any_constraint = True
    _why_not_submodular = _INDEFINITE

    def __init__(self, kernel: Any, ridge: float = 1.0, *, verify: bool = False) -> None:
        ridge = as_real(ridge, "ridge")
        if not 0 <= ridge < 1e300:
            raise InputError(f"ridge must be finite and at least 0, not {ridge!r}")
        self._matrix, plausible = read_symmetric(kernel, "kernel", ridge)
        self.n = self._matrix.rows.height
        self._drowned = 0 < ridge < 10 * SINGULAR * float(self._matrix.diagonal.max(initial=0))
        #: A lower bound on each element's pivot after any set, or None if some may be 0 or less.
        self._least: Floats | None = None
        self._factorised = self._assumed = False
        if not plausible or not (self._matrix.diagonal > 0).all():
            return
        if not self._matrix.rows.dense and self.n > VERIFIED_SIZE:
            self._verify_sparse()
        elif verify or self.n <= VERIFIED_SIZE:
            require_memory(8.0 * self.n**2, "verifying the kernel", "leave out verify")
            self._least, self._factorised = last_pivots(self._matrix), True
        else:
            self._assume(ridge)

    @property
    def submodular(self) -> bool:  # type: ignore[override]
        return self._least is not None and not self._matrix.alarm[0]

    @property
    def accurate(self) -> bool:  # type: ignore[override]
        return not (self._drowned and self._matrix.alarm[0])

    @property
    def monotone(self) -> bool:  # type: ignore[override]
        return self._least is not None and self.submodular and self._never_falls

    @property
    def nonnegative(self) -> bool:  # type: ignore[override]
        return self.monotone or (self.submodular and self._factorised and self._never_negative)

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        if not self.accurate:
            return (_DROWNED,)
        if not self.submodular:
            return (self._why_not_submodular,)
        return (_ASSUMED,) if self._assumed else ()

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        return log_determinant(self._matrix, subset)

    def incremental(self) -> PivotGains:
        return PivotGains(self._matrix)

    def final_gains(self, elements: Ints) -> Floats | None:
        if self._least is None or not self.submodular or not self._least.all():
            return None
        pivots = self._least[elements]
        # A pivot carries the rounding of the diagonal entry from which it was subtracted.
        rounding = 1e-15 * self._matrix.diagonal[elements] / pivots if self._factorised else 0.0
        gains: Floats = np.log(pivots) - rounding
        return np.maximum(gains, 0.0) if self.monotone else gains

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
        return linx_bound(problem, [self._matrix], subset, effort) if self.submodular else None

    def rebuild_majorant(self, multipliers: Floats) -> Majorant | None:
        return linx_majorant([self._matrix], multipliers) if self.submodular else None

    def rounding_model(self) -> RoundingModel:
        # A pivot is what is left of its diagonal entry, and carries that entry's rounding.
        diagonal = np.where(self._matrix.diagonal > 0, self._matrix.diagonal, 1.0)
        least = diagonal if self._least is None else np.maximum(self._least, SINGULAR * diagonal)
        return RoundingModel(0, diagonal / least + np.abs(np.log(diagonal)))

    @cached_property
    def _never_falls(self) -> bool:
        return self._least is not None and bool((self._least >= _NEARLY_ONE).all())

    @cached_property
    def _never_negative(self) -> bool:
        return never_negative(self._matrix)

    def _verify_sparse(self) -> None:
        floor = SINGULAR * self._matrix.diagonal
        definite = sparse_exceeds(self._matrix, floor)
        if definite:
            rises = sparse_exceeds(self._matrix, _NEARLY_ONE)
            clear = not rises and sparse_exceeds(self._matrix, _CLEAR * self._matrix.diagonal)
            self._least = np.ones(self.n) if rises else floor * (_CLEAR / SINGULAR if clear else 1)
        elif definite is None:
            self._why_not_submodular = _TOO_WIDE

    def _assume(self, ridge: float) -> None:
        """After a spot check, take the kernel for semidefinite: no pivot is below `ridge`."""
        self._matrix = self._matrix._replace(least_pivot=ridge)
        self._least, self._assumed = np.full(self.n, ridge), True
        self._why_not_submodular = _REFUTED
        rounding = math.sqrt(np.finfo(self._matrix.rows.values.dtype).eps) * self._matrix.diagonal
        bare = self._matrix._replace(
            diagonal=self._matrix.diagonal - ridge + rounding, least_pivot=0.0
        )
        # It shares the alarm, which a lost pivot sets.
        log_determinant(bare, np.linspace(0, self.n - 1, _SPOT_CHECK).astype(np.int64))

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        from scipy import sparse

        vectors = rng.normal(size=(n, int(rng.integers(1, n + 3))))
        vectors = np.round(vectors) if rng.random() < 0.3 else vectors
        kernel = vectors @ vectors.T
        ridge = float(rng.choice([1.0, 1.0, 0.7, 0.05]))
        return cls(sparse.csr_array(kernel) if rng.random() < 0.3 else kernel, ridge)
