"""Tables from delimited text, JSON, Excel, Parquet and NumPy files."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax.core import Floats, Ints

from .grid import Grid, Texts, split_text, texts, trim
from .labels import composed, find, suggestion
from .layout import frame
from .limits import check_memory
from .matrices import NPY_MARK, read_npy, starts_with
from .numerals import Numerals
from .parquet import is_parquet, read_parquet
from .prose import read_prose
from .records import is_json, read_records
from .source import Source
from .storage import holds_numbers, plain
from .times import as_python, listed
from .vectors import are_vectors


@dataclass(eq=False)
class Column:
    """An Arrow array of cells as they came. `native` has a file's own values beside text."""

    name: str
    raw: Any
    native: Any = None

    def __post_init__(self) -> None:
        self.raw = plain(self.raw)

    @property
    def typed(self) -> bool:
        """Whether the file itself says that these are numbers."""
        return holds_numbers(self.raw.type)

    @cached_property
    def holds_vectors(self) -> bool:
        return are_vectors(self.raw)

    @property
    def is_plain(self) -> bool:
        """Whether a cell is one value, and no vector, list or record."""
        return not (pa.types.is_nested(self.raw.type) or self.holds_vectors)

    @cached_property
    def cells(self) -> Texts:
        try:
            cells = pc.cast(self.raw, pa.large_string())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            cells = texts([None if x is None else str(x) for x in map(as_python, listed(self.raw))])
        return composed(trim(pc.fill_null(cells, "")))

    @cached_property
    def numerals(self) -> Numerals:
        if not self.is_plain:
            # None of these is a number, and it would take long to spell them out.
            return Numerals(pc.if_else(self.raw.is_valid(), *texts(["[]", ""])))
        stored = None if self.native is None else stored_numbers(self.native)
        return Numerals(self.raw if self.typed else self.cells, stored)

    def take(self, rows: Ints) -> list[Any]:
        return listed(self.raw.take(rows)) if self.native is None else list(self.native[rows])


@dataclass
class Table:
    """`rows` has each row's number in the file. Without a header, the names are 1, 2, …"""

    source: Source
    columns: list[Column]
    rows: Ints
    named: bool
    delimiter: str | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: Ints) -> list[tuple[str, list[Any]]]:
        return [(column.name, column.take(rows)) for column in self.columns]

    def column(self, name: str) -> Column:
        """The column of that name, in any letter case, or else at that position from 1."""
        names = [column.name for column in self.columns]
        found = find(name, names)
        if len(found) > 1:
            places = " and ".join(str(place + 1) for place in found)
            raise self.source.fault(f"columns {places} are all named {name!r}: give a number")
        if found:
            return self.columns[found[0]]
        if name.strip().isdecimal() and len(name) < 10 and 1 <= int(name) <= len(names):
            return self.columns[int(name) - 1]
        hint = "" if self.named else " (no header was found; --header ROW names one)"
        raise self.source.fault(f"there is no column {name!r}{hint}; {suggestion(name, names)}")


def read_table(source: Source, wanted: Sequence[str] = ()) -> Table:
    """Read any known format, told by content. Names in `wanted` help to find the header."""
    if starts_with(source, NPY_MARK):
        table = _from_array(source)
    elif is_parquet(source):
        table = _from_parquet(source)
    elif source.data.startswith(NPY_MARK):
        table = _from_array(source)
    elif is_workbook(source):
        from .workbooks import read_sheet

        table = _from_grid(source, *read_sheet(source), wanted)
    else:
        table = _from_text(source, source.text(), wanted)
    if not len(table) or not table.columns:
        raise source.fault("it has no rows of data")
    return table


def is_workbook(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04") and "xl/workbook.xml" in source.archive()


def stored_numbers(native: Any) -> Floats:
    """Those of a workbook's values that are numbers, and NaN for the others."""
    fit = (type(x) is float or (type(x) is int and x.bit_length() < 1024) for x in native)
    return np.where(np.fromiter(fit, bool, len(native)), native, np.nan).astype(float)


def _from_text(source: Source, text: str, wanted: Sequence[str]) -> Table:
    if is_json(source, text):
        return _from_records(source, text)
    if (prose := read_prose(source, text, wanted)) is not None:
        return _from_body(source, *prose, None)
    return _from_grid(source, split_text(source, text), None, wanted)


def _from_grid(source: Source, grid: Grid, native: Any, wanted: Sequence[str]) -> Table:
    if not len(grid):
        raise source.fault("it has no rows of data")
    return _from_body(source, *frame(source, grid, wanted), native)


def _from_body(source: Source, header: list[str], body: Grid, native: Any) -> Table:
    width = max(len(header), int(body.widths.max(initial=0)))
    check_memory(16.0 * width * len(body), f"{source.name}: {len(body):,} by {width:,} cells")
    columns: list[Column] = []
    for j in range(width):
        name, positions = header[j] if j < len(header) else "", body.positions(j)
        column = Column(
            name, body.raw.take(positions), None if native is None else native[positions]
        )
        if name or pc.any(pc.not_equal(column.cells, "")).as_py():
            column.name = unicodedata.normalize("NFC", name if header else str(len(columns) + 1))
            columns.append(column)
    return Table(source, columns, body.numbers, bool(header), body.delimiter)


def _from_parquet(source: Source) -> Table:
    stored = read_parquet(source)
    columns = [
        Column("" if name.startswith("__index_level_") else name.strip(), cells)
        for name, cells in zip(stored.column_names, stored.columns, strict=True)
    ]
    return Table(source, columns, np.arange(stored.num_rows) + 1, True)


def _from_records(source: Source, text: str) -> Table:
    fields, lines = read_records(source, text)
    columns = []
    for keys, cells, native in fields:
        name = unicodedata.normalize("NFC", ".".join(keys).strip()) if keys else "1"
        columns.append(Column(name, cells, native))
        if len(keys) > 1:
            source.nesting[name] = keys
    return Table(source, columns, lines, all(field.keys for field in fields))


def _from_array(source: Source) -> Table:
    array = read_npy(source)
    check_memory(32.0 * array.size, f"{source.name}: a table of {len(array):,} rows")
    if array.dtype.names:
        parts = {name: array[name] for name in array.dtype.names}
    else:
        parts = {str(j + 1): part for j, part in enumerate(array.reshape(len(array), -1).T)}
    columns = []
    for name, part in parts.items():
        if part.dtype.kind not in "biufUSM" or part.ndim != 1:
            raise source.fault(f"it holds {part.dtype}, not real numbers or text", column=name)
        dtype = {"b": np.int8, "f": np.float64}.get(part.dtype.kind, part.dtype.newbyteorder("="))
        with source.parsing("a NumPy array"):
            columns.append(Column(name, pa.array(part.astype(dtype))))
    return Table(source, columns, np.arange(len(array)) + 1, bool(array.dtype.names))
