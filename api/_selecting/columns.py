"""Columns as a caller in Python gives them: by name, or as values beside the data."""

import numbers
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from submax._readers.labels import find
from submax._readers.tables import Column
from submax.core import Floats, InputError, Ints, as_subset
from submax.plugins.constraints.labels import encode
from submax.plugins.kit import read_vector
from submax.plugins.kit.data.labelled import in_order_of

from .data import Data
from .frames import Named, column_of, columns_in, length, table_of, take


class Columns:
    """The `rows`, which messages know as `called`, and the tables beside them.

    A pandas object in another order than the rows is sorted if `by_label`, and else refused.
    """

    def __init__(self, rows: Any, called: str, tables: Mapping[str, Any], by_label: bool) -> None:
        self._by_label = by_label
        self.rows, self.called, self.n = rows, called, length(rows, called)
        self._index = next((x.index for x in (rows, *tables.values()) if hasattr(x, "iloc")), None)
        self._own, self._beside = columns_in(rows) or [], dict[str, Named]()
        #: The names of the rows' own columns that have been looked up.
        self._taken: list[Any] = []
        for name, table in tables.items():
            if (columns := columns_in(table)) is not None:
                self._beside[name] = columns
            elif table is not None:
                raise InputError(
                    f"{name} must be a data frame or a dict of columns, not {table!r:.80}"
                )

    def named(self, name: Any, what: str) -> Any:
        """The column of a table beside the rows, or else of their own."""
        beside = self._tables()
        if found := _having(name, beside):
            return self.aligned(found[0][1], f"column {name!r}")
        if not self._own and not beside:
            raise InputError(
                f"{what} is {name!r}, but {self.called} has no named columns: give a value a row, "
                "or a table"
            )
        if len(found := _having(name, self._own)) != 1:
            listed = ", ".join(repr(key) for key, _ in self._own) or "none"
            others = f"; beside it are {[key for key, _ in beside]!r:.300}" if beside else ""
            raise InputError(
                f"{what} {name!r} must name one column of {self.called}, which has "
                f"{listed:.300}{others}"
            )
        self._taken.append(found[0][0])
        return found[0][1]

    def recognised(self, given: Any) -> Any:
        """The name of the rows' own column, if that is what was passed: it is then no feature."""
        name = getattr(given, "name", None) if self._by_label else None
        own = (
            _having(name, self._own) if is_name(name) and not _having(name, self._tables()) else []
        )
        is_own = len(own) == 1 and type(given) is type(own[0][1]) and given.equals(own[0][1])
        return name if is_own else given

    def _tables(self) -> Named:
        return [pair for columns in self._beside.values() for pair in columns]

    def values(self, given: Any, what: str) -> Any:
        """The column that is named, or the values themselves."""
        return self.named(given, what) if is_name(given) else self.aligned(given, what)

    def name(self, given: Any, what: str) -> str | None:
        """The checked name of a column, as the table has it."""
        if given is not None:
            if not is_name(given):
                raise InputError(f"{what} must name a column, not be {given!r:.80}")
            self.named(given, what)
        return None if given is None else str(given)

    def amounts(self, given: Any, what: str, of_columns: bool = False) -> str | Floats | None:
        """Weights, or scores, which may be negative. Those `of_columns` are of a given matrix."""
        if given is None or is_name(given := self.recognised(given)):
            return self.name(given, what)
        names = (
            [name for name, values in self._own if np.asarray(values).dtype.kind in "biuf"]
            if of_columns
            else []
        )
        if names and {*map(str, names)} <= {*map(str, getattr(given, "keys", tuple)())}:
            by_name = {str(label): value for label, value in given.items()}
            values = [by_name[str(name)] for name in names]
        else:
            by_row = not of_columns or length(given, what) == self.n
            values = (
                self.aligned(given, what) if by_row else in_order_of(names, given, what, "column")
            )
        return read_vector(
            values, what, if_negative=None if what == "scores" else "none can be below 0"
        )

    def labels(self, given: Any, what: str) -> str | Column | None:
        if given is None or is_name(given := self.recognised(given)):
            return self.name(given, what)
        codes = encode(values := self.aligned(given, what), what)[1]
        own = getattr(values, "name", None)
        return column_of(own, values) if own else column_of(what, codes)

    def forced(self, given: Any, what: str) -> Sequence[str] | Ints:
        """Positions; or text, which is the name of a column of flags, or ids."""
        entries: Any = [given] if isinstance(given, str) else given
        if isinstance(entries, Iterable) and not hasattr(entries, "detach"):
            entries = entries.to_pylist() if hasattr(entries, "to_pylist") else list(entries)
            if entries and all(isinstance(each, str) for each in entries):
                return self._by_id(entries, what)
        positions = as_subset(entries, self.n, what)
        if self._index is not None and self._index.inferred_type == "integer":
            moved = np.isin(positions, self._index) & (self._index[positions] != positions)
            for position in positions[moved][:1]:
                warnings.warn(
                    f"{what} takes positions, and {position} is not the row with the index "
                    f"{position}: for labels, pass {self.called}.index.get_indexer(labels)",
                    stacklevel=4,
                )
        return positions

    def _by_id(self, ids: list[str], what: str) -> Sequence[str] | Ints:
        if flags := [each for each in ids if _having(each, self._own)]:
            self._taken += [_having(each, self._own)[0][0] for each in flags]
        elif self._index is not None and set(ids) <= set(self._index):
            return np.flatnonzero(self._index.isin(ids))
        return ids

    def aligned(self, values: Any, what: str) -> Any:
        """The values in the rows' order. Two pandas indexes must have the same labels."""
        n, size, called = self.n, length(values, what), self.called
        if size != n:
            if (
                isinstance(values, list | tuple)
                and values
                and all(is_name(x) and _having(x, self._own) for x in values)
            ):
                raise InputError(f"{what} takes one column, not {values!r:.80}: join them first")
            fault = "no entry for row" if size < n else "a spare entry at position"
            raise InputError(
                f"{called} has {n} rows, but {what} has {size}: {fault} {min(size, n)}"
            )
        ours = self._index
        if ours is None or not hasattr(values, "iloc") or ours.equals(theirs := values.index):
            return values
        if self._by_label and ours.is_unique and theirs.is_unique and ours.isin(theirs).all():
            return values.iloc[theirs.get_indexer(ours)]
        labels, codes = encode([*ours.tolist(), *theirs.tolist()], what)
        for row in np.flatnonzero(codes[:n] != codes[n:])[:1]:
            raise InputError(
                f"{what} has the index {labels[codes[n + row]]!r} at position {row}, where "
                f"{called} has {labels[codes[row]]!r}: align them with .loc[{called}.index], or "
                "pass .to_numpy()"
            )
        return values

    def is_reordered(self, values: Any) -> bool:
        """Whether its pandas index is that of the rows in another order."""
        if self._index is None or not hasattr(values, "iloc"):
            return False
        ours, theirs = list(self._index), list(values.index)
        return ours != theirs and Counter(ours) == Counter(theirs)

    def rest(self) -> Any:
        """The rows without the columns that have been looked up."""
        kept = [name for name, _ in self._own if name not in self._taken]
        if not self._taken:
            return self.rows
        return self.rows.select(kept) if hasattr(self.rows, "column_names") else self.rows[kept]

    def taken(self) -> Named:
        return [(name, values) for name, values in self._own if name in self._taken]

    def with_tables(self, data: Data) -> Data:
        for name, columns in self._beside.items():
            aligned = [(key, self.aligned(values, f"column {key!r}")) for key, values in columns]
            data = data.beside(table_of(aligned, self.n, name))
        return data

    def of_rows(self, values: Any, kept: Ints) -> Any:
        """The values of the rows `kept`."""
        return values if len(kept) == self.n else take(values, kept)


def is_name(given: Any) -> bool:
    return isinstance(given, str | numbers.Integral) and not isinstance(given, bool)


def _having(name: Any, columns: Named) -> Named:
    return [columns[place] for place in find(str(name), [str(key).strip() for key, _ in columns])]
