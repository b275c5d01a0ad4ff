"""The kinds of array that contracts speak of."""

import sys
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Subset = Iterable[int] | NDArray[Any]
_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """A read-only view. The array itself stays as writable as it was."""
    view = array.view()
    view.flags.writeable = False
    return view


EMPTY: Ints = frozen(np.empty(0, np.int64))


def membership(subset: Ints, n: int) -> Bools:
    """The subset as a mask over the ground set."""
    mask = np.zeros(n, np.bool_)
    mask[subset] = True
    return mask


def is_sparse(matrix: object) -> bool:
    # Whoever has a sparse matrix has imported SciPy; others need not wait for it.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(matrix))
