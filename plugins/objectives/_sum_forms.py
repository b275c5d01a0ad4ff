"""Several objectives as one quadratic form, or as one facility location."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from submax.core import Facilities, Objective, Quadratic
from submax.core._sets import Floats

from ..native.rows import is_sparse

# Merging several dense matrices makes a new one, which is affordable up to this many entries.
_MERGED_ENTRIES = 1 << 22


def modular_weights(part: Objective) -> Floats | None:
    """The part's weights, if it is a plain sum of them."""
    form = part.quadratic()
    return form.linear if form is not None and not _has_pairs(form) else None


def merged_quadratic(parts: Sequence[Objective], weights: Sequence[float]) -> Quadratic | None:
    forms = []
    for part, weight in zip(parts, weights, strict=True):
        if (form := part.quadratic()) is None:
            return None
        forms.append(form._replace(linear=weight * form.linear, scale=weight * form.scale))
    linear = np.sum([form.linear for form in forms], axis=0)
    forms = [form for form in forms if _has_pairs(form)] or forms[:1]
    if len(forms) == 1:
        return forms[0]._replace(linear=linear)
    if not _can_merge([form.pairs for form in forms]):
        return None
    pairs = sum(form.scale * form.pairs.astype(np.float64) for form in forms)
    symmetric = all(form.symmetric for form in forms)
    return Quadratic(linear, pairs if is_sparse(pairs) else np.asarray(pairs), 1.0, symmetric)


def merged_facilities(parts: Sequence[Objective], weights: Sequence[float]) -> Facilities | None:
    forms, linear = [], np.zeros(parts[0].n)
    for part, weight in zip(parts, weights, strict=True):
        if (form := part.facilities()) is not None:
            forms.append(form._replace(scale=weight * form.scale))
        if (own := modular_weights(part) if form is None else form.linear) is None:
            return None
        linear += weight * own
    if len(forms) == 1:
        return forms[0]._replace(linear=linear)
    if not forms or not _can_merge([form.similarity for form in forms]):
        return None
    scaled = [form.scale * form.similarity.astype(np.float64) for form in forms]
    if not any(map(is_sparse, scaled)):
        return Facilities(np.hstack(scaled), linear)
    from scipy import sparse

    return Facilities(sparse.hstack([sparse.csr_array(each) for each in scaled], "csr"), linear)


def side_by_side_quadratic(parts: Sequence[Objective]) -> Quadratic | None:
    """The form of the parts' sum when each has elements of its own."""
    forms = [form for part in parts if (form := part.quadratic()) is not None]
    if len(forms) < len(parts) or not _can_merge([form.pairs for form in forms]):
        return None
    pairs = _block_diagonal([(form.scale, form.pairs) for form in forms])
    linear = np.concatenate([form.linear for form in forms])
    return Quadratic(linear, pairs, 1.0, all(form.symmetric for form in forms))


def side_by_side_facilities(parts: Sequence[Objective]) -> Facilities | None:
    """The form of the parts' sum when each has elements of its own."""
    forms = [form for part in parts if (form := part.facilities()) is not None]
    if len(forms) < len(parts) or not _can_merge([form.similarity for form in forms]):
        return None
    similarity = _block_diagonal([(form.scale, form.similarity) for form in forms])
    return Facilities(similarity, np.concatenate([form.linear for form in forms]))


def covers_its_pairs(form: Quadratic) -> bool:
    """Whether each linear term outweighs half of its element's pairs, so that f ≥ 0."""
    rows, columns = (np.asarray(form.pairs.sum(axis, np.float64)).ravel() for axis in (1, 0))
    # A large diagonal drowns the rest of its sums, so as much as it may hide is added back.
    own = form.pairs.diagonal().astype(np.float64) * (1 - 2.0**-52 * len(rows))
    return bool((form.linear >= form.scale * ((rows + columns) / 2 - own)).all())


def _block_diagonal(scaled: Sequence[tuple[float, Any]]) -> Any:
    from scipy import sparse

    blocks = [scale * sparse.csr_array(matrix, dtype=np.float64) for scale, matrix in scaled]
    return sparse.block_diag(blocks, "csr")


def _has_pairs(form: Quadratic) -> bool:
    pairs = form.pairs
    if form.scale == 0:
        return False
    if is_sparse(pairs):
        return bool(pairs.count_nonzero() > np.count_nonzero(pairs.diagonal()))
    return any(np.count_nonzero(row) > (row[i] != 0) for i, row in enumerate(pairs))


def _can_merge(matrices: Sequence[Any]) -> bool:
    return sum(matrix.size for matrix in matrices if not is_sparse(matrix)) <= _MERGED_ENTRIES
