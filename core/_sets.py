"""The checks of plain arguments."""

import numbers
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Ints, Subset
from ._errors import InputError

# Among fewer elements, as many indices as there are elements may be 0 and 1 by chance.
_FEWEST_FLAGS = 5


def as_subset(elements: Subset, n: int, name: str = "subset") -> Ints:
    """The distinct elements in rising order, refusing anything but indices below `n`."""
    try:
        array = elements if isinstance(elements, np.ndarray) else _as_array(elements)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of indices, not {elements!r}") from None
    if array.size == 0:
        return np.empty(0, np.int64)
    if array.dtype.kind == "b":
        raise InputError(f"{name} takes indices, not a mask: pass numpy.flatnonzero(mask)")
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise InputError(f"{name} must be a flat list of whole numbers, not {array.tolist()!r:.80}")
    ordered = array.astype(np.int64, copy=False)
    if not (ordered[1:] > ordered[:-1]).all():
        ordered = np.sort(ordered)
        if len(ordered) == n > 2 and ordered[0] >= 0 and ordered[-1] <= 1:
            why = f"{name} takes indices, not a mask of 0 and 1: pass numpy.flatnonzero(mask)"
            if n >= _FEWEST_FLAGS:
                raise InputError(why)
            warnings.warn(why, stacklevel=3)
        ordered = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    if ordered[0] < 0 or ordered[-1] >= n:
        stray = ordered[0] if ordered[0] < 0 else ordered[-1]
        raise InputError(f"{name} holds {stray}, outside the ground set of {n} elements")
    return ordered


def _as_array(elements: Subset) -> NDArray[Any]:
    # The entries of an Arrow column or of a tensor are no Python numbers.
    listed = getattr(elements, "to_pylist", None) or getattr(elements, "tolist", None)
    return np.array(list(elements if listed is None else listed()))


def as_count(value: object, name: str, least: int = 0) -> int:
    """`value` as an int, refusing fractions, truth values and anything below `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def as_real(value: object, name: str) -> float:
    """`value` as a float, refusing text, truth values and NaN."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value:
        raise InputError(f"{name} must be a number, not {value!r}")
    return float(value)
