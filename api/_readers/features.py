"""The numbers, the ids and the group labels of a table."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from submax.core import Floats, Ints

from .grid import Texts, are_padded, mask, matching
from .labels import counted, listing, warn_of_twins
from .numerals import Numerals, read_numbers
from .tables import Column, Table

_ID_NAME = re.compile(
    r"(?i:|id|index|key|row|rownames?|no\.?|#|unnamed: 0|.*[ _.-]id)|.*[a-z]I[dD]"
)
# In a shorter table, measurements may well be consecutive by chance.
_FEWEST_SERIALS = 10


class Features(NamedTuple):
    """`matrix` has the table's rows `kept`, in its `columns`."""

    matrix: Floats
    columns: list[Column]
    kept: Ints
    decimal: str


def find_id(table: Table, taken: Sequence[Column] = ()) -> Column | None:
    """The column that tells all rows apart, and is named as an id or else is text."""
    free = [column for column in table.columns if column not in taken and column.is_plain]
    named = [column for column in free if table.named and _ID_NAME.fullmatch(column.name)]
    for column in (*named, *(column for column in free if not is_numeric(column))):
        distinct = pc.count_distinct(column.cells).as_py() == len(table)
        if distinct and not mask(pc.equal(column.cells, "")).any():
            return column
    return None


def is_numeric(column: Column) -> bool:
    """Whether at least half the given cells are numbers, and are not codes such as 007."""
    if column.typed:
        return column.numerals.share > 0
    return column.numerals.share >= 0.5 and not _holds_codes(column)


def read_features(
    table: Table,
    chosen: Sequence[Column] | None,
    taken: Sequence[Column],
    missing: str,
    keep_serials: bool = True,
) -> Features:
    """The `chosen` columns, by default all numeric ones not `taken`, without missing numbers."""
    source = table.source
    columns = _numeric(table, taken) if chosen is None else list(chosen)
    matrix = np.empty((len(table), len(columns)), order="F")
    others = [column.numerals for column in columns]
    for j, column in enumerate(columns):
        remedy = "; mend or empty the cell, or leave the column out with --columns"
        if column.numerals.share < 0.5:
            remedy = "; to compare categories, pass --metric gower"
        matrix[:, j] = _numbers(table, column, others, remedy)
    decimal = source.decimal or ("," if any(each.mark == "," for each in others) else ".")
    if chosen is None and not keep_serials:
        matrix, columns = _without_serials(table, matrix, columns)
    gaps, kept = np.isnan(matrix), np.arange(len(table))
    if not gaps.any():
        return Features(matrix, columns, kept, decimal)
    counts, lacking = gaps.sum(axis=0), gaps.any(axis=1)
    where = listing(f"{counts[j]:,} in {columns[j].name!r}" for j in np.flatnonzero(counts))
    if missing == "error":
        row, j = np.argwhere(gaps)[0]
        why = f"a number is missing (in all, {where})"
        raise source.fault(why, int(table.rows[row]), columns[j].name)
    for j in np.flatnonzero(counts == len(table))[:1]:
        raise source.fault("it has no numbers", column=columns[j].name)
    if missing == "mean":
        means = np.nansum(matrix / (len(table) - counts), axis=0)
        source.warn(f"put the column's mean for {counted(gaps.sum(), 'missing number')} ({where})")
        return Features(np.where(gaps, means, matrix), columns, kept, decimal)
    if lacking.all():
        why = f"every row lacks a number ({where}): pass --missing mean, or fewer --columns"
        raise source.fault(why)
    source.warn(
        f"left out {counted(lacking.sum(), 'row')} with missing numbers "
        f"({where}; the first is file row {table.rows[lacking][0]}); --missing mean keeps them"
    )
    return Features(matrix[~lacking], columns, kept[~lacking], decimal)


