"""Rows and all that comes with them, cut and joined in the caller's own containers."""

import pickle
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from submax._selecting.columns import is_name
from submax._selecting.frames import columns_in, take
from submax.core import InputError, Ints, is_sparse
from submax.plugins.constraints.labels import as_list
from submax.plugins.kit import as_numbers


class Batch(NamedTuple):
    """The arguments of `fit`. Each is None, a column's name, or has an entry for each row."""

    X: Any
    y: Any = None
    groups: Any = None
    costs: Any = None
    table: Any = None
    weights: Any = None
    scores: Any = None
    within: Any = None

    def copy_of(self, rows: Ints) -> "Batch":
        """Some rows, which share no memory with these, not even in a cell that holds a vector."""
        taken = Batch(*(x if _is_fixed(x) else take(_plain(x), rows) for x in self))
        return pickle.loads(pickle.dumps(taken))  # type: ignore[no-any-return]

    def check_like(self, earlier: "Batch") -> None:
        for name, ours, theirs in zip(self._fields, self, earlier, strict=True):
            if (now := _form(ours)) != (before := _form(theirs)):
                raise InputError(f"{name} is {now:.300}, but in earlier batches {before:.300}")


def joined(batches: Sequence[Batch]) -> Batch:
    return Batch(*map(_stacked, zip(*batches, strict=True)))


def _is_fixed(given: Any) -> bool:
    return given is None or is_name(given)


def _plain(rows: Any) -> Any:
    """A tensor would keep its graph of gradients, and not every sparse format can be stacked."""
    if hasattr(rows, "detach"):
        return as_numbers(rows, "X") if rows.ndim == 2 else np.array(rows.tolist())
    return rows.tocsr() if is_sparse(rows) else rows


def _form(given: Any) -> str:
    if _is_fixed(given):
        return "not given" if given is None else f"the column {given!r}"
    if (columns := columns_in(given)) is None:
        return "values with no column names"
    return f"a {type(given).__name__} with the columns {[name for name, _ in columns]}"


def _stacked(parts: Sequence[Any]) -> Any:
    first = parts[0]
    if len(parts) == 1 or _is_fixed(first):
        return first
    if any(map(is_sparse, parts)):
        return sparse.vstack([x if is_sparse(x) else sparse.csr_array(x) for x in parts], "csr")
    if isinstance(first, Mapping):
        return {name: _stacked([part[name] for part in parts]) for name in first}
    if all(hasattr(part, "iloc") for part in parts):
        return sys.modules["pandas"].concat(parts)
    if hasattr(first, "get_columns"):
        return sys.modules["polars"].concat(parts, how="vertical_relaxed")
    if isinstance(first, pa.Table | pa.RecordBatch):
        return pa.concat_tables(map(pa.table, parts), promote_options="permissive")
    if all(isinstance(part, np.ndarray) for part in parts):
        # Otherwise NumPy would turn numbers into text.
        kinds = {part.dtype.kind for part in parts}
        if len(kinds) == 1 or kinds <= set("biuf"):
            return np.concatenate(parts)
    return [entry for part in parts for entry in as_list(part, "a batch", "rows")]
