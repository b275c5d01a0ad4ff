"""Quotas and budgets as a caller in Python writes them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from submax._limits import Grouping, holds_several, labels_in, quotas_of
from submax._readers.labels import find
from submax._readers.quotas import read_quota_file
from submax._readers.source import Source
from submax._readers.tables import Column, Table
from submax.core import InputError, Ints, as_real, is_sparse
from submax.plugins.constraints.labels import as_list, is_hashable
from submax.plugins.constraints.quotas.groups import name_of
from submax.plugins.kit import read_vector

from .columns import Columns, is_name
from .limits import Asked, Limits, Spending
from .quotas import Quota

_FLAGS = {"0", "1", "0.0", "1.0", "False", "True"}


class GivenLimits:
    """Quotas and budgets in the caller's own labels, and those of a quota file."""

    def __init__(self, columns: Columns, per: Any, at_least: Any, quotas: Any = None) -> None:
        self._columns, self._names = columns, {"labels": list[str](), "costs": list[str]()}
        self._groupings, self._budgets = list[tuple[Any, ...]](), list[tuple[str, Any, Any]]()
        most, least = _pairs(per, "per"), _pairs(at_least, "at_least")
        for column, limit in most:
            same = [pair for pair in least if _is_same(pair[0], column)][:1]
            least = [pair for pair in least if not any(pair is each for each in same)]
            self.add_quota(column, "per", limit, same[0][1] if same else None)
        for column, limit in least:
            self.add_quota(column, "at_least", None, limit)
        if not isinstance(quotas, str | os.PathLike | None):
            raise InputError(f"quotas must be the path of a file, not {quotas!r:.80}")
        sources = [] if quotas is None else [Source(Path(quotas))]
        self.filed = Asked([], (), sources, [row for s in sources for row in read_quota_file(s)])

    def add_labels(self, labels: Any, name: str | None, capacity: Any, minimum: Any) -> None:
        self._groupings.append((name, labels, capacity, minimum))

    def add_budgets(self, budget: Any) -> None:
        for column, limit in _pairs(budget, "budget"):
            column = self._columns.recognised(column)
            costs = self._columns.values(column, "budget" if is_name(column) else "costs")
            self._names["costs"] += [str(column)] * is_name(column)
            name = str(column) if is_name(column) else name_of(costs, None) or "costs"
            if np.ndim(limit) == 0 and not hasattr(limit, "items"):
                self._budgets.append((name, costs, limit))
            elif len(shape := np.shape(costs)) == 2 and np.shape(limit) == shape[1:]:
                each = np.asarray(costs.toarray() if is_sparse(costs) else costs).T
                self._budgets += [(f"{name} {j}", each[j], x) for j, x in enumerate(limit)]
            else:
                raise InputError(f"the budget on {name} must be a number, not {limit!r:.80}")

    def __bool__(self) -> bool:
        return bool(self._groupings or self._budgets or self.filed.rows)

    @property
    def capped(self) -> bool:
        most = any(capacity is not None for _, _, capacity, _ in self._groupings)
        return most or bool(self._budgets) or self.filed.capped

    def grouping(self, table: Table) -> list[Column]:
        return [*_columns(table, self._names["labels"]), *self.filed.grouping(table)]

    def costing(self, table: Table) -> list[Column]:
        return _columns(table, self._names["costs"])

    def on(self, table: Table, kept: Ints) -> Limits:
        some = self._columns.of_rows
        quotas: list[Quota] = [
            _GivenQuota(grouping_of(name, some(labels, kept), *limits))
            for name, labels, *limits in self._groupings
        ]
        why = "a cost below 0 would let a set fit whose parts do not"
        budgets = [
            Spending(
                name,
                read_vector(some(costs, kept), name, if_negative=why),
                as_real(limit, f"the budget on {name}"),
            )
            for name, costs, limit in self._budgets
        ]
        return Limits(len(kept), [*quotas, *self.filed.on(table, kept).quotas], budgets)

    def add_quota(self, column: Any, what: str, capacity: Any, minimum: Any) -> None:
        labels = self._columns.values(column := self._columns.recognised(column), what)
        self._names["labels"] += [str(column)] * is_name(column)
        self.add_labels(
            labels, str(column) if is_name(column) else name_of(labels, None), capacity, minimum
        )


class _GivenQuota(Quota):
    """A quota whose labels need not be text, and whose limits are written as for `Partition`."""

    def __init__(self, grouping: Grouping) -> None:
        made: Any = quotas_of(grouping)
        matrix, least, most = made.structural_forms()[0]
        self._grouping, self.name, count = grouping, grouping.name or "groups", len(made.labels)
        self.set_groups(
            made.labels, matrix.T.tocsr().astype(np.int64) if grouping.several else None
        )
        self.group = np.zeros(made.n, np.int64) if grouping.several else made.group
        self.cells = [] if grouping.several else list(map(str, made.labels))
        self.least[:], self.most[:] = least[:count], np.minimum(most[:count], self.UNLIMITED)

    def grouping(self) -> Grouping:
        return self._grouping


def grouping_of(name: str | None, labels: Any, capacity: Any, minimum: Any) -> Grouping:
    """An entry is a label, a list or set of them, text such as "Drama|War", or a 0/1 row."""
    shape = getattr(labels, "shape", ())
    if shape[1:] == (1,) and not is_sparse(labels):
        labels = np.ravel(labels)
    elif len(shape) == 2 or isinstance(labels, Mapping):
        if not (is_sparse(labels) or set(np.ravel(labels).astype(str)) <= _FLAGS):
            raise InputError("for several columns of labels, give per or at_least {column: limit}")
        return Grouping(name, labels, True, capacity, minimum)
    entries = as_list(labels, name or "groups", "labels")
    if not all(map(is_hashable, entries)):
        return Grouping(name, entries, True, capacity, minimum)
    named = [
        key for each in (capacity, minimum) if hasattr(each, "items") for key, _ in each.items()
    ]
    if several := holds_several(set(entries), named):
        labels = [labels_in(each) if isinstance(each, str) else [each] for each in entries]
    return Grouping(name, labels, several, capacity, minimum)


def _pairs(limits: Any, name: str) -> list[tuple[Any, Any]]:
    """Columns and their limits. An array cannot be a key, so pairs will do too."""
    if limits is None or hasattr(limits, "items"):
        return [] if limits is None else list(limits.items())
    pairs = [limits] if isinstance(limits, tuple) and not _are_pairs(limits) else limits
    if not _are_pairs(pairs):
        raise InputError(
            f"{name} must be a mapping from columns to limits, or a pair of an array and its "
            f"limit, not {limits!r:.80}"
        )
    return list(pairs)


def _are_pairs(entries: Any) -> bool:
    listed = isinstance(entries, list | tuple)
    return listed and all(isinstance(each, tuple) and len(each) == 2 for each in entries)


def _is_same(one: Any, other: Any) -> bool:
    return one is other or (is_name(one) and is_name(other) and one == other)


def _columns(table: Table, names: Sequence[str]) -> list[Column]:
    held = [column.name for column in table.columns]
    return [table.columns[place] for name in names for place in find(name, held)]
