"""Text split into rows of cells, each row with its number in the file."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax.core._sets import Bools, Ints

from .source import Source

#: An Arrow array of strings.
Texts = Any
#: As a delimiter, any run of spaces and tabs.
SPACE = " "
_DELIMITERS = ("\t", ";", "|", ",")
_BLANKS = " \t\n\v\f\0\xa0\u2009\u200b\u202f\u3000\ufeff"
_SAMPLE_ROWS = 200
_SPACED_NUMBERS = re.compile(r"[-+.\deE]+(,\d+)?([ \t]+[-+.\deE]+(,\d+)?)+")
_PREAMBLE = r"#(\s|#|$)|%(\s*$|%)|```"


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

    @classmethod
    def of(cls, raw: Texts, widths: Ints, numbers: Ints, delimiter: str | None) -> Grid:
        # The extra cell stands for every cell that a short row lacks.
        raw = pa.concat_arrays([raw, texts([""])])
        cells = raw if delimiter == SPACE else trim(raw)
        ends = np.cumsum(widths)
        before = np.concatenate([[0], np.cumsum(mask(pc.not_equal(cells, "")))])
        filled = before[ends] - before[ends - widths]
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

    def row(self, index: int) -> list[str]:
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


def split_text(source: Source, text: str, pairs: bool = False) -> Grid:
    """Split on the delimiter that the user named, the file declares or its rows agree on.

    With `pairs`, two cells a row are expected, so spaces may part them whatever the file's name.
    """
    lines = pc.split_pattern(texts([text]), "\n").flatten()
    top = lines.slice(0, 50 * _SAMPLE_ROWS).to_pylist()
    declared = re.fullmatch(r'"?sep=(.)"?', top[0].strip(" "), re.IGNORECASE)
    first = next((i for i in range(bool(declared), len(top))
                  if top[i].strip() and not _is_preamble(top[i])), len(top))  # fmt: skip
    delimiter = source.delimiter or (declared and declared[1])
    delimiter = delimiter or _sniff(text, top[first:], source.suffix, pairs)
    numbers = np.arange(first, len(lines)) + 1
    lines = lines.slice(first)
    if delimiter == SPACE:
        lines = trim(pc.replace_substring(lines, "\xa0", " ") if "\xa0" in text else lines)
    # Among delimited cells "#7" may be a label, so a comment there needs a space and no delimiter.
    comment = "[#%].*" if delimiter == SPACE else f"#(?: [^\\x{{{ord(delimiter):x}}}]*)?"
    quoted = '"' in text
    if (delimiter == SPACE or not quoted) and ("#" in text or "%" in text):
        kept = ~matching(lines, comment)
        lines, numbers = lines.filter(kept), numbers[kept]
    if quoted and pc.any(pc.match_substring(lines, '"')).as_py():
        grid = _split_quoted(source, lines, numbers, delimiter)
    else:
        spaced = delimiter == SPACE
        rows = pc.ascii_split_whitespace(lines) if spaced else pc.split_pattern(lines, delimiter)
        widths = pc.list_value_length(rows).to_numpy().astype(np.int64)
        grid = Grid.of(rows.flatten(), widths, numbers, delimiter)
    return grid[:-1] if len(grid) and grid.row(-1) == ["```"] else grid


def _is_preamble(line: str) -> bool:
    return bool(re.match(_PREAMBLE, line) or re.fullmatch(r"[#%][^,;|\t]*|% [^,;|\t]*", line))


def _sniff(text: str, lines: list[str], suffix: str, pairs: bool) -> str:
    sample = [line for line in lines if line.strip() and not _is_preamble(line)][:_SAMPLE_ROWS]
    if not sample:
        return ","
    shares = {
        delimiter: _agreement([len(row) for row in _loosely(sample, delimiter)])
        for delimiter in _DELIMITERS
    }
    best = max(shares, key=lambda delimiter: shares[delimiter])
    numeric = all(_SPACED_NUMBERS.fullmatch(line.strip()) for line in sample[len(sample) // 2 :])
    spaced = _agreement([len(line.split()) for line in sample])
    if suffix in (".csv", ".tsv"):
        return best if shares[best] else SPACE if numeric or (pairs and spaced == 1) else ","
    if best == "\t":
        # Lists of numbers mix tabs and spaces, at times in a single row far down.
        mixed = numeric and "\t\t" not in text and "\n\t" not in text
        return SPACE if mixed or not shares[best] else best
    return SPACE if numeric or shares[best] < 0.5 < spaced else best


def _loosely(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line.split(delimiter) for line in lines]


def _agreement(widths: list[int]) -> float:
    """The share of rows that have the commonest width above 1, or 0 if most have one cell."""
    split = Counter(width for width in widths if width > 1)
    return max(split.values()) / len(widths) if 2 * split.total() >= len(widths) else 0.0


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
