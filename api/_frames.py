"""Columns of labels and costs as a caller in Python gives them: by name, or beside the data."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from submax._limits import Grouping, holds_several, labels_in
from submax.core import InputError, is_sparse
from submax.plugins.constraints.labels import as_list, encode, is_hashable

_FLAGS = {"0", "1", "0.0", "1.0", "False", "True"}


class Columns:
    """The rows X, less each column that has been taken from them."""

    def __init__(self, X: Any) -> None:
        self._X, self._taken = X, list[Any]()

    def named(self, name: Any, what: str, beside: Any = None) -> Any:
        """The column of the table `beside`, if that has it, or else of X."""
        if name in names_of(beside):
            return self.aligned(beside[name], f"column {name!r}")
        if not hasattr(self._X, "columns") and not names_of(beside):
            raise InputError(f"{what} is {name!r}, but X has no named columns: give a value a row")
        if names_of(self._X).count(name) != 1:
            listed = ", ".join(map(repr, names_of(self._X))) or "none"
            others = f"; beside it are {names_of(beside)!r:.300}" if names_of(beside) else ""
            raise InputError(
                f"{what} {name!r} must name one column of X, which has {listed:.300}{others}"
            )
        self._taken.append(name)
        return self._X[name]

    def aligned(self, column: Any, what: str) -> Any:
        """The column, unless its length or its pandas index differs from X's."""
        n, size = _length(self._X, "X"), _length(column, what)
        if size != n:
            fault = "no entry for row" if size < n else "a spare entry at position"
            raise InputError(f"X has {n} rows, but {what} has {size}: {fault} {min(size, n)}")
        ours, theirs = (getattr(each, "index", ()) for each in (self._X, column))
        if hasattr(ours, "equals") and hasattr(theirs, "equals") and not ours.equals(theirs):
            codes = encode([*as_list(ours, "X", "rows"), *as_list(theirs, what, "rows")], what)
            labels, (own, other) = codes[0], codes[1].reshape(2, n)
            for row in np.flatnonzero(own != other)[:1]:
                raise InputError(
                    f"{what} has the index {labels[other[row]]!r} at position {row}, where X has "
                    f"{labels[own[row]]!r}: align them with .loc[X.index], or pass .to_numpy()"
                )
        return column

    def is_reordered(self, column: Any) -> bool:
        """Whether its pandas index is that of X in another order."""
        ours, theirs = (getattr(each, "index", ()) for each in (self._X, column))
        both = hasattr(ours, "equals") and hasattr(theirs, "equals")
        return both and list(ours) != list(theirs) and Counter(ours) == Counter(theirs)

    def rest(self) -> Any:
        kept = [name for name in names_of(self._X) if name not in self._taken]
        return self._X[kept] if self._taken else self._X


def names_of(table: Any) -> list[Any]:
    """The names of a data frame's columns, or of a mapping's."""
    return list(table if isinstance(table, Mapping) else getattr(table, "columns", ()))


def grouping_of(name: str | None, labels: Any, capacity: Any, minimum: Any) -> Grouping:
    """An entry is a label, a list or set of them, text such as "Drama|War", or a 0/1 row."""
    shape = getattr(labels, "shape", ())
    if shape[1:] == (1,) and not is_sparse(labels):
        labels = np.ravel(labels)
    elif len(shape) == 2 or isinstance(labels, Mapping):
        if not (is_sparse(labels) or set(np.ravel(labels).astype(str)) <= _FLAGS):
            raise InputError("for several columns of labels, give per or at_least {column: limit}")
        return Grouping(name, labels, True, capacity, minimum)
    entries = as_list(labels, name or "groups", "labels")
    if not all(map(is_hashable, entries)):
        return Grouping(name, labels, True, capacity, minimum)
    named = [
        key for each in (capacity, minimum) if hasattr(each, "items") for key, _ in each.items()
    ]
    if several := holds_several(set(entries), named):
        labels = [labels_in(each) if isinstance(each, str) else [each] for each in entries]
    return Grouping(name, labels, several, capacity, minimum)


def _length(data: Any, what: str) -> int:
    shape = getattr(data, "shape", None)
    try:
        return int(shape[0]) if shape else len(data)
    except TypeError:
        raise InputError(f"{what} must have an entry for each row, not {data!r:.80}") from None
