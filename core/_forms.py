"""Forms: the structure that an objective or a constraint shows, in plain arrays."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ._arrays import Floats, is_sparse

# Merging dense matrices makes a new one, which is affordable up to this many entries.
_MERGED_ENTRIES = 1 << 22
Join = Callable[[Sequence[Any]], Any]


class Form:
    """A kind of structure. Each operation is optional, and gives None where it cannot be done."""

    __slots__ = ()

    def scaled(self, factor: float) -> Self | None:
        """The form of `factor` · f, for a factor above 0."""
        return None

    @classmethod
    def added(cls, terms: Sequence[Self | Floats]) -> Self | None:
        """The form of a sum. An array stands for a modular term, and at least one is a form."""
        return None

    @classmethod
    def side_by_side(cls, forms: Sequence[Self], block_diagonal: Join) -> Self | None:
        """The form of a sum whose terms each have elements of their own, in this order."""
        return None


class _Quadratic(NamedTuple):
    linear: Floats
    pairs: Any
    scale: float = 1.0
    symmetric: bool = False


class Quadratic(_Quadratic, Form):
    """f(S) = Σ_{i∈S} linear[i] − scale · Σ_{i≠j∈S} pairs[i, j], over ordered pairs.

    `pairs` is a non-negative dense or SciPy sparse matrix, whose diagonal is ignored.
    `symmetric` is True only if it is known to be so.
    """

    @property
    def is_modular(self) -> bool:
        if self.scale == 0 or is_sparse(pairs := self.pairs):
            return not self.scale or pairs.count_nonzero() == np.count_nonzero(pairs.diagonal())
        return all(np.count_nonzero(row) == (row[i] != 0) for i, row in enumerate(pairs))

    def scaled(self, factor: float) -> Self:
        return self._replace(linear=factor * self.linear, scale=factor * self.scale)

    @classmethod
    def added(cls, terms: Sequence[Self | Floats]) -> Self | None:
        forms, linear = _split(terms)
        forms = [form for form in forms if not form.is_modular] or forms[:1]
        if len(forms) == 1:
            return forms[0]._replace(linear=linear)  # type: ignore[no-any-return]
        pairs = _merged(sum, [(form.scale, form.pairs) for form in forms])
        return None if pairs is None else cls(linear, pairs, 1.0, all(f.symmetric for f in forms))

    @classmethod
    def side_by_side(cls, forms: Sequence[Self], block_diagonal: Join) -> Self | None:
        pairs = _merged(block_diagonal, [(form.scale, form.pairs) for form in forms])
        linear = np.concatenate([form.linear for form in forms])
        return None if pairs is None else cls(linear, pairs, 1.0, all(f.symmetric for f in forms))


class _Crossing(NamedTuple):
    arcs: Any
    redundancy: float = 1.0


class Crossing(_Crossing, Form):
    """f(S) = Σ_{i∈S, j} arcs[i, j] − redundancy · Σ_{i,j∈S} arcs[i, j], with arcs ≥ 0.

    It is a `Quadratic` whose linear part is not yet summed and rounded, for the checker.
    """


class _Facilities(NamedTuple):
    similarity: Any
    linear: Floats
    scale: float = 1.0


class Facilities(_Facilities, Form):
    """f(S) = scale · Σ_j max_{i∈S} similarity[i, j] + Σ_{i∈S} linear[i], with similarity ≥ 0."""

    #: The weights that the similarities were multiplied by, if any, and whether that rounded them.
    column_weights: Floats | None = None
    rounded = False

    def scaled(self, factor: float) -> Self:
        return self._replace(linear=factor * self.linear, scale=factor * self.scale)

    @classmethod
    def added(cls, terms: Sequence[Self | Floats]) -> Self | None:
        forms, linear = _split(terms)
        if len(forms) == 1:
            return forms[0]._replace(linear=linear)  # type: ignore[no-any-return]
        matrix = _merged(_abreast, [(form.scale, form.similarity) for form in forms])
        return None if matrix is None else cls(matrix, linear)

    @classmethod
    def side_by_side(cls, forms: Sequence[Self], block_diagonal: Join) -> Self | None:
        matrix = _merged(block_diagonal, [(form.scale, form.similarity) for form in forms])
        return None if matrix is None else cls(matrix, np.concatenate([f.linear for f in forms]))


class _Cover(NamedTuple):
    incidence: Any
    weights: Floats
    linear: Floats


class Cover(_Cover, Form):
    """f(S) = Σ_j weights[j] · (1 − Π_{i∈S} (1 − incidence[i, j])) + Σ_{i∈S} linear[i].

    `incidence` holds probabilities, and `weights` are at least 0.
    """

    def scaled(self, factor: float) -> Self:
        return self._replace(weights=factor * self.weights, linear=factor * self.linear)

    @classmethod
    def added(cls, terms: Sequence[Self | Floats]) -> Self | None:
        forms, linear = _split(terms)
        if len(forms) == 1:
            return forms[0]._replace(linear=linear)  # type: ignore[no-any-return]
        matrix = _merged(_abreast, [(1.0, form.incidence) for form in forms])
        weights = np.concatenate([form.weights for form in forms])
        return None if matrix is None else cls(matrix, weights, linear)


class _Inequalities(NamedTuple):
    matrix: Any
    lower: Floats
    upper: Floats


class Inequalities(_Inequalities, Form):
    """lower ≤ matrix · x ≤ upper exactly where x is the indicator of an answer, minimums met."""

    wording: Callable[[int], str] = staticmethod("in row {}".format)

    def worded(self, wording: Callable[[int], str]) -> Self:
        """Say what follows "at most 3" in a message about a row, such as "from group 'north'"."""
        self.wording = wording
        return self


def _split(terms: Sequence[Any]) -> tuple[list[Any], Floats]:
    """The forms among the terms, and the sum of all that is modular in them."""
    linear = [term.linear if isinstance(term, Form) else term for term in terms]  # type: ignore[attr-defined]
    return [term for term in terms if isinstance(term, Form)], np.sum(linear, axis=0)


def _merged(join: Join, scaled: Sequence[tuple[float, Any]]) -> Any:
    if sum(matrix.size for _, matrix in scaled if not is_sparse(matrix)) > _MERGED_ENTRIES:
        return None
    matrix = join([scale * matrix.astype(np.float64) for scale, matrix in scaled])
    return matrix if is_sparse(matrix) else np.asarray(matrix)


def _abreast(matrices: Sequence[Any]) -> Any:
    if not any(map(is_sparse, matrices)):
        return np.hstack(matrices)
    sparse = sys.modules["scipy.sparse"]
    return sparse.hstack([sparse.csr_array(each) for each in matrices], "csr")
