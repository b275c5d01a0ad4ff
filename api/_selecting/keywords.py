"""The keywords of `select` and of the selector, as the terms and limits that the command has."""

import contextlib
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from submax._factories import Factory
from submax._limits import Grouping, holds_several, labels_in, quotas_of
from submax._modelling import is_given
from submax._readers.labels import find
from submax._readers.quotas import read_quota_file
from submax._readers.source import Source
from submax._readers.tables import Column, Table
from submax.core import InputError, Ints, as_count, as_real, is_sparse
from submax.plugins.constraints.labels import as_list, is_hashable
from submax.plugins.constraints.quotas.groups import name_of
from submax.plugins.kit import read_vector

from .columns import Columns, is_name
from .data import Terms
from .frames import outside_of
from .limits import Asked, Limits, Spending
from .quotas import Quota
from .texts import embedding

_FLAGS = {"0", "1", "0.0", "1.0", "False", "True"}
_OPTION = re.compile(
    r"(?<![\w'-])(?:-(k)\b|--(missing|metric) (\w+)|--(columns|text|include|exclude|missing)\b)"
)


def terms_of(columns: Columns, given: Mapping[str, Any]) -> Terms:
    """`given` has keywords of `select`. Those that are absent or None have their defaults."""
    get, metric, listed = given.get, given.get("metric"), given.get("columns")
    counts = {
        name: as_count(given[name], name) for name in ("k", "neighbors") if get(name) is not None
    }
    if get("standardize") not in (None, True, False):
        raise InputError(f"standardize must be True, False or None, not {get('standardize')!r:.80}")
    known = None if get("known") is None else outside_of(given["known"], "known")
    if known is not None and _are_positions(given["known"], columns.n):
        raise InputError(
            "known takes rows from outside the data, not positions: force rows in with include, "
            "or for one row, write [row]"
        )
    queries = [] if get("query") is None else [outside_of(given["query"], "query")]
    if queries and not len(queries[0].table):
        raise InputError("query is empty")
    return Terms(
        Factory.of(given["objective"], get("objective_params")),
        k=counts.get("k"),
        columns=None if listed is None else list(map(str, [listed] if is_name(listed) else listed)),
        id=columns.name(get("id"), "id"),
        metric=metric,
        standardize=get("standardize"),
        neighbors=counts.get("neighbors"),
        missing=get("missing", "drop"),
        text=None if get("text") is None else str(given["text"]),
        embed=None if get("embed") is None else embedding(given["embed"]),
        weights=columns.amounts(get("weights"), "weights", False, _fits(columns, given, metric)),
        scores=columns.amounts(get("scores"), "scores", True),
        query=queries,
        diversity=None if get("diversity") is None else as_real(given["diversity"], "diversity"),
        known=known,
        within=columns.labels(get("within"), "within"),
        include=columns.forced(() if get("include") is None else given["include"], "include"),
        exclude=columns.forced(() if get("exclude") is None else given["exclude"], "exclude"),
    )


def _fits(columns: Columns, given: Mapping[str, Any], metric: Any) -> bool:
    """Whether there is a weight for each row, and not for each column of a given matrix."""
    return not is_given(metric) or np.shape(given.get("weights", ())) == (columns.n,)


def _are_positions(rows: Any, n: int) -> bool:
    flat = isinstance(rows, list | tuple | range) or getattr(rows, "ndim", 0) == 1
    entries = as_list(rows, "known", "rows") if flat else []
    return (
        bool(entries)
        and all(type(x) in (int, bool) or isinstance(x, np.integer) for x in entries)
        and all(0 <= x < n for x in entries)
    )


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
            _GivenQuota(_grouping(name, some(labels, kept), *limits))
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
        labels = self._columns.values(column, what)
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


def _grouping(name: str | None, labels: Any, capacity: Any, minimum: Any) -> Grouping:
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


def in_keywords(message: str) -> str:
    """A message of the command, for a caller in Python."""

    def keyword(match: re.Match[str]) -> str:
        return f"{match[2]}={match[3]!r}" if match[2] else f"{match[1] or match[4]}="

    message = message.replace("--columns LAT,LON", "columns=[latitude, longitude]")
    return _OPTION.sub(keyword, message).replace("the first is file row", "the first is row")


@contextlib.contextmanager
def speaking_python() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (in_keywords(str(error)),)
        raise


def warnings_of(terms: Terms, *sources: Source) -> list[str]:
    """Give the warnings of reading, and say what they were."""
    outside = [each.table.source for each in (*terms.query, terms.known) if each is not None]
    lines = dict.fromkeys(
        in_keywords(x) for source in (*sources, *outside) for x in source.warnings
    )
    for line in lines:
        warnings.warn(line, stacklevel=3)
    return list(lines)
