"""Rows as a user holds them, and what the user asks of them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from submax._modelling.factories import Factory
from submax._readers.features import find_id
from submax._readers.grid import mask
from submax._readers.source import Source
from submax._readers.tables import Column, Table
from submax.core import Floats, InputError, Ints


@dataclass(eq=False)
class Data:
    """Rows are compared by `array` if there is one, and else by some of the columns `own`.

    `table` also has the columns that only stand beside them, and may have none.
    """

    table: Table
    own: Sequence[Column] = ()
    array: Any = None
    #: The names of the array's columns, if it came with any.
    names: Sequence[str] = ()
    #: Columns that are declared to be categories, though their labels may be numbers.
    categorical: Collection[Column] = ()
    #: The array is standardised by default, as a table's numbers are.
    scaled: bool = False

    def beside(self, other: Table) -> "Data":
        """With more columns for the same rows."""
        table, source = self.table, other.source
        if len(other) != len(table):
            raise source.fault(
                f"it has {len(other):,} rows, and {table.source.name} {len(table):,}"
            )
        if not table.columns:
            return replace(self, table=other)
        ours = {column.name: column for column in table.columns}
        for column in (each for each in other.columns if each.name in ours and other.named):
            if not column.cells.equals(ours[column.name].cells):
                row = np.argmax(np.not_equal(column.cells, ours[column.name].cells))
                same = "sort both alike" if column is find_id(other) else "rename one"
                why = f"it differs from the column of that name in {table.source.name}: {same}"
                raise source.fault(why, int(other.rows[row]), column.name)
        if (mine := find_id(table)) is not None and (theirs := find_id(other)) is not None:
            moved = np.flatnonzero(mask(pc.not_equal(mine.cells, theirs.cells)))
            for row in moved[: int(mask(pc.is_in(theirs.cells, mine.cells)).all())]:
                why = f"its rows are in another order than in {table.source.name}: sort both alike"
                raise source.fault(why, int(other.rows[row]), theirs.name)
        added = [each for each in other.columns if each.name not in ours]
        if not other.named and len(added) < len(other.columns):
            raise source.fault("it needs a header, to tell its columns from those of the data")
        joined = _Joined(table.source.path, decimal=table.source.decimal, tables=(table, other))
        joined.warnings = table.source.warnings
        columns = [*table.columns, *added]
        whole = type(table)(joined, columns, table.rows, True, table.delimiter)
        return replace(self, table=whole)


@dataclass
class _Joined(Source):
    """Names the place of a cell in whichever of two tables has its column."""

    tables: Sequence[Table] = ()

    @property
    def name(self) -> str:
        return self.tables[0].source.name

    def place(self, row: int | None = None, column: int | str | None = None) -> str:
        main, other = self.tables
        if column is None or any(each.name == column for each in main.columns):
            return main.source.place(row, column)
        number = None if row is None else int(other.rows[np.searchsorted(main.rows, row)])
        return other.source.place(number, column)


@dataclass
class Terms:
    """The flags of the model. Text names a column, and `include` and `exclude` may be ids too."""

    factory: Factory
    k: int | None = None
    columns: Sequence[str] | None = None
    id: str | None = None
    metric: Any = None
    standardize: bool | None = None
    neighbors: int | None = None
    missing: str = "drop"
    text: str | None = None
    embed: Callable[[list[str]], Any] | None = None
    weights: str | Floats | None = None
    scores: str | Floats | None = None
    query: Sequence[Data] = ()
    diversity: float | None = None
    known: Data | None = None
    within: str | Column | None = None
    include: Sequence[str] | Ints = field(default_factory=list)
    exclude: Sequence[str] | Ints = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.missing not in ("drop", "mean", "error"):
            raise InputError(f"missing is 'drop', 'mean' or 'error', not {self.missing!r:.80}")
        if self.diversity is not None and not 0 <= self.diversity <= 1:
            raise InputError(f"diversity must lie between 0 and 1, not {self.diversity}")
        if self.diversity is not None and self.scores is None and not self.query:
            raise InputError("diversity is weighed against scores or a query: give one of them")
        if self.text is not None and self.columns is not None:
            raise InputError("text and columns both say what rows are compared by: give one")

    def names(self) -> list[str]:
        """The columns that are named for another use than comparing."""
        return [each for each in (self.weights, self.scores, self.within) if isinstance(each, str)]
