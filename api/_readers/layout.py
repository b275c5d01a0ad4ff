"""Finding the header and the data among titles, units, totals and footnotes."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from .grid import Grid
from .labels import counted, loose
from .numerals import is_number, is_word
from .source import Source
from .vectors import is_vector

_TOP_ROWS = 40
_SAMPLE_CELLS = 20_000
TOTAL = re.compile(r"(grand ?)?totals?:?|sum(me)?:?|gesamt:?|average:?|mean:?", re.IGNORECASE)


def frame(source: Source, grid: Grid, wanted: Sequence[str]) -> tuple[list[str], Grid]:
    """The column names, none if there is no header, and the rows of data."""
    depth = max(4, min(2 * _TOP_ROWS, _SAMPLE_CELLS // int(grid.widths[:_TOP_ROWS].max())))
    top = [_row(grid, index) for index in range(min(len(grid), depth))]
    numeric = _numeric_columns(top[len(top) // 2 :])
    if source.header is None:
        header, start = _find_header(grid, top, numeric, {loose(name) for name in wanted})
        if titles := start - (header is not None):
            source.warn(f"skipped {counted(titles, 'title row')} above the table")
        if header is None and any(map(is_word, _row(grid, start))):
            row = grid.number(start)
            source.warn(f"read as data; if it names the columns, pass --header {row}", row)
    elif source.header == 0:
        header, start = None, 0
    elif source.header in grid.numbers:
        header = int(np.searchsorted(grid.numbers, source.header))
        start = header + 1
    else:
        raise source.fault("this row is empty, so it cannot be the header", source.header)
    names, body = [] if header is None else grid.row(header), grid[start:]
    if names and len(body) > 2 and _holds_units(_row(body, 0), numeric):
        source.warn("skipped, as a row of units", body.number(0))
        body = body[1:]
    body = _without_footer(source, body, numeric)
    if grid.delimiter is not None and len(body):
        most = int(np.bincount(body.widths).argmax())
        _check_widths(source, body, names, most if header is None else int(grid.widths[header]))
    return names, body


def _row(grid: Grid, index: int) -> list[str]:
    """A row's cells, with a number for each vector: neither names a column."""
    return ["0.5" if is_vector(cell) else cell for cell in grid.row(index)]


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    columns = ([row[j] for row in rows if j < len(row)] for j in range(max(map(len, rows))))
    return [
        j
        for j, cells in enumerate(columns)
        if sum(map(is_number, cells)) >= max(1, sum(map(is_word, cells)))
    ]


def _find_header(
    grid: Grid, top: list[list[str]], numeric: list[int], wanted: set[str]
) -> tuple[int | None, int]:
    """The positions of the header and of the first row of data."""
    typical = float(np.median(grid.filled[len(top) // 2 : len(top)]))

    def count(index: int, test: Callable[[str], bool]) -> int:
        return sum(test(top[index][j]) for j in numeric if j < len(top[index]))

    def is_title(index: int) -> bool:
        narrow = grid.filled[index] <= min(2, typical / 2) or top[index][0].endswith(":")
        apart = index + 1 < len(top) and grid.numbers[index + 1] > grid.numbers[index] + 1
        short = grid.widths[index] < typical or (apart and grid.filled[index] < typical)
        lone = grid.filled[index] == 1 and typical > 2 and bool(top[index][0])
        return bool((narrow or short) and (lone or any(map(is_word, top[index]))))

    rows = range(min(len(top), _TOP_ROWS))
    if not numeric:
        first = next((index for index in rows if not is_title(index)), 0)
        return first, first + 1
    data = next(
        (i for i in rows if not is_title(i) and count(i, is_number) > count(i, is_word)), len(rows)
    )
    names = {name for name in wanted if not is_number(name)}

    def merit(index: int) -> tuple[int, ...]:
        apart = np.count_nonzero(np.diff(grid.numbers[: index + 1]) > 1)
        named = len(names & set(map(loose, top[index])))
        return named, count(index, is_word), not is_title(index), int(apart), -index

    header = max(range(data), key=merit, default=None)
    if header is not None and any(merit(header)[:2]) and not (is_title(header) and typical > 2):
        return header, header + 1
    if data < len(rows) and (merit(data)[0] or _counts_up(top[data:], numeric)):
        return data, data + 1
    if header is not None and any(merit(header)[:2]) and grid.widths[header] >= typical:
        return header, header + 1
    return None, next((index for index in rows if not is_title(index)), 0)


def _counts_up(rows: list[list[str]], numeric: list[int]) -> bool:
    """Whether the first row alone runs like 0, 1, 2 or 2019, 2020: names, though numbers."""

    def runs(row: list[str]) -> bool:
        cells = [row[j] for j in numeric if j < len(row) and row[j]]
        if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells):
            return False
        first, steps = int(cells[0]), set(np.diff([int(cell) for cell in cells]).tolist())
        years = 1800 <= first <= 2100 and steps <= {1, 5, 10} and is_word(row[0])
        return years or (first == 0 and steps == {1})

    fractional = any(not cell.isdecimal() for row in rows[1:] for cell in row if is_number(cell))
    return runs(rows[0]) and not any(map(runs, rows[1:])) and (fractional or rows[0][0] != "0")


def _holds_units(row: list[str], numeric: list[int]) -> bool:
    given = [j for j, cell in enumerate(row) if cell]
    short_words = all(
        j in numeric and len(row[j]) <= 12 and (row[j] == "-" or is_word(row[j])) for j in given
    )
    return len(given) > 1 and short_words


def _without_footer(source: Source, body: Grid, numeric: list[int]) -> Grid:
    for _ in range(_TOP_ROWS):
        if len(body) < 3:
            break
        cells = [cell for cell in body.row(-1) if cell]
        usual = np.median(body.widths[:100])
        apart = body.numbers[-1] > body.numbers[-2] + 1
        if len(cells) == 1 < usual and " " in cells[0] and (body.widths[-1] == 1 or apart):
            kind = "a footnote"
        elif numeric and TOTAL.fullmatch(cells[0]) and cells[0] not in _earlier(body, cells[0]):
            kind = "a row of totals"
        else:
            break
        source.warn(f"skipped, as {kind}", body.number(-1))
        body = body[:-1]
    return body


def _earlier(body: Grid, cell: str) -> list[str]:
    cells: list[str] = body[:-1].column(body.row(-1).index(cell)).to_pylist()
    return cells


def _check_widths(source: Source, body: Grid, names: list[str], width: int) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    least = len(names) or int(body.filled[body.widths == width].max())
    for index in np.flatnonzero((body.widths < least) | (body.widths > width)):
        row, number = body.row(index), body.number(index)
        expected = f"{'the header has' if names else 'the others have'} {least}"
        if len(row) > width:
            remedy = f"put a cell that holds {body.delimiter!r} in quotation marks"
            why = f"this row has {len(row)} cells, and {expected}; {remedy}"
            raise source.fault(why, number, width + 1)
        if (size := int(body.widths[index])) < least:
            why = f"this row has {counted(size, 'cell')}, and {expected}"
            raise source.fault(why, number, names[size] if names else size + 1)
