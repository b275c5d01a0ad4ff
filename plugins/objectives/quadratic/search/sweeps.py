"""The inner loop of annealing on a quadratic form: adds, drops and swaps within quotas.

A sweep visits each element, which changes sides if its gain plus some noise is positive. Where
a quota binds, it tries two swaps as well. One is with a random neighbour, whose coupling may pay
for the move. The other is with the element of the highest noisy gain that waits on the other side
of that quota: random pairs would pass at the square of a flip's rate, which is too seldom.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats, Ints
from submax.plugins.kit import Rows, Stream, jitable, lean

from ..couplings import Quotas

# Knuth's linear congruential generator: a draw here must cost less than a call.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


class Walk(NamedTuple):
    """A feasible set, as `sides`: +1 for an element outside it and −1 for a member."""

    sides: NDArray[np.int8]
    #: What each element adds to the others, so a flip is worth side · gain.
    gains: Floats
    counts: Ints
    best_sides: NDArray[np.int8]
    #: The value now, and that of `best_sides`.
    values: Floats
    #: By quota and side, the element that waits for a partner, and the noise that it drew.
    waiting: Ints
    waiting_noise: Floats
    #: The order of visits where quotas bind.
    order: Ints
    #: More exponential draws than there are elements.
    noise: Floats
    random: Stream


@lean
def sweep(
    couplings: Rows, quotas: Quotas, binding: bool, walk: Walk, temperatures: Floats
) -> tuple[int, int]:
    """Sweep once at each temperature. Count the flips, and the moves that lost value.

    A sweep at temperature 0 that moves nothing is the last.
    """
    sides, gains, values, noise = walk.sides, walk.gains, walk.values, walk.noise
    size, flips, losses, word = len(sides), 0, 0, walk.random[0]
    for temperature in temperatures:
        word = word * _MULTIPLIER + _INCREMENT
        draws, flips_before = noise[_below(word, len(noise) - size) :], flips
        for slot in range(len(walk.waiting)):
            walk.waiting[slot] = -1
        for visit in range(size):
            i = walk.order[visit] if binding else visit
            noisy_gain, partner = sides[i] * gains[i] + temperature * draws[visit], -1
            # With no noise, a member that adds nothing leaves.
            accepted = noisy_gain > 0 or (noisy_gain == 0 and sides[i] < 0)
            if binding and not (accepted and _may_flip(quotas, walk, i)):
                word = word * _MULTIPLIER + _INCREMENT
                partner = _neighbour(couplings, quotas, walk, i, noisy_gain, word)
                for quota in (quotas.group[i], len(walk.counts) - 1):
                    if partner < 0:
                        partner = _waiting_partner(couplings, quotas, walk, i, noisy_gain, quota)
                accepted = partner >= 0
            if accepted:
                before, mover = values[0], i
                while mover >= 0:
                    if binding:
                        walk.counts[quotas.group[mover]] += sides[mover]
                        walk.counts[-1] += sides[mover]
                    _flip(couplings, walk, mover)
                    flips, mover, partner = flips + 1, partner, -1
                losses += values[0] < before
        if values[0] > values[1] or (values[0] == values[1] and temperature == 0):
            values[1] = values[0]
            for i in range(size):
                walk.best_sides[i] = sides[i]
        if temperature == 0 and flips == flips_before:
            break
    walk.random[0] = word
    return flips, losses


@jitable
def _below(word: np.uint64, count: int) -> int:
    return int((np.int64(word >> np.uint64(33)) * count) >> 31)


@jitable
def _has_room(quotas: Quotas, walk: Walk, quota: int, change: int) -> bool:
    return bool(quotas.low[quota] <= walk.counts[quota] + change <= quotas.high[quota])


@jitable
def _may_flip(quotas: Quotas, walk: Walk, i: int) -> bool:
    side, total = walk.sides[i], len(walk.counts) - 1
    return _has_room(quotas, walk, quotas.group[i], side) and _has_room(quotas, walk, total, side)


@jitable
def _may_swap(quotas: Quotas, walk: Walk, i: int, j: int) -> bool:
    own, other, side = quotas.group[i], quotas.group[j], walk.sides[i]
    return bool(own == other) or (
        _has_room(quotas, walk, own, side) and _has_room(quotas, walk, other, -side)
    )


@jitable
def _neighbour(
    couplings: Rows, quotas: Quotas, walk: Walk, i: int, noisy_gain: float, word: np.uint64
) -> int:
    """A random neighbour if a swap with it passes, else −1."""
    start, stop = couplings.starts[i], couplings.starts[i + 1]
    if start == stop:
        return -1
    position = start + _below(word, stop - start)
    j = position - start if couplings.dense else int(couplings.columns[position])
    passes = noisy_gain + walk.sides[j] * walk.gains[j] + couplings.values[position] > 0
    return j if passes & (walk.sides[j] != walk.sides[i]) and _may_swap(quotas, walk, i, j) else -1


@jitable
def _waiting_partner(
    couplings: Rows, quotas: Quotas, walk: Walk, i: int, noisy_gain: float, quota: int
) -> int:
    """Wait at a quota that binds. Give the element opposite if a swap passes, else −1."""
    sides, gains, side = walk.sides, walk.gains, walk.sides[i]
    if quotas.low[quota] < walk.counts[quota] < quotas.high[quota]:
        return -1
    if quota != quotas.group[i] and not _has_room(quotas, walk, quotas.group[i], side):
        return -1
    slot = 2 * quota + (side > 0)
    rival, j = walk.waiting[slot], walk.waiting[slot ^ 1]
    if (
        rival < 0
        or sides[rival] != side
        or noisy_gain > side * gains[rival] + walk.waiting_noise[slot]
    ):
        walk.waiting[slot], walk.waiting_noise[slot] = i, noisy_gain - side * gains[i]
    if j < 0 or sides[j] == side:
        return -1
    # Two sparse elements are seldom coupled, and a coupling only helps a swap.
    coupling = couplings.values[couplings.starts[j] + i] if couplings.dense else 0.0
    passes = noisy_gain - side * gains[j] + walk.waiting_noise[slot ^ 1] + coupling > 0
    return j if passes and _may_swap(quotas, walk, i, j) else -1


@jitable
def _flip(couplings: Rows, walk: Walk, i: int) -> None:
    gains, weights, side = walk.gains, couplings.values, np.float64(walk.sides[i])
    walk.values[0] += side * gains[i]
    walk.sides[i] = -walk.sides[i]
    start, stop = np.uint64(couplings.starts[i]), np.uint64(couplings.starts[i + 1])
    if couplings.dense:
        for column in range(stop - start):
            gains[column] -= side * weights[start + column]
    else:
        for position in range(start, stop):
            gains[couplings.columns[position]] -= side * weights[position]
