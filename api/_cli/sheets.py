"""Rows written as text, JSON Lines, Excel or Parquet, with no cell that a spreadsheet would run."""

import csv
import datetime
import decimal
import io
import json
import math
import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, BinaryIO

from submax._readers.numerals import is_number
from submax._readers.times import as_python
from submax.core import InputError

from .job import Job, Sheet

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_CHARACTERS = 2**20, 2**14, 2**15 - 1


def _rows(sheet: Sheet) -> Iterator[tuple[Any, ...]]:
    return zip(*([name, *cells] for name, cells in sheet), strict=True)


def _defused(cell: str) -> str:
    bare = cell.strip()
    # A number with a unit could be "-1 +A()", so only one without is let through.
    harmless = bare in ("-", "+") or (is_number(bare) and not re.search(r"[^-+\d.,'eE %]", bare))
    return f"'{cell}" if _FORMULA.match(cell) and not harmless else cell


def _write_text(stream: BinaryIO, sheet: Sheet, job: Job, delimiter: str | None = None) -> None:
    delimiter = delimiter or (";" if job.delimiter == ";" else ",")

    def text(cell: Any) -> str:
        cell = as_python(cell)
        if isinstance(cell, float) and job.decimal == ",":
            return str(cell).replace(".", ",")
        return "" if cell is None else _defused(str(cell))

    lines = io.StringIO(newline="")
    csv.writer(lines, delimiter=delimiter).writerows(map(text, row) for row in _rows(sheet))
    # Whoever did not save plain UTF-8 has a spreadsheet that needs the mark to read it.
    source = job.sources[0]
    marked = not lines.getvalue().isascii() and (source.encoding or source.suffix == ".xlsx")
    stream.write(lines.getvalue().encode("utf-8-sig" if marked else "utf-8"))


def _write_workbook(stream: BinaryIO, sheet: Sheet, job: Job) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if len(sheet[0][1]) >= _EXCEL_ROWS or len(sheet) > _EXCEL_COLUMNS:
        raise InputError("the chosen rows do not fit an Excel sheet: write .csv or .parquet")
    book = Workbook(write_only=True)
    page = book.create_sheet("selection")

    cut: dict[str, None] = {}

    def stored(name: str, given: Any) -> Any:
        value = as_python(given, exact=False)
        if value is None or value == "" or _fits_excel(value):
            return None if value == "" else value
        if len(text := str(as_python(given))) > _EXCEL_CHARACTERS:
            cut[name] = None
        cell = WriteOnlyCell(page, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
        cell.data_type = "s"
        return cell

    for row in _rows(_typed(sheet, job)):
        page.append([stored(name, value) for (name, _), value in zip(sheet, row, strict=True)])
    for name in cut:
        warnings.warn(
            f"cells of the column {name!r} were cut to Excel's {_EXCEL_CHARACTERS:,} characters: "
            ".parquet, .jsonl and .csv keep them whole",
            stacklevel=1,
        )
    book.save(stream)


def _fits_excel(value: Any) -> bool:
    if isinstance(value, int | decimal.Decimal):
        return bool(-(10**15) < value < 10**15)
    if isinstance(value, float):
        return math.isfinite(value)
    dated = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
    return dated and getattr(value, "tzinfo", None) is None


def _typed(sheet: Sheet, job: Job) -> Sheet:
    """Text in the columns that were read as numbers becomes numbers, if no digit changes."""

    def number(cell: Any) -> Any:
        plain = isinstance(cell, str) and len(cell) < 16 and _PLAIN_NUMBER.fullmatch(cell)
        return cell if not plain else float(cell) if "." in cell else int(cell)

    read = {*(job.points.names if job.points else ()), *(each.name for each in job.budgets)}
    read |= {*job.numeric}
    numeric = read if job.decimal == "." else set()
    return [(name, list(map(number, cells)) if name in numeric else cells) for name, cells in sheet]


def _write_parquet(stream: BinaryIO, sheet: Sheet, job: Job) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    def column(cells: list[Any]) -> Any:
        try:
            return pa.array(cells)
        except (pa.ArrowException, OverflowError):
            return pa.array([None if x is None else str(x) for x in map(as_python, cells)])

    columns = [column(cells) for _, cells in _typed(sheet, job)]
    parquet.write_table(pa.table(columns, [name for name, _ in sheet]), stream)


def _write_json_lines(stream: BinaryIO, sheet: Sheet, job: Job) -> None:
    nesting = {name: keys for source in job.sources for name, keys in source.nesting.items()}
    paths: list[tuple[str, ...]] = []
    for position, (name, _) in enumerate(sheet, 1):
        keys = nesting.get(name, (name,))
        while keys in paths:
            keys = (name := f"{name}_{position}",)
        paths.append(keys)
    holders = {keys[:depth] for keys in paths for depth in range(1, len(keys))}
    for row in zip(*(cells for _, cells in _typed(sheet, job)), strict=True):
        record: dict[str, Any] = {}
        for keys, cell in zip(paths, row, strict=True):
            # A key may hold an object in some rows, and a plain value in others.
            if cell is not None or keys not in holders:
                _put(record, keys, _for_json(as_python(cell)))
        stream.write(json.dumps(record, ensure_ascii=False).encode() + b"\n")


def _put(record: dict[str, Any], keys: tuple[str, ...], value: Any) -> None:
    if len(keys) == 1:
        record[keys[0]] = value
    elif isinstance(inner := record.setdefault(keys[0], {}), dict):
        _put(inner, keys[1:], value)


def _for_json(value: Any) -> Any:
    """JSON has no NaN, and has dates, decimals and infinities only as text."""
    if isinstance(value, dict):
        return {str(key): _for_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_for_json, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)


WRITERS: dict[str, Callable[[BinaryIO, Sheet, Job], None]] = {
    ".csv": _write_text,
    ".tsv": partial(_write_text, delimiter="\t"),
    ".txt": _write_text,
    ".jsonl": _write_json_lines,
    ".ndjson": _write_json_lines,
    ".xlsx": _write_workbook,
    ".parquet": _write_parquet,
}
