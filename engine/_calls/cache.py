"""Sets packed as bytes, and a bounded store of answers about them."""

import hashlib
from collections import OrderedDict
from typing import Generic, TypeVar

import numpy as np

from submax.core import Ints

_Entry = TypeVar("_Entry")
_LONGEST_KEY = 256
_SHOWN_ELEMENTS = 20
_INDEX = np.dtype(np.int64)


def pack(subset: Ints) -> bytes:
    return subset.astype(_INDEX, copy=False).tobytes()


def unpack(packed: bytes) -> Ints:
    """The set as an array that no oracle can write to."""
    return np.frombuffer(packed, _INDEX)


def key_of(packed: bytes) -> bytes:
    """At most 256 bytes that stand for the set. A digest's odd length is that of no set."""
    if len(packed) <= _LONGEST_KEY:
        return packed
    return hashlib.blake2b(packed, digest_size=21).digest()


def describe(subset: Ints) -> str:
    """The set, cut short for a message."""
    if len(subset) <= _SHOWN_ELEMENTS:
        return str(subset.tolist())
    return f"{str(subset[:_SHOWN_ELEMENTS].tolist())[:-1]}, ...] ({len(subset)} elements)"


class Cache(OrderedDict[bytes, _Entry], Generic[_Entry]):
    """The `size` entries last kept or moved to the end."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.size = size

    def keep(self, key: bytes, entry: _Entry) -> None:
        self[key] = entry
        if len(self) > self.size:
            self.popitem(last=False)
