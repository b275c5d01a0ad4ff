"""The semidefinite relaxation of a quadratic form under quotas, solved roughly and fast.

Each element gets a unit vector v_i, with x_i = (1 + v_i[0]) / 2, and in turn takes the best one
given the others (Burer and Monteiro; the mixing method of Wang, Chang and Kolter). Quotas enter by
an augmented Lagrangian. Nothing here is trusted: it only proposes the numbers for a proof.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax.core import Floats
from submax.plugins.kit import Rows, simd

from ..couplings import Quotas

_RANK = 32
# Stepping past the best vector by this share takes several times fewer sweeps.
_OVERSHOOT = 0.7
_SETTLED = 1e-8
# Multipliers that took whole steps would swing, together with the overshoot.
_DAMPING = 0.25


class Relaxation(NamedTuple):
    """Near the optimum, couplings + diag(`diagonal`) is positive semidefinite."""

    diagonal: Floats
    point: Floats
    #: What the quotas charge each element.
    prices: Floats
    #: Roughly the optimum, from below.
    value: float
    #: The variance of the number of elements, which no distribution on bases would have.
    spread: float


class _Lagrangian(NamedTuple):
    """By quota: how much is taken, the multiplier, and the penalty for each element too many."""

    counts: Floats
    multipliers: Floats
    penalties: Floats


def sweep_work(entries: float, size: int) -> float:
    """Rough nanoseconds for one sweep."""
    return 2.5 * entries + 100.0 * size


def relax(
    linear: Floats, couplings: Any, quotas: Quotas, sweeps: int, tick: Callable[[], None]
) -> Relaxation:
    """For linear · x − ½ xᵀ couplings x, whose couplings are not all 0."""
    size, rows, unit = len(linear), Rows.of(couplings), float(couplings.max())
    rows = rows._replace(values=(rows.values / unit).astype(np.float32))
    degrees = np.asarray(couplings.sum(axis=1))
    fields = np.clip((2 * linear - degrees) / unit, -1e15, 1e15)
    vectors = np.random.default_rng(0).standard_normal((size, _RANK), np.float32)
    vectors[:, 0] = 0.0
    vectors /= np.sqrt((vectors * vectors).sum(axis=1, keepdims=True))
    sizes, stiffness = quotas.sizes, np.sqrt(np.square(rows.values).sum(dtype=np.float64) / size)
    limited = (quotas.low > 0) | (quotas.high < sizes)
    lagrangian = _Lagrangian(
        sizes / 2, np.zeros(len(sizes)), limited * stiffness / np.sqrt(4 * sizes)
    )
    lengths = np.zeros(size)
    step = max(int(2e7 / sweep_work(len(rows.values), size)), 1)
    for start in range(0, sweeps, step):
        tick()
        if _mix(rows, fields, quotas, lagrangian, vectors, lengths, min(step, sweeps - start)):
            break
    cosines = vectors[:, 0].astype(np.float64)
    point = (1 + cosines) / 2
    prices = lagrangian.multipliers[quotas.group] + lagrangian.multipliers[-1]
    charged = fields - 2 * prices
    # Σ_ij W_ij v_i · v_j = Σ_i (charged_i cosine_i − length_i), where no vector moves any more.
    products = unit * (charged * cosines - lengths).sum()
    value = (linear * point).sum() - (products + (degrees * (1 + 2 * cosines)).sum()) / 8
    spread = np.square(vectors[:, 1:].sum(axis=0, dtype=np.float64)).sum() / 4
    return Relaxation(unit * lengths, point, unit * prices, float(value), float(spread))


@simd
def _mix(
    rows: Rows,
    fields: Floats,
    quotas: Quotas,
    lagrangian: _Lagrangian,
    vectors: NDArray[np.float32],
    lengths: Floats,
    sweeps: int,
) -> bool:
    """Whether the vectors settled within these sweeps."""
    weights, starts, columns, size, dense = rows
    group, low, high = quotas
    counts, multipliers, penalties = lagrangian
    # Loops of a constant length would be unrolled instead of vectorised.
    total, rank = len(counts) - 1, vectors.shape[1]
    pull = np.empty(rank, np.float32)
    by_axis = np.empty((rank, size if dense else 0), np.float32)
    for axis in range(rank):
        for j in range(by_axis.shape[1]):
            by_axis[axis, j] = vectors[j, axis]
    for _ in range(sweeps):
        residual = 0.0
        for i in range(size):
            for axis in range(rank):
                pull[axis] = 0.0
            first, stop = starts[i], starts[i + 1]
            if dense:
                row = weights[first:stop]
                for axis in range(rank):
                    along = np.float32(0.0)
                    for j in range(size):
                        along -= row[j] * by_axis[axis, j]
                    pull[axis] = along
            else:
                for position in range(first, stop):
                    neighbour, weight = columns[position], weights[position]
                    for axis in range(rank):
                        pull[axis] -= weight * vectors[neighbour, axis]
            own, before = group[i], vectors[i, 0]
            price = _price(multipliers[own], penalties[own], counts[own], low[own], high[own])
            price += _price(
                multipliers[total], penalties[total], counts[total], low[total], high[total]
            )
            pull[0] += fields[i] - 2 * price
            square = 0.0
            for axis in range(rank):
                square += np.square(np.float64(pull[axis]))
            length = lengths[i] = np.sqrt(square)
            # The penalties curve the objective, so the step must be shorter by as much.
            stay = (penalties[own] + penalties[total]) * 2 - length * _OVERSHOOT / (1 + _OVERSHOOT)
            square = 0.0
            for axis in range(rank):
                pull[axis] += stay * vectors[i, axis]
                square += np.square(np.float64(pull[axis]))
            if square > 1e-60:
                shrink = np.float32(1 / np.sqrt(square))
                for axis in range(rank):
                    entry = pull[axis] * shrink
                    residual += np.square(entry - vectors[i, axis])
                    # Denormal numbers are slow.
                    vectors[i, axis] = entry if abs(entry) > 1e-12 else 0.0
                for axis in range(rank if dense else 0):
                    by_axis[axis, i] = vectors[i, axis]
                counts[own] += (vectors[i, 0] - before) / 2
                counts[total] += (vectors[i, 0] - before) / 2
        for quota in range(total + 1):
            held = multipliers[quota]
            asked = _price(held, penalties[quota], counts[quota], low[quota], high[quota])
            multipliers[quota] += _DAMPING * (asked - held)
            residual += np.square(max(counts[quota] - high[quota], low[quota] - counts[quota], 0.0))
        if residual < _SETTLED * size:
            return True
    return False


@simd
def _price(multiplier: float, penalty: float, count: float, low: int, high: int) -> float:
    over, under = multiplier + penalty * (count - high), multiplier + penalty * (count - low)
    return max(over, 0.0) + min(under, 0.0)
