"""A sheet of an Excel workbook as a grid."""

import datetime
import io
import re
import warnings
from typing import Any

import numpy as np
import openpyxl

from .grid import Grid
from .labels import find, listing, suggestion
from .source import Source

MAX_CELLS = 20_000_000
_MAX_ROWS = 2**20


def read_sheet(source: Source, pairs: bool = False) -> tuple[Grid, Any]:
    """The cells as text, and beside `Grid.cells` the values that the workbook stores.

    With `pairs`, two cells a row make a table, even if neither is a number.
    """
    with source.parsing("an Excel workbook"), warnings.catch_warnings():
        # They concern styles and extensions, which do not touch the values.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        rows = _rows(source, _choose(source, book.worksheets, pairs))
    shown = ((number, [_text(value) for value in row]) for number, row in rows)
    values = np.array([value for _, row in rows for value in row] + [None], object)
    return Grid.of_rows(shown, None), values


def _choose(source: Source, sheets: list[Any], pairs: bool) -> Any:
    titles = [sheet.title for sheet in sheets]
    if source.sheet is not None:
        if not (found := find(source.sheet, titles)):
            hint = suggestion(source.sheet, titles)
            raise source.fault(f"there is no sheet {source.sheet!r}; {hint}")
        return sheets[found[0]]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tabular = [sheet for sheet in visible if _is_tabular(sheet, pairs)]
    chosen = (tabular or visible)[0]
    if len(tabular) > 1 or chosen is not visible[0]:
        others = listing(repr(title) for title in titles if title != chosen.title)
        source.warn(f"read sheet {chosen.title!r}; --sheet takes another: {others}")
    return chosen


def _is_tabular(sheet: Any, pairs: bool) -> bool:
    sheet.reset_dimensions()
    top = sheet.iter_rows(max_row=50, values_only=True)
    if pairs:
        return sum(len(row) - row.count(None) >= 2 for row in top) >= 2
    return sum(any(type(value) in (int, float) for value in row) for row in top) >= 3


def _rows(source: Source, sheet: Any) -> list[tuple[int, list[Any]]]:
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    rows, size = [], 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        size += len(cells)
        if size > MAX_CELLS or number > _MAX_ROWS:
            limits = f"{MAX_CELLS:,} cells or {_MAX_ROWS:,} rows"
            raise source.fault(f"the sheet spans more than {limits}: save it as CSV", number)
        values = [None if cell.value is None else _value(cell) for cell in cells]
        while values and values[-1] is None:
            values.pop()
        if values:
            rows.append((number, values))
    return rows


def _value(cell: Any) -> Any:
    value = cell.value
    # A format such as 000 is how a workbook keeps the zeros of a code.
    if type(value) is int and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date()
    return value


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)
