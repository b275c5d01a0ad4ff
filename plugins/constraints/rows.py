"""The compiled state of any upper limits on sums, in exact arithmetic."""

from typing import Any, NamedTuple, Self

import numpy as np

from submax.core import Floats, Ints
from submax.plugins.kit import NativeSet, kernel

_BITS = 60
_BASE = 1 << _BITS


class Digits(NamedTuple):
    """Each cost and limit as digits to base 2⁶⁰, the highest first, in units of its own row.

    Element i has the entries `starts[i]:starts[i + 1]` of `rows` and `costs`. Whole costs need one
    digit, and most others two.
    """

    starts: Ints
    rows: Ints
    costs: Ints
    limits: Ints

    @classmethod
    def of(cls, by_element: Any, limits: Floats) -> Self:
        """`by_element` is a CSR matrix with a row for each element."""
        rows, unit = by_element.indices.astype(np.int64), np.frexp(limits)[1] - _BITS
        too_dear = by_element.data > limits[rows]
        rest, exponent, digits = np.where(too_dear, 0.0, by_element.data), unit[rows], list[Any]()
        while rest.any() or not digits:
            digits.append(np.floor(np.ldexp(rest, -exponent)))
            rest, exponent = rest - np.ldexp(digits[-1], exponent), exponent - _BITS
        digits[0][too_dear] = 2.0 * _BASE
        room = np.zeros((len(limits), len(digits)), np.int64)
        room[:, 0] = np.ldexp(limits, -unit)
        costs = np.stack(digits, axis=1).astype(np.int64)
        return cls(by_element.indptr.astype(np.int64), rows, costs, room)


class RowSet(NativeSet):
    """The `room` that each row has left."""

    def __init__(self, digits: Digits) -> None:
        self.starts, self.rows, self.costs = digits[:3]
        self.room = digits.limits.copy()
        self.cost = 15.0 + 2.0 * len(self.rows) / max(len(self.starts) - 1, 1)

    @kernel
    def can_add(self, element: int) -> bool:
        last = self.room.shape[1] - 1
        for entry in range(self.starts[element], self.starts[element + 1]):
            row, place = self.rows[entry], 0
            while place < last and self.costs[entry, place] == self.room[row, place]:
                place += 1
            if self.costs[entry, place] > self.room[row, place]:
                return False
        return True

    @kernel
    def add(self, element: int) -> None:
        for entry in range(self.starts[element], self.starts[element + 1]):
            row, carry = self.rows[entry], 0
            for place in range(self.room.shape[1] - 1, -1, -1):
                digit = self.room[row, place] - self.costs[entry, place] + carry
                self.room[row, place], carry = digit & (_BASE - 1), digit >> _BITS

    @kernel
    def remove(self, element: int) -> None:
        for entry in range(self.starts[element], self.starts[element + 1]):
            row, carry = self.rows[entry], 0
            for place in range(self.room.shape[1] - 1, -1, -1):
                digit = self.room[row, place] + self.costs[entry, place] + carry
                self.room[row, place], carry = digit & (_BASE - 1), digit >> _BITS
