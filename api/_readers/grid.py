"""Text split into rows of cells, each row with its number in the file."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax.core import Bools, Floats, Ints

from .delimiters import BRACKETED, SAMPLE_ROWS, SPACE, is_preamble, sniff
from .source import Source

#: An Arrow array of strings.
Texts = Any
_BLANKS = " \t\n\v\f\0\xa0\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Grid:
    """Row i has `widths[i]` cells from `starts[i]` on, of which `filled[i]` are not blank.

    `cells` are trimmed and `raw` are as they came. Blank rows are left out.
    """

    cells: Texts
    raw: Texts
    starts: Ints
    widths: Ints
    filled: Ints
    numbers: Ints
    delimiter: str | None
    #: Beside `cells`, the numbers that a binary file keeps as such, and NaN elsewhere.
    stored: Floats | None = None

    @classmethod
    def of(cls, raw: Texts, widths: Ints, numbers: Ints, delimiter: str | None) -> Grid:
        # The extra cell stands for every cell that a short row lacks.
        raw = pa.concat_arrays([raw, texts([""])])
        cells = raw if delimiter == SPACE else trim(raw)
        ends = np.cumsum(widths)
        blanks = np.flatnonzero(mask(pc.equal(cells, ""))[:-1])
        filled = widths - np.bincount(np.searchsorted(ends, blanks, "right"), minlength=len(ends))
        return cls(cells, raw, ends - widths, widths, filled, numbers, delimiter)[filled > 0]

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[int, Sequence[str]]], delimiter: str | None) -> Grid:
        chunks, widths, numbers = [texts([])], [], []
        pending = iter(rows)
        while batch := list(itertools.islice(pending, 2000)):
            chunks.append(texts([cell for _, row in batch for cell in row]))
            widths += [len(row) for _, row in batch]
            numbers += [number for number, _ in batch]
        raw = pa.concat_arrays(chunks)
        return cls.of(raw, np.array(widths, np.int64), np.array(numbers, np.int64), delimiter)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | Bools | Ints) -> Grid:
        return replace(self, starts=self.starts[rows], widths=self.widths[rows],
                       filled=self.filled[rows], numbers=self.numbers[rows])  # fmt: skip

    def row(self, index: int | np.integer[Any]) -> list[str]:
        """A row's cells, without the blank ones at its end."""
        cells: list[str] = self.cells.slice(self.starts[index], self.widths[index]).to_pylist()
        while not cells[-1]:
            cells.pop()
        return cells

    def number(self, index: int | np.integer[Any]) -> int:
        return int(self.numbers[index])

    def positions(self, column: int) -> Ints:
        return np.where(column < self.widths, self.starts + column, len(self.cells) - 1)

    def column(self, column: int) -> Texts:
        return self.cells.take(self.positions(column))


def texts(strings: Any) -> Texts:
    return pa.array(strings, pa.large_string())


def numbered(count: int, first: int = 1) -> Texts:
    return pc.cast(pa.array(np.arange(first, first + count)), pa.large_string())


def trim(cells: Texts) -> Texts:
    return pc.utf8_trim(cells, _BLANKS)


def mask(truths: Any) -> Bools:
    flags: Bools = truths.to_numpy(zero_copy_only=False)
    return flags


