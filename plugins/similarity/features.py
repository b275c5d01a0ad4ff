"""A table of features, checked and read a block at a time, so that it may stay on disk."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from submax.core import Floats, InputError, Ints
from submax.plugins.kit import Rows, as_numbers, is_sparse
from submax.plugins.kit.data.rows import spans

Index = slice | Ints
_CELLS_A_BLOCK = 1 << 20


class Features:
    """Rows of finite numbers. An array is kept in its own type and order, and never copied."""

    def __init__(self, data: Any) -> None:
        plain = isinstance(data, np.ndarray) and not isinstance(data, np.ma.MaskedArray)
        if not (plain and data.ndim == 2 and data.dtype.kind in "biuf"):
            data = as_numbers(data, "features")
        self.sparse = is_sparse(data)
        self.table: Any = Rows.of(data).matrix() if self.sparse else np.asarray(data)
        self.height, self.width = map(int, self.table.shape)
        if self.height and not self.width:
            raise InputError("features has no columns")
        self.block_rows = max(1, _CELLS_A_BLOCK // max(self.width, 1))

    def dense(self, index: Index) -> Floats:
        """Some rows as a float64 array, which may be the caller's own memory."""
        rows = self.table[index]
        return np.ascontiguousarray(rows.toarray() if self.sparse else rows, np.float64)

    def blocks(self) -> Iterator[Floats]:
        return (self.dense(span) for span in spans(self.height, self.block_rows))

    def extremes(self) -> tuple[float, float]:
        """The least and the greatest entry, refusing any that is not finite."""
        values = self.table.data if self.sparse else self.table
        least, greatest = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
        if not (np.isfinite(least) and np.isfinite(greatest)):
            self.refuse(lambda block: ~np.isfinite(block), "every entry must be a finite number")
        return least, greatest

    def ranges(self) -> tuple[Any, Any]:
        """Each column's least and greatest entry, in the table's own type."""
        ends = self.table.min(axis=0), self.table.max(axis=0)
        least, greatest = (np.ravel(end.toarray()) if self.sparse else end for end in ends)
        return least, greatest

    def refuse(self, is_unfit: Any, reason: str) -> None:
        """Name the first entry, if any, that `is_unfit` marks in its block."""
        for number, block in enumerate(self.blocks()):
            for row, column in np.argwhere(is_unfit(block))[:1]:
                place = f"row {number * self.block_rows + row}, column {column}"
                raise InputError(f"features has {block[row, column]:g} at {place}: {reason}")
