"""Queries and known rows, read as the data's own rows were."""

from typing import Any

import numpy as np
import pyarrow.compute as pc

from submax._readers.features import find_id, is_numeric, read_features
from submax._readers.grid import mask
from submax._readers.labels import counted, find
from submax._readers.tables import Column
from submax._readers.vectors import read_vectors
from submax.core import Ints, is_sparse

from .compared import Compared, codes_of, present
from .data import Data
from .kinds import in_bits, in_days
from .texts import Embed


def read_outside(
    rows: Data, compared: Compared, embed: Embed | None, missing: str
) -> tuple[Any, Ints]:
    """Their matrix, and which of them it has. Columns go by name where both have names."""
    table, source, width = rows.table, rows.table.source, compared.matrix.shape[1]
    embed, kept = compared.embed or embed, np.arange(len(table))
    vectors = [column for column in table.columns if column.holds_vectors]
    by_name = table.named and bool(compared.names) and compared.kind not in ("vectors", "texts")
    in_order = compared.order is None
    if rows.array is not None:
        if compared.labels or (compared.kind == "texts" and is_sparse(compared.matrix)):
            form = "named columns" if compared.labels else "texts"
            raise source.fault(f"rows are compared by {form}, so it needs those and not numbers")
        matrix = rows.array.tocsr() if is_sparse(rows.array) else rows.array
    elif compared.kind == "texts" or (embed is not None and not vectors):
        words = [each for each in table.columns if each.is_plain and not each.typed]
        column = _only(rows, compared, words, "text")
        kept = present(table, column, mask(pc.equal(column.cells, "")), "text", missing)
        assert embed is not None
        matrix = embed(column.cells.take(kept).to_pylist())
        for row in np.flatnonzero(np.diff(matrix.indptr) == 0) if is_sparse(matrix) else ():
            if missing == "error":
                text = column.cells[kept[row]].as_py()
                raise source.fault(f"no word of {text!r:.60} is in any of the texts")
    elif vectors and not (by_name and len(table.columns) > 1):
        matrix, absent = read_vectors(table, column := _only(rows, compared, vectors, "vectors"))
        matrix = matrix[kept := present(table, column, absent, "vector", missing)]
    elif by_name or compared.labels:
        if len(table.columns) == 1 and not (find(table.columns[0].name, compared.names)):
            raise source.fault(_no_texts(compared))
        columns, count = list(map(table.column, compared.names)), width - len(compared.labels)
        numeric = [in_bits(in_days(column)) for column in columns[:count]]
        matrix, in_order = np.empty((len(table), 0)), True
        if numeric:
            matrix, _, kept, _ = read_features(table, numeric, [], missing)
        coded = map(codes_of, columns[count:], compared.labels)
        matrix = np.column_stack([matrix, *(codes[kept] for codes in coded)])
    elif not any(map(is_numeric, table.columns)):
        raise source.fault(_no_texts(compared))
    else:
        ids = find_id(table)
        matrix, _, kept, _ = read_features(table, None, [ids] if ids else [], missing)
    if matrix.shape[1] != width and matrix.shape[0] == width and 1 in matrix.shape:
        # A flat list is one row, or for data of one column, one number a row.
        matrix, kept = matrix.T, np.arange(matrix.shape[1])
    if matrix.shape[1] != width:
        size = matrix.shape[1] if matrix.shape[1] > 1 else matrix.shape[0]
        raise source.fault(f"a row has {counted(size, 'number')}, and one of the data {width:,}")
    return matrix if in_order else matrix[:, compared.order], kept


def _only(rows: Data, compared: Compared, candidates: list[Column], noun: str) -> Column:
    """The column that is named as the data's is, or else the only one of its kind."""
    named = [each for each in candidates if find(each.name, compared.names)] or candidates
    if len(named) != 1:
        called = f", or one named {compared.names[0]!r}" if len(compared.names) == 1 else ""
        raise rows.table.source.fault(f"it needs one column of {noun}{called}")
    return named[0]


def _no_texts(compared: Compared) -> str:
    if compared.kind in ("array", "vectors"):
        return "rows are compared by vectors, so it needs one too: embed it with the same model"
    hint = "; to compare them by their words, name a column with --text"
    return f"it needs the columns that rows are compared by, such as {compared.names[0]!r}{hint}"
