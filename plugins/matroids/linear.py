"""Linearly independent vectors."""

from __future__ import annotations

import hashlib
import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from submax.core import IndependentSet, InputError
from submax.core._sets import Ints

from ..native.rows import as_numbers, is_sparse, read_matrix
from ._balancing import balanced
from ._base import StateMatroid
from ._modular import Field, ModularSet, essential_coordinates, is_prime
from ._orthogonal import OrthogonalSet

# Some thousands of rounding errors for float64, and a few for the formats with fewer to spare.
_TOLERANCES = {"float16": 2e-3, "float32": 1e-6}
_TOLERANCE = 1e-12
_MOST_ENTRIES = 10**8


class Linear(StateMatroid):
    """S is independent when its rows of `vectors` are linearly independent.

    At rank r a test costs O(r) to O(r²), and a change O(r²).

    Args:
        vectors: A matrix with a row for each element.
        field: "real" rescales every vector and coordinate, then takes vectors within about 1e-12
            of dependence (1e-6 for float32) as dependent. "rational" has no tolerance, and reads
            a float as the decimal that it prints as. A prime p below 2^63 is GF(p). None is "real"
            if any entry is a float, and "rational" for integers and Fractions.

    Rationals are reduced modulo a 63-bit prime that a hash of the data picks. "Independent" is
    then certain, and "dependent" wrong only if that prime divides a non-zero determinant: for one
    of b bits, a chance below b · 2e-19.

    >>> import submax as sm
    >>> vectors = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    >>> sm.Linear(vectors).rank(), sm.Linear(vectors, field=2).rank()
    (3, 2)
    """

    def __init__(self, vectors: Any, field: str | int | None = None) -> None:
        matrix = _read(vectors)
        self.n = len(matrix)
        self.field = _default_field(matrix) if field is None else _checked_field(field)
        self._modulus: Field | None = None
        if self.field == "real":
            self._tolerance = _tolerance(vectors, matrix)
            self._vectors: Any = balanced(_as_floats(matrix), self._tolerance)
            return
        whole, scales = _as_whole(matrix)
        prime = self.field if isinstance(self.field, int) else _drawn_prime(whole)
        for row, scale in enumerate(scales if isinstance(self.field, int) else ()):
            if scale % prime == 0:
                raise InputError(
                    f"vectors has a fraction in row {row} with no value in GF({prime})"
                )
        self._modulus = Field.of(prime)
        residues = np.ascontiguousarray(whole % prime, np.int64)
        self._vectors = essential_coordinates(residues, self._modulus)

    def _state(self) -> IndependentSet:
        if self._modulus is None:
            return OrthogonalSet(self._vectors, self._tolerance)
        return ModularSet(self._vectors, self._modulus)

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Linear:
        shape = (n, int(rng.integers(1, min(n // 2 + 3, 50))))
        vectors = rng.integers(-2, 3, shape) * (rng.random(shape) < rng.uniform(0.4, 1))
        field = (None, "real", "real", 2, 3, 7)[rng.integers(6)]
        if field != "real":
            return cls(vectors, field)
        scales = 10 ** rng.uniform(-9, 9, (n, 1)) * 10 ** rng.uniform(-9, 9, shape[1])
        return cls(vectors * scales)


def _checked_field(field: object) -> str | int:
    if isinstance(field, str) and field in ("real", "rational"):
        return field
    if isinstance(field, numbers.Integral) and int(field) < 2**63 and is_prime(int(field)):
        return int(field)
    raise InputError(f'field must be "real", "rational" or a prime below 2^63, not {field!r:.80}')


def _default_field(matrix: Any) -> str:
    inexact = matrix.dtype.kind == "f" or (
        matrix.dtype == object and any(isinstance(x, float | np.floating) for x in matrix.flat)
    )
    return "real" if inexact else "rational"


def _tolerance(vectors: Any, matrix: Any) -> float:
    """That of the coarsest kind of float given: a DataFrame's columns may differ."""
    kinds = [matrix.dtype, *getattr(vectors, "dtypes", ())]
    return max(_TOLERANCES.get(str(kind).lower(), _TOLERANCE) for kind in kinds)


def _read(vectors: Any) -> Any:
    """A dense, finite matrix whose integers and fractions are still exact."""
    if is_sparse(vectors) and vectors.ndim == 2:
        vectors = _densified(vectors.tocsr())
    try:
        matrix = np.asarray(vectors)
    except (TypeError, ValueError):
        raise InputError("vectors must be numbers in rows of equal length") from None
    if matrix.ndim != 2 or matrix.dtype.kind not in "biufO" or np.ma.is_masked(vectors):
        matrix = as_numbers(vectors, "vectors")
    elif matrix.dtype == np.float64 and not isinstance(vectors, np.ndarray):
        # NumPy makes floats of integers that share no integer type.
        rounded = np.abs(matrix).max(initial=0) >= 2**53
        if rounded:
            matrix = np.array(
                vectors.astype(object) if hasattr(vectors, "iloc") else vectors, object
            )
    if matrix.dtype.kind in "fO":
        finite = np.isfinite if matrix.dtype.kind == "f" else np.vectorize(_is_finite, [bool])
        for row, column in np.argwhere(~finite(matrix))[:1]:
            raise InputError(
                f"vectors has {matrix.item(row, column)!r:.80} at row {row}, column {column}: "
                "every entry must be a finite number"
            )
    return matrix


def _densified(matrix: Any) -> Any:
    used = np.unique(matrix.indices)
    if matrix.shape[0] * len(used) > _MOST_ENTRIES:
        raise InputError(
            f"vectors is {matrix.shape[0]} by {len(used)}, more than the {_MOST_ENTRIES:.0e} "
            "entries that Linear can hold: for a graph's incidence matrix, use Graphic"
        )
    if not np.isfinite(matrix.data).all():
        # Refused now, while the entry still has its own column.
        read_matrix(matrix, "vectors", if_negative=None)
    return matrix[:, used].toarray()


def _is_finite(entry: object) -> bool:
    if isinstance(entry, Decimal):
        return entry.is_finite()
    exact = isinstance(entry, numbers.Rational | np.bool_)
    return exact or (isinstance(entry, numbers.Real) and math.isfinite(entry))


def _as_floats(matrix: Any) -> Any:
    try:
        with np.errstate(over="raise"):
            return matrix.astype(np.float64)
    except (OverflowError, FloatingPointError):
        raise InputError(
            'vectors has an entry too large for a float: use field="rational"'
        ) from None


def _as_whole(matrix: Any) -> tuple[Any, list[int]]:
    """Each row times the least number that makes it whole, and those numbers if any is needed."""
    if matrix.dtype.kind != "O" and np.abs(matrix.astype(np.float64)).max(initial=0) < 2**53:
        whole = matrix.astype(np.int64)
        if (whole == matrix).all():
            return whole, []
    whole, scales = np.empty(matrix.shape, object), []
    for index, row in enumerate(matrix):
        ratios = [_as_ratio(entry) for entry in row]
        scales.append(math.lcm(*(below for _, below in ratios)))
        whole[index] = [above * (scales[-1] // below) for above, below in ratios]
    return whole, scales


def _as_ratio(entry: Any) -> tuple[int, int]:
    if isinstance(entry, numbers.Rational):
        return int(entry.numerator), int(entry.denominator)
    if isinstance(entry, np.bool_):
        return int(entry), 1
    return Fraction(str(entry)).as_integer_ratio()


def _drawn_prime(whole: Ints) -> int:
    """A prime from 2^62 to 2^63 that no choice of data can aim at, the same for the same data."""
    if whole.dtype == object:
        data = ",".join(map(hex, whole.flat)).encode()
    else:
        data = whole.astype("<i8").tobytes()
    rng = np.random.default_rng(list(hashlib.sha256(data).digest()))
    while not is_prime(prime := int(rng.integers(2**62, 2**63))):
        pass
    return prime
