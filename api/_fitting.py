"""The arguments of the selector's `fit`, read with scikit-learn's checks and its habits."""

import warnings
from typing import Any

import numpy as np
import pyarrow as pa
from sklearn.utils import check_consistent_length
from sklearn.utils.validation import validate_data

from submax._modelling.model import is_given
from submax._readers.features import is_numeric
from submax._selecting.columns import Columns, is_name
from submax._selecting.data import Data, Terms
from submax._selecting.frames import columns_in, data_of, is_texts, table_of
from submax._selecting.given_limits import GivenLimits
from submax._selecting.keywords import terms_of
from submax._streaming.batches import Batch
from submax.core import InputError, as_count
from submax.plugins.constraints.quotas.groups import name_of
from submax.plugins.kit import as_numbers
from submax.plugins.kit.data.labelled import squared

_FLOATS = [np.float64, np.float32]


def read_batch(
    selector: Any, batch: Batch, kind: type[GivenLimits]
) -> tuple[Data, Terms, GivenLimits]:
    by_row = {name: getattr(batch, name) for name in ("weights", "scores", "within")}
    given = selector.get_params(deep=False) | {k: x for k, x in by_row.items() if x is not None}
    total = None if selector.n_samples is None else as_count(selector.n_samples, "n_samples")
    columns, limits = _limits(selector, batch, kind)
    if total is None and not limits:
        raise InputError("give n_samples, a budget, or a capacity for each group")
    terms = terms_of(columns, given | {"k": total, "missing": "error"})
    data, groups = _data(selector, columns, terms), batch.groups
    check_consistent_length(
        data.table, batch.y, None if is_name(groups) or _names(groups) else groups
    )
    return data, terms, limits


def _data(selector: Any, columns: Columns, terms: Terms) -> Data:
    """All the columns that have no other use are compared. They must be those seen before."""
    X, reset = columns.rest(), not hasattr(selector, "n_features_in_")
    names = [str(name) for name, _ in columns_in(X) or ()]
    if terms.metric == "haversine" and names:
        # Latitude and longitude go by name.
        terms.columns = names if len(names) == 2 else None
    elif terms.text is None and terms.metric != "gower":
        X = squared(X, "X") if is_given(terms.metric) else X
        try:
            numbers = as_numbers(X, "X") if hasattr(X, "detach") else X
            array = validate_data(
                selector, numbers, reset=reset, accept_sparse="csr", dtype=_FLOATS
            )
        except (TypeError, ValueError) as error:
            if not _is_other_data(X, error):
                raise
        else:
            names = list(map(str, getattr(selector, "feature_names_in_", ())))
            table = table_of(columns.taken(), columns.n, "X")
            return columns.with_tables(Data(table, array=array, names=names, scaled=True))
    data = data_of(columns.rows, "X", categories=terms.metric == "gower")
    if columns_in(X) is not None:
        validate_data(selector, X, reset=reset, skip_check_array=True)
    elif terms.metric != "gower" and is_texts(data):
        terms.text = data.own[0].name
    return columns.with_tables(data)


def _limits(selector: Any, batch: Batch, kind: type[GivenLimits]) -> tuple[Columns, GivenLimits]:
    X, y, groups, costs, table, *_ = batch
    tables = {"table": table}
    # A table whose columns are named in `per`, `at_least` or `budget` has no other use.
    if _names(groups) & (_names(selector.per) | _names(selector.at_least)):
        tables["groups"], groups = groups, None
    if _names(costs) & _names(selector.budget):
        tables["costs"], costs = costs, None
    columns = Columns(X, "X", tables, by_label=False)
    limits = kind(columns, selector.per, selector.at_least)
    if selector.capacity is not None or selector.minimum is not None:
        if (labels := y if groups is None else groups) is None:
            raise InputError("capacity and minimum need groups, or classes in y")
        if is_name(labels):
            limits.add_quota(labels, "groups", selector.capacity, selector.minimum)
        else:
            if columns.is_reordered(labels):
                why = "groups has the index of X in another order, but is read by position"
                warnings.warn(f"{why}: align them with .loc[X.index]", stacklevel=4)
            limits.add_labels(labels, name_of(labels, None), selector.capacity, selector.minimum)
    elif groups is not None:
        raise InputError("groups change nothing without a capacity or a minimum: give one")
    by_column = selector.budget is None or hasattr(selector.budget, "items")
    if by_column and costs is not None:
        raise InputError("costs change nothing without a budget on them: give one")
    if not by_column and costs is None:
        raise InputError("budget needs costs: pass them to fit, or write {column: limit}")
    limits.add_budgets(selector.budget if by_column else [(costs, selector.budget)])
    return columns, limits


def _names(table: Any) -> set[Any]:
    return {name for name, _ in columns_in(table) or ()}


def _is_other_data(X: Any, error: Exception) -> bool:
    """Whether X, which is not all numbers, is texts, vectors or only categories."""
    try:
        data = data_of(X, "X")
    except InputError:
        return False
    if columns_in(X) is None:
        return is_texts(data) or any(each.holds_vectors for each in data.own)
    others = [column for column in data.own if not (column.typed or is_numeric(column))]
    if len(others) == len(data.own) or any(each.holds_vectors for each in others):
        return bool(others)
    for column in (each for each in others if not pa.types.is_boolean(each.raw.type)):
        raise InputError(
            f"column {column.name!r} of X does not hold numbers: drop it, encode it, pass "
            f"metric='gower', or for quotas on it pass groups={column.name!r}"
        ) from error
    return False
