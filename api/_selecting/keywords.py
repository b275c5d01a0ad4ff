"""The keywords of `select` and of the selector, as the terms that the command has."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from submax._modelling.factories import Factory
from submax._modelling.model import is_given
from submax.core import InputError, as_count, as_real
from submax.plugins.constraints.labels import as_list

from .columns import Columns, is_name
from .data import Terms
from .frames import outside_of
from .texts import embedding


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
        weights=columns.amounts(get("weights"), "weights", is_given(metric)),
        scores=columns.amounts(get("scores"), "scores"),
        query=queries,
        diversity=None if get("diversity") is None else as_real(given["diversity"], "diversity"),
        known=known,
        within=columns.labels(get("within"), "within"),
        include=columns.forced(() if get("include") is None else given["include"], "include"),
        exclude=columns.forced(() if get("exclude") is None else given["exclude"], "exclude"),
    )


def _are_positions(rows: Any, n: int) -> bool:
    flat = isinstance(rows, list | tuple | range) or getattr(rows, "ndim", 0) == 1
    entries = as_list(rows, "known", "rows") if flat else []
    return (
        bool(entries)
        and all(type(x) in (int, bool) or isinstance(x, np.integer) for x in entries)
        and all(0 <= x < n for x in entries)
    )
