"""Exact linear independence modulo a prime below 2^63.

Products are Montgomery's: a · b / 2^64. An entry x so stands for x / 2^64, which scales every
vector alike and changes no dependence.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from submax.core import Ints
from submax.plugins.kit import jit, jitable, kernel
from submax.plugins.kit.native.compiling import JIT_DISABLED

from ..base import CircuitSet, is_dense


class Field(NamedTuple):
    prime: int
    #: 1 / prime modulo 2^64, as a signed word.
    inverse: int
    #: The entry that stands for 1.
    one: int

    @classmethod
    def of(cls, prime: int) -> Self:
        if prime == 2:
            return cls(2, 0, 1)
        return cls(prime, (pow(prime, -1, 2**64) + 2**63) % 2**64 - 2**63, 2**64 % prime)


def is_prime(number: int) -> bool:
    """Miller and Rabin's test, with bases that make it certain below 2^64."""
    bases = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
    if number < 2 or any(number % base == 0 for base in bases):
        return number in bases
    twos = ((number - 1) & (1 - number)).bit_length() - 1
    odd = (number - 1) >> twos
    return all(
        pow(base, odd, number) == 1
        or any(pow(base, odd << step, number) == number - 1 for step in range(twos))
        for base in bases
    )


def essential_coordinates(residues: Ints, field: Field) -> Ints:
    """The vectors on as few of their coordinates as keep every dependence."""
    rank = min(residues.shape)
    echelon, pivots = np.empty((rank, residues.shape[1]), np.int64), np.empty(rank, np.int64)
    rank = _eliminate(residues, field, echelon, pivots)
    return np.ascontiguousarray(residues[:, pivots[:rank]])


class ModularSet(CircuitSet):
    """An invertible matrix that maps the k-th member to the k-th unit vector.

    A vector lies in the members' span when the rows from `size` on map it to 0.
    """

    def __init__(self, vectors: Ints, field: Field) -> None:
        rank = vectors.shape[1]
        self.cost = 50.0 + rank * rank / 4
        self.vectors, self.field = vectors, field
        self.matrix = np.eye(rank, dtype=np.int64) * field.one
        self.members, self.size = np.empty(rank, np.int64), np.zeros(1, np.int64)
        self.found = np.empty(rank, np.int64)
        # The element removed by the last change, if any. The matrix is still right for it.
        self.just_left = np.full(1, -1, np.int64)

    @kernel
    def can_add(self, element: int) -> bool:
        return _leading_row(self, element) < len(self.matrix)

    @kernel
    def add(self, element: int) -> None:
        matrix, vector, field, size = self.matrix, self.vectors[element], self.field, self.size[0]
        if element != self.just_left[0]:
            _swap(matrix[size], matrix[_leading_row(self, element)])
            _divide(matrix[size], _dot(matrix[size], vector, field), field)
            for row in range(len(matrix)):
                if row != size:
                    _subtract(matrix[row], _dot(matrix[row], vector, field), matrix[size], field)
        self.members[size], self.just_left[0] = element, -1
        self.size[0] += 1

    @kernel
    def remove(self, element: int) -> None:
        self.size[0] -= 1
        self.just_left[0] = element
        for row in range(self.size[0]):
            if self.members[row] == element:
                self.members[row] = self.members[self.size[0]]
                _swap(self.matrix[row], self.matrix[self.size[0]])

    @kernel
    def circuit(self, element: int) -> int:
        size = 0
        for row in range(self.size[0]):
            if is_dense(size, row, self.size[0]):
                return -1
            if _dot(self.matrix[row], self.vectors[element], self.field):
                self.found[size] = self.members[row]
                size += 1
        return size


@intrinsic  # type: ignore[untyped-decorator]
def _wide_montgomery(typing: Any, a: Any, b: Any, prime: Any, inverse: Any) -> Any:
    """A number in (−prime, prime) that is a · b / 2^64 modulo an odd prime."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, wide = ir.IntType(64), ir.IntType(128)
        a, b, prime = (builder.zext(argument, wide) for argument in arguments[:3])
        product = builder.mul(a, b)
        factor = builder.mul(builder.trunc(product, word), arguments[3])
        multiple = builder.mul(builder.zext(factor, wide), prime)
        high = (builder.trunc(builder.lshr(x, wide(64)), word) for x in (product, multiple))
        return builder.sub(*high)

    return types.int64(*[types.int64] * 4), generate


def _plain_montgomery(a: int, b: int, prime: int, inverse: int) -> int:
    return int(a) * int(b) * pow(2, -64, prime) % prime


_montgomery = _plain_montgomery if JIT_DISABLED else _wide_montgomery


@jitable
def _reduced(number: int, field: Field) -> int:
    return number + (field.prime & (number >> 63))


@jitable
def _times(a: int, b: int, field: Field) -> int:
    return _reduced(_montgomery(a, b, field.prime, field.inverse), field)


@jitable
def _dot(row: Ints, vector: Ints, field: Field) -> int:
    total = 0
    if field.prime == 2:
        for j in range(len(row)):
            total ^= row[j] & vector[j]
        return total
    for j in range(len(row)):
        if row[j]:
            total = _reduced(total - field.prime + _times(row[j], vector[j], field), field)
    return total


@jitable
def _subtract(row: Ints, factor: int, other: Ints, field: Field) -> None:
    if factor and field.prime == 2:
        for j in range(len(row)):
            row[j] ^= other[j]
    elif factor:
        for j in range(len(row)):
            if other[j]:
                row[j] = _reduced(row[j] - _times(factor, other[j], field), field)


@jitable
def _divide(row: Ints, divisor: int, field: Field) -> None:
    if divisor == field.one:
        return
    # By Fermat's little theorem, the inverse is the power p − 2.
    inverse, exponent = field.one, field.prime - 2
    while exponent:
        if exponent & 1:
            inverse = _times(inverse, divisor, field)
        divisor, exponent = _times(divisor, divisor, field), exponent >> 1
    for j in range(len(row)):
        row[j] = _times(row[j], inverse, field)


@jitable
def _swap(row: Ints, other: Ints) -> None:
    for j in range(len(row)):
        row[j], other[j] = other[j], row[j]


@jitable
def _leading_row(state: ModularSet, element: int) -> int:
    row = int(state.size[0])
    while row < len(state.matrix):
        if _dot(state.matrix[row], state.vectors[element], state.field):
            break
        row += 1
    return row


@jit
def _eliminate(vectors: Ints, field: Field, echelon: Ints, pivots: Ints) -> int:
    rank = 0
    for index in range(len(vectors)):
        if rank == len(echelon):
            break
        row = echelon[rank]
        for j in range(len(row)):
            row[j] = vectors[index, j]
        for earlier in range(rank):
            _subtract(row, row[pivots[earlier]], echelon[earlier], field)
        for j in range(len(row)):
            if row[j]:
                _divide(row, row[j], field)
                pivots[rank] = j
                rank += 1
                break
    return rank
