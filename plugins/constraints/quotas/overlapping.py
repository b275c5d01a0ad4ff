"""Quotas on groups that may overlap."""

import itertools
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from submax.core import Constraint, Form, Inequalities, InputError, Ints, is_sparse
from submax.plugins.kit import as_subset, frozen
from submax.plugins.kit.data.foreign import from_tensor
from submax.plugins.kit.data.labelled import COLUMNS, labels_of

from ..labels import as_list, categories_of, encode, is_hashable, is_missing
from ..rows import Digits, RowSet
from .groups import from_group, name_of, read_quotas
from .merging import as_one_matroid


class Quotas(Constraint):
    """Limits on the number of chosen elements in each group, where groups may overlap.

    An element counts in every group that it is in. A result meets all the limits. A test costs one
    comparison for each of the element's groups.

    Args:
        memberships: Each element's labels, as a set, list or tuple. Anything else is one label,
            and a missing one is none. Or a 0/1 matrix, dense or sparse, with a column for each
            group; the labels are then a data frame's columns, or else 0, 1, …
        capacity: The most from a group: one number, or a mapping from labels. None, or a label
            that the mapping leaves out, is no limit.
        minimum: The least from a group, given as `capacity` is.
        name: What messages call the groups. By default it is the name of a pandas column.

    Attributes:
        labels: The distinct labels, in order of first appearance.

    >>> import submax as sm
    >>> genres = [{"Drama", "War"}, {"Drama"}, {"War"}]
    >>> sorted(sm.maximize(sm.Modular([3, 2, 2]), sm.Quotas(genres, 1)).selected.tolist())
    [1, 2]
    """

    _listed_in = "memberships"

    def __init__(
        self,
        memberships: Any,
        capacity: Any = None,
        minimum: Any = None,
        *,
        name: str | None = None,
    ) -> None:
        if capacity is None and minimum is None:
            raise InputError("Quotas needs a limit: give capacity or minimum")
        memberships = from_tensor(memberships)
        read = _from_matrix if _is_matrix(memberships) else _from_labels
        self.labels, self._members = read(memberships)
        self.n, self._name = int(self._members.shape[0]), name_of(memberships, name)
        sizes = np.bincount(self._members.indices, minlength=len(self.labels))
        limits = read_quotas(self.labels, sizes, capacity, minimum, categories_of(memberships))
        self._least, self._most = (frozen(each.astype(np.float64)) for each in limits)

    def is_independent(self, subset: Ints) -> bool:
        return bool((self._members[as_subset(subset, self.n)].sum(axis=0) <= self._most).all())

    def incremental(self) -> RowSet:
        return RowSet(self._digits)

    @cached_property
    def _digits(self) -> Digits:
        return Digits.of(self._members, self._most)

    def structural_forms(self) -> list[Form]:
        wording = partial(from_group, self.labels, self._name)
        return [Inequalities(self._members.T, self._least, self._most).worded(wording)]

    def simplified(self) -> Constraint:
        return as_one_matroid([self]) or self

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        members = rng.random((n, rng.integers(2, 6))) < 0.4
        # One set meets them all.
        counts = members[rng.random(n) < 0.4].sum(axis=0)
        most, least = counts + rng.integers(0, 2, len(counts)), counts // 2 * (rng.random() < 0.5)
        return cls(members, dict(enumerate(most)), dict(enumerate(least)))


def _is_matrix(memberships: Any) -> bool:
    if is_sparse(memberships) or hasattr(memberships, "columns"):
        return True
    if isinstance(memberships, np.ndarray):
        return memberships.ndim == 2 and memberships.dtype.kind in "biuf"
    if not isinstance(memberships, list | tuple) or not memberships:
        return False
    width = len(first) if isinstance(first := memberships[0], list | tuple | np.ndarray) else 0
    # As labels, such rows would repeat themselves, or all be the same.
    kinds = (int, float, np.number, np.bool_) if width > 1 else (bool, np.bool_)
    return width > 0 and all(
        isinstance(row, list | tuple | np.ndarray)
        and len(row) == width
        and all(isinstance(entry, kinds) and entry in (0, 1) for entry in row)
        for row in memberships
    )


def _from_matrix(memberships: Any) -> tuple[list[Any], Any]:
    from scipy import sparse

    advice = "for columns of labels, join a Partition for each with &"
    try:
        numbers = memberships if is_sparse(memberships) else np.asarray(memberships, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"memberships, as a table, must hold only 0 and 1: {advice}") from None
    matrix = sparse.csr_array(numbers, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    names = labels_of(memberships, COLUMNS)
    labels = list(range(matrix.shape[1]) if names is None else names)
    for entry in np.flatnonzero(matrix.data != 1)[:1]:
        raise InputError(
            f"memberships has {matrix.data[entry]:g} at row "
            f"{np.searchsorted(matrix.indptr, entry, 'right') - 1}, column "
            f"{labels[matrix.indices[entry]]!r}, but a matrix must hold only 0 and 1: {advice}"
        )
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"memberships has two columns called {twice!r}")
    return labels, matrix


def _from_labels(memberships: Any) -> tuple[list[Any], Any]:
    from scipy import sparse

    entries = as_list(memberships, "memberships", "sets of labels")
    held = [_labels_in(entry, position) for position, entry in enumerate(entries)]
    labels, codes = encode(list(itertools.chain.from_iterable(held)), "memberships")
    starts = np.cumsum([0, *map(len, held)])
    matrix = sparse.csr_array((np.ones(len(codes)), codes, starts), (len(held), len(labels)))
    matrix.sum_duplicates()
    matrix.data[:] = 1.0
    return labels, matrix


def _labels_in(entry: Any, position: int) -> list[Any]:
    if isinstance(entry, str | bytes | Mapping) or not isinstance(entry, Iterable):
        entry = [entry]
    elif isinstance(entry, set | frozenset):
        # A set's order changes from one process to the next, and the answer must not.
        entry = sorted(entry, key=repr)
    labels = entry.tolist() if isinstance(entry, np.ndarray) else list(entry)
    for label in itertools.filterfalse(is_hashable, labels):
        raise InputError(
            f"memberships has {label!r:.80} at position {position}, which cannot be a label: "
            "use text, a number or a tuple"
        )
    return list(itertools.filterfalse(is_missing, labels))
