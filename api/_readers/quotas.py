"""A file of quotas: rows of a column, a label, the least and the most."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from .grid import Grid, matching, split_text
from .labels import composed, counted, listing, loose
from .layout import TOTAL
from .numerals import Numerals, is_number, is_word, read_numbers
from .pairs import read_binary_pairs
from .source import Source

_FORM = "a row is a column, a label, a minimum and a maximum"
# Words such as "feature" and "category" head either of the first two, so their order decides.
_COLUMN, _LABEL = "column(name)?|variable|attribute|field", "label|value|level"
_LEAST = r"min(im(um|al))?|(at)?least|lower(bound|limit)?|floor"
_MOST = r"max(im(um|al))?|(at)?most|upper(bound|limit)?|cap(acity)?|limit"
_NO_NAMES = r"|id|#|(min|max)[\W_].*"
_TOP_ROWS = 40


class QuotaRow(NamedTuple):
    """`most` is None for no limit. `number` is the row's in its file."""

    column: str
    label: str
    least: int
    most: int | None
    number: int


def read_quota_file(source: Source) -> list[QuotaRow]:
    if (grid := read_binary_pairs(source)) is None:
        grid = split_text(source, source.text())
    header, body = _framed(source, grid)
    places = _places(source, header)
    column, label = (composed(body.column(place)).to_pylist() for place in places[:2])
    least, most = (_counts(source, body, header, places[j], j == 3) for j in (2, 3))
    rows: list[QuotaRow] = []
    for i, number in enumerate(body.numbers.tolist()):
        # A spreadsheet often names a column once, in a merged cell beside all its labels.
        name = column[i] or (rows[-1].column if rows else "")
        row = QuotaRow(name, label[i], least[i] or 0, most[i], number)
        if not name or (header and len(body.row(i)) > len(header)):
            raise source.fault(_FORM, number)
        if row.most is not None and row.least > row.most:
            raise source.fault(f"the minimum {row.least} is above the maximum {row.most}", number)
        rows.append(row)
    return rows


def _framed(source: Source, grid: Grid) -> tuple[list[str], Grid]:
    """The header, if there is one, and the rows of quotas."""
    top = [grid.row(i) for i in range(min(len(grid), _TOP_ROWS))]
    wide = [i for i in range(len(top)) if grid.filled[i] > 2]
    wordy = [i for i in wide if not any(map(is_number, top[i]))]
    named = [i for i in wordy if _find(f"{_LEAST}|{_MOST}", top[i])]
    first = next((i for i in range(len(top)) if any(map(is_number, top[i][2:]))), len(top))
    if named:
        header, start = top[named[0]], named[0] + 1
    elif first - 1 in wordy and is_word(top[first - 1][2]):
        header, start = top[first - 1], first
        source.warn("read as a header: column, label, min, max", grid.number(first - 1))
    else:
        header, start = [], min(wide, default=len(grid))
    body = grid[start:]
    while len(body) > 1 and _is_footer(body.row(-1)):
        source.warn("skipped, as a footnote or a row of totals", body.number(-1))
        body = body[:-1]
    if not len(body):
        raise source.fault(f"it lists no quotas: {_FORM}")
    if titles := start - bool(header):
        source.warn(f"skipped {counted(titles, 'title row')} above the quotas")
    return header, body


def _is_footer(row: list[str]) -> bool:
    if len(row) == 1:
        return " " in row[0] and not re.search(r"[,;|\t]\s*\d+$", row[0])
    return bool(TOTAL.fullmatch(row[0]) and not row[1])


def _find(pattern: str, header: list[str]) -> list[int]:
    """The cells that are such a word, or else those with one in them, as in "Min. seats"."""
    whole = [j for j, cell in enumerate(header) if re.fullmatch(pattern, loose(cell))]
    words = (re.split(r"[\W_]+", cell.casefold()) for cell in header)
    partly = [j for j, each in enumerate(words) if any(re.fullmatch(pattern, w) for w in each)]
    return whole or partly


def _places(source: Source, header: list[str]) -> list[int]:
    """Where the column, the label, the least and the most stand. An absent one is past the end."""
    least = _find(_LEAST, header)
    # "Lower limit" is no maximum.
    most = _find(_MOST, ["" if j in least else cell for j, cell in enumerate(header)])
    places = [0, 1, 2, 3]
    if least or most:
        for place, found, word in (2, least, "min"), (3, most, "max"):
            if len(found) > 1:
                names = " or ".join(repr(header[j]) for j in found)
                raise source.fault(f"{names} could be the {word}: call one of them just {word}")
            places[place] = found[0] if found else len(header)
        free = [
            j
            for j, cell in enumerate(header)
            if j not in places[2:] and not re.fullmatch(_NO_NAMES, cell, re.IGNORECASE)
        ]
        if len(free) < 2:
            raise source.fault(f"its header has {listing(map(repr, header))}, but {_FORM}")
        column, label = (
            next((j for j in free if re.fullmatch(pattern, loose(header[j]))), None)
            for pattern in (_COLUMN, _LABEL)
        )
        others = (j for j in free if j not in (column, label))
        places[:2] = (next(others) if found is None else found for found in (column, label))
    if unused := [repr(cell) for j, cell in enumerate(header) if cell and j not in places]:
        source.warn(f"not used: {listing(unused)}")
    return places


def _counts(
    source: Source, body: Grid, header: list[str], place: int, endless: bool
) -> list[int | None]:
    """Whole numbers, or None for a blank. If `endless`, words such as "inf" are blank too."""
    cells, name = body.column(place), header[place] if place < len(header) else place + 1
    if endless:
        cells = pc.if_else(matching(cells, "(?i:inf|infinity|∞|unlimited|no limit)"), "", cells)
    values = read_numbers(source, Numerals(cells), cells, body.numbers, name,
                          delimiter=body.delimiter)  # fmt: skip
    for bad in np.flatnonzero((values < 0) | (values % 1 > 0) | matching(cells, ".*[%％].*"))[:1]:
        why = f"a quota is a whole number of at least 0, not {cells[bad].as_py()!r:.40}"
        raise source.fault(why, body.number(bad), name)
    return [None if np.isnan(value) else int(min(value, 2**62)) for value in values]
