"""Data as a caller in Python holds it: arrays, data frames, Arrow tables, lists and texts."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from submax._readers.labels import find, suggestion
from submax._readers.source import Source
from submax._readers.tables import Column, Table
from submax.core import InputError, Ints, is_sparse
from submax.plugins.constraints.labels import as_list, is_missing
from submax.plugins.kit import as_numbers

from .data import Data

#: The name of the one column of a list of texts.
TEXTS = "text"
#: A table's columns in order, each with its name.
Named = list[tuple[Any, Any]]


class _Memory(Source):
    """An argument in place of a file. Its rows count from 0."""

    def place(self, row: int | None = None, column: int | str | None = None) -> str:
        parts = [self.name, f"row {row}" * (row is not None), f"column {column!r}" * bool(column)]
        return ", ".join(filter(None, parts))


class _Frame(Table):
    def column(self, name: str) -> Column:
        """By its name alone: a number here is a label, and never a position."""
        found = find(name, names := [column.name for column in self.columns])
        if len(found) > 1:
            raise self.source.fault(f"{len(found)} columns are named {name!r}: rename them")
        if not found:
            hint = suggestion(name, names) if names else "pass the columns as table, or an array"
            raise self.source.fault(f"there is no column {name!r}; {hint}")
        return self.columns[found[0]]


def columns_in(table: Any) -> Named | None:
    """None if it is no table."""
    if is_sparse(table):  # One of its formats is a dict.
        return None
    if isinstance(table, Mapping):
        return list(table.items())
    if hasattr(table, "iloc"):
        return list(table.items()) if table.ndim == 2 else None
    if hasattr(table, "column_names"):
        return [(name, table[name]) for name in table.column_names]
    if hasattr(table, "get_columns"):
        return [(column.name, column) for column in table.get_columns()]
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name]) for name in table.dtype.names]
    if isinstance(table, list | tuple) and table and all(isinstance(x, Mapping) for x in table):
        names = dict.fromkeys(name for record in table for name in record)
        return [(name, [record.get(name) for record in table]) for name in names]
    return None


def length(values: Any, what: str) -> int:
    if isinstance(values, Mapping) and not is_sparse(values) and values:
        return length(next(iter(values.values())), what)
    try:
        return int(values.shape[0] if getattr(values, "shape", None) else len(values))
    except TypeError:
        if hasattr(values, "collect"):
            raise InputError(f"{what} is not in memory yet: call its .collect() first") from None
        raise InputError(f"{what} must have an entry for each row, not {values!r:.80}") from None


def table_of(columns: Named, n: int, called: str, named: bool = True) -> Table:
    source = _Memory(Path(called), decimal=".")
    for name, values in columns:
        if isinstance(values, str) or length(values, f"column {name!r} of {called}") != n:
            raise source.fault(f"it needs {n:,} entries, as the first has", column=str(name))
    return _Frame(source, [column_of(*each) for each in columns], np.arange(n), named)


def column_of(name: Any, values: Any) -> Column:
    if hasattr(values, "to_arrow"):
        values = values.to_arrow()
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return Column(str(name).strip(), values)
    try:
        cells = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        cells = _by_cell(values, str(name))
    return Column(str(name).strip(), cells)


def _by_cell(values: Any, name: str) -> Any:
    """Vectors of any kind as lists, and anything else that Arrow does not take as text."""
    if len(getattr(values, "shape", ())) == 2:
        matrix = as_numbers(values, name)
        matrix = matrix.toarray() if is_sparse(matrix) else matrix
        return pa.FixedSizeListArray.from_arrays(matrix.ravel(), matrix.shape[1])
    cells = as_list(values, name, "cells")
    vectors = [bool(getattr(cell, "shape", None)) for cell in cells]
    if any(vectors):
        pairs = zip(cells, vectors, strict=True)
        return pa.array(
            [as_numbers(x.reshape(-1), name, 1) if is_one else None for x, is_one in pairs]
        )
    return pa.array([None if is_missing(cell) else str(cell) for cell in cells], pa.large_string())


def data_of(rows: Any, called: str, categories: bool = False) -> Data:
    """A flat list is one column. Its text is read as texts, unless `categories` are expected."""
    if isinstance(rows, str | bytes | os.PathLike):
        raise InputError(
            f"{called} must be rows, not the name of a file: read it, or use the command"
        )
    n, columns, named = length(rows, called), columns_in(rows), True
    if columns is None and n and not is_sparse(rows) and not hasattr(rows, "detach"):
        cells = _cells(rows)
        if cells is not None and cells.ndim == 2:
            columns, named = [(j, cells[:, j].tolist()) for j in range(cells.shape[1])], False
        elif cells is not None:
            own = getattr(rows, "name", None)
            columns = [(own or ("0" if categories else TEXTS), cells.tolist())]
            named = bool(own)
    if columns is None:
        flat = n > 0 and _is_flat(rows)
        array = as_numbers(rows, called, 1)[:, None] if flat else as_numbers(rows, called)
        return Data(table_of([], n, called, False), array=array)
    table = table_of(columns, n, called, named)
    pairs = zip(table.columns, columns, strict=True)
    declared = [column for column, (_, values) in pairs if _is_categorical(values)]
    return Data(table, table.columns, categorical=declared)


def outside_of(rows: Any, called: str) -> Data:
    """Queries or known rows, where one text, record or vector is one row."""
    if isinstance(rows, str):
        rows = [rows]
    elif hasattr(rows, "iloc") and rows.ndim == 1 and rows.index.inferred_type == "string":
        rows = [rows.to_dict()] if rows.name is None or not _are_texts(rows) else rows
    elif isinstance(rows, Mapping) and any(np.ndim(x) == 0 for _, x in columns_in(rows) or ()):
        rows = [rows]
    return data_of(rows, called)


def is_texts(data: Data) -> bool:
    """Whether it came as a flat list of text."""
    return len(data.own) == 1 and pa.types.is_large_string(data.own[0].raw.type)


def take(rows: Any, index: Ints) -> Any:
    """Some rows, in the container that they came in."""
    if is_sparse(rows):
        return rows.tocsr()[index].asformat(rows.format)
    if hasattr(rows, "iloc"):
        return rows.iloc[index]
    if hasattr(rows, "index_select"):  # Unlike brackets, this takes a sparse tensor too.
        indices = sys.modules["torch"].tensor(index, device=rows.device)
        return (rows.to_sparse_coo() if "sparse" in str(rows.layout) else rows).index_select(
            0, indices
        )
    if isinstance(rows, Mapping):
        return {name: take(values, index) for name, values in rows.items()}
    if isinstance(rows, Sequence):
        return [rows[i] for i in index.tolist()]
    if isinstance(rows, pa.Table | pa.RecordBatch | pa.Array | pa.ChunkedArray):
        return rows.take(index)
    return (rows if hasattr(rows, "__getitem__") else np.asarray(rows))[index.copy()]


def _cells(rows: Any) -> Any:
    """An array of its cells if they hold text or a column of vectors. None for plain numbers."""
    if getattr(getattr(rows, "dtype", None), "kind", "O") in "biufc":
        return None
    entries = as_list(rows, "data", "rows")
    first = next((each for each in entries if hasattr(each, "__len__")), None)
    if isinstance(first, list | tuple) and any(isinstance(cell, str) for cell in first):
        even = all(isinstance(row, list | tuple) and len(row) == len(first) for row in entries)
        return np.array(entries, object) if even else None
    flat = first is not None and _is_flat(rows)
    return np.fromiter(entries, object, len(entries)) if flat else None


def _is_flat(rows: Any) -> bool:
    shape = getattr(rows, "shape", None)
    return len(shape) == 1 if shape else not isinstance(rows[0], list | tuple | np.ndarray)


def _are_texts(values: Any) -> bool:
    return all(isinstance(cell, str) and " " in cell for cell in values)


def _is_categorical(values: Any) -> bool:
    kind = str(getattr(values, "dtype", getattr(values, "type", "")))
    return kind.startswith(("category", "dictionary", "Categorical", "Enum"))
