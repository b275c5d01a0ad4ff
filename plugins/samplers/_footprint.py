"""How much memory one more state of an objective takes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.core import Incremental


def own_bytes(state: Incremental, twin: Incremental) -> int:
    """The bytes of the arrays in `state` that `twin`, of the same objective, does not share."""
    shared = {array.ctypes.data for array in _arrays(twin, set())}
    sizes = {array.ctypes.data: array.nbytes for array in _arrays(state, set())}
    return sum(size for address, size in sizes.items() if address not in shared)


def _arrays(held: object, seen: set[int]) -> Iterator[NDArray[Any]]:
    if id(held) in seen:
        return
    if isinstance(held, np.ndarray):
        yield held
    elif isinstance(held, Incremental | dict | list | tuple):
        seen.add(id(held))
        inside = vars(held) if isinstance(held, Incremental) else held
        for item in inside.values() if isinstance(inside, dict) else inside:
            yield from _arrays(item, seen)