def matching(cells: Texts, pattern: str) -> Bools:
    return mask(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def are_whole(cells: Texts) -> Bools:
    """Which cells are digits alone, and few enough for an int64."""
    return mask(pc.and_(pc.ascii_is_decimal(cells), pc.less_equal(pc.binary_length(cells), 18)))


def are_padded(cells: Texts) -> Bools:
    """Which cells are digits with a leading zero, such as 007."""
    digits = pc.and_(pc.ascii_is_decimal(cells), pc.starts_with(cells, "0"))
    return mask(pc.and_(digits, pc.not_equal(cells, "0")))


def split_text(source: Source, text: str, pairs: bool = False) -> Grid:
    """Split on the delimiter that the user named, the file declares or its rows agree on.

    With `pairs`, two cells a row are expected, so spaces may part them whatever the file's name.
    """
    lines = pc.split_pattern(texts([text]), "\n").flatten()
    top = lines.slice(0, 50 * SAMPLE_ROWS).to_pylist()
    declared = re.fullmatch(r'"?sep=(.)"?', top[0].strip(" "), re.IGNORECASE)
    first = next((i for i in range(bool(declared), len(top))
                  if top[i].strip() and not is_preamble(top[i])), len(top))  # fmt: skip
    delimiter = source.delimiter or (declared and declared[1])
    delimiter = delimiter or sniff(text, top[first:], source.suffix, pairs)
    unquoted = delimiter in (",", SPACE) and not pairs and '"' not in text
    if unquoted and re.search(BRACKETED, text[: 2**18]):
        # Those who print vectors into a file put no quotation marks around them.
        bare = rf"(?<![^\n{delimiter}])( *)({BRACKETED})(?= *(?:[\n{delimiter}]|\Z))"
        lines = pc.split_pattern(texts([re.sub(bare, r'\1"\2"', text)]), "\n").flatten()
    numbers = np.arange(first, len(lines)) + 1
    lines = lines.slice(first)
    if delimiter == SPACE:
        lines = trim(pc.replace_substring(lines, "\xa0", " ") if "\xa0" in text else lines)
    grid = _split_lines(source, *_without_comments(lines, numbers, delimiter), delimiter)
    return grid[:-1] if len(grid) and grid.row(-1) == ["```"] else grid


def _without_comments(lines: Texts, numbers: Ints, delimiter: str) -> tuple[Texts, Ints]:
    if delimiter == SPACE:
        comment = mask(pc.or_(pc.starts_with(lines, "#"), pc.starts_with(lines, "%")))
    else:
        # Here "#7" may be a label, and a line may be part of a quoted cell.
        comment = mask(pc.starts_with(lines, "# "))
        if comment.any():
            quotes = np.cumsum(pc.count_substring(lines, '"').to_numpy() * ~comment)
            comment &= (quotes % 2 == 0) & ~mask(pc.match_substring(lines, delimiter))
    return (lines.filter(~comment), numbers[~comment]) if comment.any() else (lines, numbers)


def _split_lines(source: Source, lines: Texts, numbers: Ints, delimiter: str) -> Grid:
    # The first lines are tried alone, since vectors would fall into millions of pieces.
    split = _split_plainly(lines[:SAMPLE_ROWS], delimiter) and _split_plainly(lines, delimiter)
    if split is None:
        return _split_quoted(source, lines, numbers, delimiter)
    return Grid.of(*split, numbers, delimiter)


def _split_plainly(lines: Texts, delimiter: str) -> tuple[Texts, Ints] | None:
    """The cells and the rows' widths, unless quotes hide a delimiter, a line end or a quote."""
    spaced = delimiter == SPACE
    rows = pc.ascii_split_whitespace(lines) if spaced else pc.split_pattern(lines, delimiter)
    cells = rows.flatten()
    if pc.any(pc.match_substring(lines, '"')).as_py():
        quoted = pc.match_substring(cells, '"')
        enclosed = pc.ascii_trim(cells.filter(quoted), " ")
        if not matching(enclosed, '"[^"]*"').all():
            return None
        cells = pc.replace_with_mask(cells, quoted, pc.ascii_trim(enclosed, '"'))
    return cells, pc.list_value_length(rows).to_numpy().astype(np.int64)


def _split_quoted(source: Source, lines: Texts, numbers: Ints, delimiter: str) -> Grid:
    text = "\n".join(lines.to_pylist())
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    if delimiter == SPACE:
        text = text.replace("\t", " ")

    def rows(text: str) -> Iterator[tuple[int, list[str]]]:
        stream, done = io.StringIO(text, "\n"), 0
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                yield int(numbers[done]), row
                done = reader.line_num
        except csv.Error as error:
            why = "a quotation mark opens a cell here, and none closes it at the cell's end"
            raise source.fault(why, int(numbers[done])) from error

    try:
        return Grid.of_rows(rows(text), delimiter)
    except ValueError:
        # The csv module takes no space after a closing quotation mark.
        tidy = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
        return Grid.of_rows(rows(tidy), delimiter)
