"""A binary heap for compiled code: by falling key, then by rising item."""

from submax.core import Floats, Ints

from .native.compiling import lean


@lean
def sink(keys: Floats, items: Ints, place: int, size: int, key: float, item: int) -> None:
    """Put the key and its item at `place` or below."""
    child = 2 * place + 1
    while child < size:
        other = child + 1
        if other < size and (
            keys[other] > keys[child]
            or (keys[other] == keys[child] and items[other] < items[child])
        ):
            child = other
        if keys[child] < key or (keys[child] == key and items[child] > item):
            break
        keys[place], items[place] = keys[child], items[child]
        place, child = child, 2 * child + 1
    keys[place], items[place] = key, item


@lean
def heapify(keys: Floats, items: Ints, size: int) -> None:
    for place in range(size // 2 - 1, -1, -1):
        sink(keys, items, place, size, keys[place], items[place])
