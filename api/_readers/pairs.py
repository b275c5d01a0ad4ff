"""Rows of two or three cells, such as edges, from a workbook or a Parquet file."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .grid import Grid, texts
from .parquet import is_parquet
from .source import Source
from .tables import is_workbook, read_table, stored_numbers


def read_binary_pairs(source: Source) -> Grid | None:
    """The rows, or None if the file is of neither kind. A Parquet file's names are its row 0."""
    if is_parquet(source):
        return _from_parquet(source)
    return _from_sheet(source) if is_workbook(source) else None


def _from_sheet(source: Source) -> Grid:
    from .workbooks import read_sheet

    grid, native = read_sheet(source, pairs=True)
    # A table need not begin in column A.
    while len(grid) and not pc.any(pc.not_equal(grid.column(0), "")).as_py():
        grid = replace(grid, starts=grid.starts + 1, widths=grid.widths - 1)
    return replace(grid, stored=stored_numbers(native))


def _from_parquet(source: Source) -> Grid:
    table = read_table(source)
    # An unnamed column is a data frame's index.
    columns = [column for column in table.columns if column.name] or table.columns
    height, width = len(table) + 1, len(columns)
    cells = pa.concat_arrays(
        [part for each in columns for part in (texts([each.name]), each.cells)]
    )
    by_row = np.arange(height * width).reshape(width, height).T.ravel()
    stored = np.full((height, width), np.nan)
    for j, column in enumerate(columns):
        if column.typed:
            stored[1:, j] = column.numerals.values(".")
    grid = Grid.of(cells.take(by_row), np.full(height, width), np.arange(height), None)
    return replace(grid, stored=np.append(stored, np.nan))
