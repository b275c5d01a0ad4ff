"""A file with one text on each line, whose commas and spaces part no cells."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from .delimiters import WHOLE_LINE, is_prose
from .grid import Grid, texts
from .labels import counted, loose
from .source import Source

_TOP_ROWS = 5
TEXT_NAME = re.compile(
    r"(text|sentence|prompt|question|query|utterance|title|document|passage|chunk|content|review|comment)s?"
)


def read_prose(source: Source, text: str, wanted: Sequence[str]) -> tuple[list[str], Grid] | None:
    """The column's name, if it has one, and the texts; or None if this is another table."""
    named = source.delimiter == WHOLE_LINE
    declared = source.delimiter or re.match('(?i)"?sep=', text)
    if not named and (declared or not is_prose(text, source.suffix)):
        return None
    grid = None if named else _quoted(text)
    if grid is None:
        lines = text.split("\n")
        grid = Grid.of(texts(lines), np.ones(len(lines), int), np.arange(len(lines)) + 1, None)
    if len(grid) and grid.row(0)[0].startswith("```") and grid.row(-1) == ["```"]:
        grid = grid[1:-1]
    if not len(grid):
        return [], grid
    header = _find_header(source, grid, wanted) if source.header is None else source.header
    if header and header not in grid.numbers:
        raise source.fault("this row is empty, so it cannot be the header", header)
    names = grid[grid.numbers == header].row(0) if header else []
    return names, grid[grid.numbers > header]


def _quoted(text: str) -> Grid | None:
    """The cells, if the text is one column of CSV with quotation marks where it needs them."""
    if not text.startswith('"') and '\n"' not in text:
        return None
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    reader, rows, done = csv.reader(io.StringIO(text, "\n"), strict=True), [], 0
    try:
        for row in reader:
            if len(row) > 1:
                return None
            rows.append((done + 1, row))
            done = reader.line_num
    except csv.Error:
        return None
    return Grid.of_rows(rows, None)


def _find_header(source: Source, grid: Grid, wanted: Sequence[str]) -> int:
    """The row of the column's name, or 0. Unlike a CSV file, a text file usually has none."""
    is_csv, names = source.suffix in (".csv", ".tsv"), set(map(loose, wanted))
    top = [grid.row(index)[0] for index in range(min(len(grid), _TOP_ROWS if is_csv else 1))]
    for index, cell in enumerate(top):
        if (loose(cell) in names and not cell.isdecimal()) or TEXT_NAME.fullmatch(loose(cell)):
            if index:
                source.warn(f"skipped {counted(index, 'title row')} above the table")
            return grid.number(index)
    row = grid.number(0)
    if is_csv and len(top[0].split()) <= 2 and top[0][-1] not in ".?!":
        return row
    if is_csv:
        source.warn(f"read as data; if it names the column, pass --header {row}", row)
    return 0