def read_labels(table: Table, column: Column, kept: Ints | None = None) -> Texts:
    """A column as group labels. Blank cells are a group of their own."""
    cells = column.cells if kept is None else column.cells.take(kept)
    if blanks := int(mask(pc.equal(cells, "")).sum()):
        what = f"no label in {counted(blanks, 'row')}; blank is a group of its own"
        table.source.warn(what, column=column.name)
    warn_of_twins(table.source, pc.unique(cells).to_pylist(), column.name)
    return cells


def read_costs(
    table: Table, column: Column, kept: Ints, noun: str = "cost", signed: bool = False
) -> Floats:
    """A column as the costs, or other amounts, of the rows `kept`. None is guessed."""
    values = read_column(table, column)[kept]
    for bad in np.flatnonzero(np.isnan(values) if signed else ~(values >= 0))[:1]:
        why = "is missing" if np.isnan(values[bad]) else f"is {values[bad]:g}, which is below 0"
        raise table.source.fault(f"the {noun} {why}", int(table.rows[kept[bad]]), column.name)
    return values


def read_column(table: Table, column: Column) -> Floats:
    """A column as numbers, with NaN for those that are missing."""
    return _numbers(table, column, [each.numerals for each in table.columns])


def _numbers(table: Table, column: Column, others: list[Numerals], remedy: str = "") -> Floats:
    return read_numbers(
        table.source, column.numerals, column.raw if column.typed else column.cells, table.rows,
        column.name or table.columns.index(column) + 1,
        delimiter=table.delimiter, others=others, remedy=remedy,
    )  # fmt: skip


def _numeric(table: Table, taken: Sequence[Column]) -> list[Column]:
    columns = []
    for column in table.columns:
        if column in taken:
            continue
        if is_numeric(column):
            columns.append(column)
        elif doubt := _doubt(column):
            table.source.warn(f"left out, as {doubt}", column=column.name)
    if not columns:
        names = listing(repr(column.name) for column in table.columns if column not in taken)
        among = f" among {names}" if names else ""
        hint = "; to compare them by their words, name a column with --text" * bool(names)
        raise table.source.fault(f"there is no column of numbers to compare rows by{among}{hint}")
    return columns


def _without_serials(
    table: Table, matrix: Floats, columns: list[Column]
) -> tuple[Floats, list[Column]]:
    """Leave out the columns that only number the rows, in any order, unless no other is left."""
    serial = np.ptp(matrix / 2, axis=0) == (len(table) - 1) / 2
    for j in np.flatnonzero(serial):
        ordered = np.sort(matrix[:, j])
        serial[j] = ordered[0].is_integer() and (np.diff(ordered) == 1).all()
    if len(table) < _FEWEST_SERIALS or serial.all() or not serial.any():
        return matrix, columns
    for j in np.flatnonzero(serial):
        span = f"{matrix[:, j].min():.0f} to {matrix[:, j].max():.0f}"
        what = f"left out, as it looks like a serial number ({span}); --columns brings it back"
        table.source.warn(what, column=columns[j].name or table.columns.index(columns[j]) + 1)
    return matrix[:, ~serial], [columns[j] for j in np.flatnonzero(~serial)]


def _holds_codes(column: Column) -> bool:
    cells = column.cells
    if not (padded := are_padded(cells)).any():
        return False
    # One stray zero must not cost a column of measurements.
    numbers = cells.filter(matching(cells, r"[-+]?[\d.,]*\d"))
    same_width = pc.count_distinct(pc.binary_length(numbers)).as_py() == 1
    return bool(same_width or 2 * padded.sum() >= len(numbers))


def _doubt(column: Column) -> str:
    """Why a column that might have been meant as numbers is not read so."""
    if column.numerals.missing.all():
        return "it has no values"
    if column.numerals.share >= 0.5:
        return "its leading zeros make it a code; --columns takes it in"
    if column.numerals.share >= 0.2:
        return "most of its cells are not numbers"
    if matching(column.cells, r"[^\w\s]?\s?[-+]?[\d.,]*\d\s?[^\d\s]{0,4}").mean() > 0.8:
        return "its numbers have text beside them"
    return ""
