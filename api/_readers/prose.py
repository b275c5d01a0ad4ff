"""A file with one text on each line, whose commas and spaces part no cells."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from .delimiters import WHOLE_LINE, is_prose
from .grid import Grid, texts
from .labels import loose
from .source import Source

_USUAL_NAME = re.compile(
    r"(text|sentence|prompt|question|query|utterance|title|document|content|review|comment)s?"
)


def read_prose(source: Source, text: str, wanted: Sequence[str]) -> tuple[list[str], Grid] | None:
    """The column's name, if it has one, and the texts; or None if this is another table."""
    named = source.delimiter == WHOLE_LINE
    if not named and (source.delimiter or not is_prose(text, source.suffix)):
        return None
    grid = None if named else _quoted(text)
    if grid is None:
        lines = text.split("\n")
        grid = Grid.of(texts(lines), np.ones(len(lines), int), np.arange(len(lines)) + 1, None)
    if not len(grid):
        return [], grid
    header = source.header
    if header is None:
        header = grid.number(0) if _is_name(source, grid.row(0)[0], wanted) else 0
        if not header and source.suffix in (".csv", ".tsv"):
            row = grid.number(0)
            source.warn(f"read as data; if it names the column, pass --header {row}", row)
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


def _is_name(source: Source, cell: str, wanted: Sequence[str]) -> bool:
    if loose(cell) in map(loose, wanted) or _USUAL_NAME.fullmatch(loose(cell)):
        return True
    return source.suffix in (".csv", ".tsv") and len(cell.split()) <= 2 and cell[-1] not in ".?!"
