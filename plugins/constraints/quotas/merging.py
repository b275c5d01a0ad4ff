"""Recognising the quotas that amount to one matroid."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from submax.core import Constraint, Inequalities, InputError, Ints, Matroid, is_built_in

from .laminar import Laminar
from .partition import Partition
from .uniform import Uniform


def as_one_matroid(parts: Sequence[Constraint]) -> Matroid | None:
    """The matroid with the same answers, if the limited groups are disjoint, or nested caps.

    Limits that cannot be met are left as they are, so that the conflict is told in their terms.
    """
    from scipy import sparse

    forms: list[Any] = [next(iter(part.structural_forms()), None) for part in parts]
    if not all(map(is_built_in, parts)) or not all(isinstance(f, Inequalities) for f in forms):
        return None
    matrix, n = sparse.vstack([sparse.csr_array(form.matrix) for form in forms], "csr"), parts[0].n
    least, most = (np.concatenate([form[side] for form in forms]).astype(int) for side in (1, 2))
    sizes = np.diff(matrix.indptr)
    total = int(most[sizes == n].min(initial=n))
    rows = np.flatnonzero((least > 0) | (most < np.minimum(sizes, total)))
    if not len(rows):
        return Uniform(n, total)
    rows = rows[np.argsort(-sizes[rows], kind="stable")]
    groups, sizes, least, most = matrix[rows], sizes[rows], least[rows], most[rows]
    if (parent := _parents(groups)) is None:
        return None
    if (sizes[parent] == sizes)[parent >= 0].all():
        return _partition(groups, least, most, total, _labels(parts, forms, rows))
    if least.any():
        return None
    members = np.split(groups.indices, groups.indptr[1:-1])
    return Laminar(n, [*zip(members, most.tolist(), strict=True), (np.arange(n), total)])


def _parents(groups: Any) -> Ints | None:
    """For groups by falling size, the last earlier one that holds each, or None if two cross."""
    by_element = groups.tocsc()
    before = np.append(-1, by_element.indices)
    before[by_element.indptr] = -1
    parent = np.empty(groups.shape[0], np.int64)
    parent[by_element.indices] = before[:-1]
    return parent if (parent[by_element.indices] == before[:-1]).all() else None


def _partition(
    groups: Any, least: Ints, most: Ints, total: int, labels: list[Any]
) -> Partition | None:
    """Any two of the groups are equal or disjoint. The first of equal ones stands for them."""
    count, n = groups.shape
    group = np.full(n, count)
    np.minimum.at(group, groups.indices, np.repeat(np.arange(count), np.diff(groups.indptr)))
    first = group[groups.indices[groups.indptr[:-1]]]
    np.maximum.at(least, first, least.copy())
    np.minimum.at(most, first, most.copy())
    capacity, minimum = ({row: int(side[row]) for row in set(first)} for side in (most, least))
    try:
        partition = Partition(group, capacity, total, minimum)
    except InputError:
        return None
    partition.labels = [labels[row] if row < count else None for row in partition.labels]
    return partition


def _labels(parts: Sequence[Constraint], forms: list[Inequalities], rows: Ints) -> list[Any]:
    """The users' labels of these rows, for messages."""
    labels: list[Any] = []
    for part, form in zip(parts, forms, strict=True):
        own = getattr(part, "labels", [])
        labels += [*own, *range(len(own), len(form.upper))]
    return [labels[row] for row in rows.tolist()]
