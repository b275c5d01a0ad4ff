"""Annealing on a quadratic form, at temperatures that a short trial run finds."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from submax.core import Bools, Floats, Ints
from submax.plugins.kit import Rows, stream

from ..couplings import Quotas, product
from .sweeps import Walk, sweep

# Losing moves a sweep, as a share of the elements in play, where cooling starts and ends.
_HOT, _COLD = 0.14, 0.002
# Cooling also starts no lower than where this share of a molten set's shortfall remains.
_MELTED = 0.2
# Work is counted in rough nanoseconds. This much is done between two reports.
_SLICE = 2e7
_QUENCH = np.zeros(12)


class Annealer:
    """Maximises linear · x − ½ xᵀ couplings x within quotas. `best` is the best set it has seen.

    After each slice of work it calls `report` with the amount, and with itself if `best` changed.
    """

    def __init__(
        self,
        linear: Floats,
        couplings: Any,
        quotas: Quotas,
        start: Bools,
        rng: np.random.Generator,
        report: Callable[[float, Annealer | None], None],
    ) -> None:
        self._linear, self._rows = linear, Rows.of(couplings)
        self._couplings, self._quotas, self._binding = couplings, quotas, quotas.binding
        random, self._report = stream(rng), report
        size, slots = len(linear), 2 * len(quotas.low) if self._binding else 0
        noise = rng.standard_exponential(size + min(64 * size, 8192) + 1)
        sides = np.where(start, -1, 1).astype(np.int8)
        self._walk = Walk(
            sides=sides,
            gains=np.empty(size),
            counts=np.empty(len(quotas.low), np.int64),
            best_sides=sides.copy(),
            values=np.zeros(2),
            waiting=np.empty(slots, np.int64),
            waiting_noise=np.empty(slots),
            order=_mixed_order(size if self._binding else 0, rng),
            noise=noise,
            random=random,
        )
        # Once the gains outgrow the cache, each look at a neighbour is a wait for memory.
        waiting = min(size / 1e5, 8.0)
        self._visit_cost = size * (30.0 + 25 * waiting if self._binding else 2.5)
        entry_cost = 0.3 if self._rows.dense else 1.0 + waiting
        self._flip_cost = 25 + self._rows.row_length * entry_cost
        self._sweep_cost = self._visit_cost + 0.1 * size * self._flip_cost
        self._hot = self._cold = 0.0
        self._return_to_best()

    @property
    def best(self) -> Bools:
        return self._walk.best_sides < 0

    @property
    def best_value(self) -> float:
        return float(self._walk.values[1])

    def affordable_sweeps(self, work: float) -> int:
        return int(work / self._sweep_cost)

    def polish(self, chosen: Bools) -> None:
        """Start from a feasible set, and take only moves that gain."""
        self._stand_at(chosen)
        self._run(_QUENCH)

    def calibrate(self) -> None:
        """Cool fast from where all is molten, to see between which temperatures the set freezes."""
        size, chosen = len(self._linear), int(self.best.sum())
        in_play = max(2 * min(chosen, size - chosen), min(size, 8))
        sweeps = min(math.ceil(400 / in_play), 16)
        temperature = float(max(self._rows.values.max(initial=0), np.abs(self._walk.gains).max()))
        levels: list[tuple[float, float, float]] = []
        for _ in range(64):
            flips, losses = self._run(np.full(sweeps, temperature))
            rate = losses / (sweeps * in_play)
            if rate >= _HOT or not levels:
                self._hot = temperature
            levels.append((temperature, flips / sweeps, self._walk.values[0]))
            if rate < _COLD and temperature < self._hot / 4:
                break
            temperature *= 0.4 if rate > 2 * _HOT else 0.75
        self._run(_QUENCH)
        temperatures, busy, values = np.array(levels).T
        # Light elements still churn long after the heavy ones, which hold the value, have frozen.
        lacking = self.best_value - values
        melted = temperatures[lacking >= min(_MELTED * lacking.max(), lacking.max())]
        self._hot, self._cold = max(self._hot, melted.min()), temperatures[-1]
        self._sweep_cost = (
            self._visit_cost + busy[temperatures <= self._hot].mean() * self._flip_cost
        )

    def anneal(self, sweeps: int, heat: float) -> None:
        """Cool from the best set: at `heat` 1 it melts, and at less it keeps its outline."""
        self._return_to_best()
        shares = heat * np.arange(sweeps)[::-1] / sweeps
        self._run(np.concatenate((self._cold ** (1 - shares) * self._hot**shares, _QUENCH)))

    def _stand_at(self, chosen: Bools) -> None:
        """Sum the gains afresh, free of the rounding that moves have left."""
        walk, x = self._walk, chosen.astype(np.float64)
        fields = product(self._couplings, x)
        walk.sides[:] = 1 - 2 * x
        walk.gains[:] = self._linear - fields
        walk.counts[:] = self._quotas.counts(x)
        walk.values[0] = (x * (self._linear - 0.5 * fields)).sum()

    def _return_to_best(self) -> None:
        self._stand_at(self.best)
        self._walk.values[1] = self._walk.values[0]

    def _run(self, temperatures: Floats) -> tuple[int, int]:
        step, flips, losses = max(self.affordable_sweeps(_SLICE), 1), 0, 0
        for start in range(0, len(temperatures), step):
            part, before = temperatures[start : start + step], self.best_value
            flipped, lost = sweep(self._rows, self._quotas, self._binding, self._walk, part)
            flips, losses = flips + flipped, losses + lost
            work = len(part) * self._visit_cost + flipped * self._flip_cost
            self._report(work, self if self.best_value > before else None)
            if part[0] == 0 and flipped == 0:
                break
        return flips, losses


def _mixed_order(size: int, rng: np.random.Generator) -> Ints:
    """Partners meet when visited in turn, so sorted data is shuffled: in runs, for the cache."""
    run = size // 4096 + 1
    order = (run * rng.permutation(-(-size // run))[:, None] + np.arange(run)).reshape(-1)
    mixed: Ints = order[order < size]
    return mixed
