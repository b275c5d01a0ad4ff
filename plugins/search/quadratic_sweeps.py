"""The inner loop of annealing on a quadratic form: adds, drops and swaps within quotas.

A sweep visits each element, which changes sides if its gain plus some noise is positive. Where
a quota binds, it tries two swaps as well. One is with a random neighbour, whose coupling may pay
for the move. The other is with the keenest element that waits on the other side of that quota:
random pairs would pass at the square of a flip's rate, which is too seldom.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.core._sets import Floats, Ints

from ..native import Rows, jit
from ..native.randomness import Stream
from .couplings import Quotas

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


@jit
def sweep(
    couplings: Rows,
    quotas: Quotas,
    binding: bool,
    walk: Walk,
    temperatures: Floats,
    noise: Floats,
    randomness: Stream,
) -> tuple[int, int]:
    """Sweep once at each temperature. Count the flips, and the moves that lost value.

    `noise` holds more exponential draws than there are elements. A sweep at temperature 0 that
    moves nothing is the last.
    """
    weights, starts, columns, size, dense = couplings
    group, low, high = quotas
    sides, gains, counts, best_sides, values, waiting, waiting_noise = walk
    total, value, flips, losses = len(counts) - 1, values[0], 0, 0
    word = randomness[0]
    for temperature in temperatures:
        word = word * _MULTIPLIER + _INCREMENT
        draws = noise[np.int64(word >> np.uint64(33)) % (len(noise) - size) :]
        flips_before = flips
        for slot in range(len(waiting)):
            waiting[slot] = -1
        for i in range(size):
            side, luck = sides[i], temperature * draws[i]
            change = side * gains[i]
            # With no noise, a member that adds nothing leaves.
            keen = change + luck > 0 or (change == 0 and side < 0)
            partner = -1
            if binding:
                own = group[i]
                group_allows = low[own] <= counts[own] + side <= high[own]
                if not (
                    keen and group_allows and low[total] <= counts[total] + side <= high[total]
                ):
                    word = word * _MULTIPLIER + _INCREMENT
                    degree = starts[i + 1] - starts[i]
                    for attempt in range(3):
                        if attempt == 0:
                            if degree == 0:
                                continue
                            step = (np.int64(word >> np.uint64(33)) * degree) >> 31
                            j = step if dense else np.int64(columns[starts[i] + step])
                            if sides[j] == side:
                                continue
                            bonus, extra = weights[starts[i] + step], 0.0
                        else:
                            quota = own if attempt == 1 else total
                            if low[quota] < counts[quota] < high[quota]:
                                continue
                            if attempt == 2 and not group_allows:
                                continue
                            slot = 2 * quota + (side > 0)
                            rival = waiting[slot]
                            if (
                                rival < 0
                                or sides[rival] != side
                                or change + luck > side * gains[rival] + waiting_noise[slot]
                            ):
                                waiting[slot], waiting_noise[slot] = i, luck
                            j = waiting[slot ^ 1]
                            if j < 0 or sides[j] == side:
                                continue
                            bonus = weights[starts[j] + i] if dense else 0.0
                            extra = waiting_noise[slot ^ 1]
                        if change - side * gains[j] + bonus + luck + extra > 0:
                            other = group[j]
                            if other == own or (
                                group_allows and low[other] <= counts[other] - side <= high[other]
                            ):
                                partner = j
                                break
                    if partner < 0:
                        continue
            elif not keen:
                continue
            before, mover = value, i
            while mover >= 0:
                side = sides[mover]
                value += side * gains[mover]
                sides[mover] = -side
                if binding:
                    counts[group[mover]] += side
                    counts[total] += side
                start, amount = np.uint64(starts[mover]), np.float64(side)
                if dense:
                    for column in range(np.uint64(size)):
                        gains[column] -= amount * weights[start + column]
                else:
                    for position in range(start, np.uint64(starts[mover + 1])):
                        gains[columns[position]] -= amount * weights[position]
                flips += 1
                mover, partner = partner, -1
            losses += value < before
        if value > values[1] or (value == values[1] and temperature == 0):
            values[1] = value
            for i in range(size):
                best_sides[i] = sides[i]
        if temperature == 0 and flips == flips_before:
            break
    values[0], randomness[0] = value, word
    return flips, losses
