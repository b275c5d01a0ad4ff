"""The Lagrangian bound of facility location, under any constraint.

For any levels u ≥ 0, max_{i∈T} s_ij ≤ u_j + Σ_{i∈T} (s_ij − u_j)₊. Good levels are sought on a
shortlist of the matrix, but every majorant is worked out from the whole of it.
"""

import math
from collections.abc import Sequence

import numpy as np

from submax.core import EMPTY, Bools, Bound, Facilities, Floats, Ints, Majorant, Problem
from submax.plugins.kit import (
    Multipliers,
    Rows,
    as_numbers,
    lean,
    lean_simd,
    membership,
)
from submax.plugins.kit.bounds.evaluation import cancelled_by
from submax.plugins.kit.bounds.heaviest import peak, peak_among, reduced_costs, tolls
from submax.plugins.kit.bounds.multipliers import step_count, sweep
from submax.plugins.kit.data.columns import gain_cost

from .costs import Siting
from .gains import column_maxima, dense_excess, leads, sparse_excess
from .shortlist import Shortlist, leaders, shortlist

_STEPS_A_SHORTLIST = 50
# A column's floor is its entry of this rank among the best set, or deeper once that is in the way.
_FLOOR_RANK = 3
_MISLEADING_SHARE = 0.05


class FacilityLagrangian(Bound):
    """The Lagrangian bound of a `Facilities` form. Effort 0 costs one sweep."""

    subject, takes_any_constraint = Facilities, True

    def majorant(
        self, problem: Problem, form: Facilities, subset: Ints, effort: float
    ) -> Majorant | None:
        if form.scale <= 0:
            return (
                Majorant(0.0, form.linear).argued("upward", at=EMPTY) if form.scale == 0 else None
            )
        known = problem.handed(Relaxation)
        if known is not None and known.is_of(form) and known.effort >= effort:
            return known.majorant
        relaxation = Relaxation(problem, form, subset)
        steps = relaxation.steps(effort)
        rounds = min(math.ceil(steps / _STEPS_A_SHORTLIST), 10)
        for _ in range(rounds):
            if relaxation.settled:
                break
            relaxation.relist()
            relaxation.descend(steps // rounds)
            relaxation.certify()
        return relaxation.majorant


class Relaxation:
    """Levels for one problem, the best `majorant` that they gave, and the best set considered."""

    majorant: Majorant
    levels: Floats
    short: Shortlist
    #: By row of the shortlist: its recent share in the heaviest sets, and its last weight.
    usage: Floats
    weights: Floats
    _multipliers: Multipliers
    _swept: tuple[Floats, Ints]

    def __init__(self, problem: Problem, form: Facilities, subset: Ints) -> None:
        self.problem, self.rows = problem, Rows.of(as_numbers(form.similarity, "similarity"))
        self.scale, self.linear = float(form.scale), np.asarray(form.linear, np.float64)
        self.subset, self.value, self.bound = subset, -math.inf, math.inf
        #: The effort that has gone into the majorant.
        self.effort = 0.0
        # No level need lie below what the forced elements give.
        self._base = column_maxima(self.rows, problem.include)
        self._floors = self._worst_served = np.full(self.rows.width, np.inf)
        self._priority = np.full(problem.n, np.inf)
        self.siting = (
            costs if isinstance(costs := problem.objective.siting_costs(), Siting) else None
        )
        self._units = _step_units(form.column_weights)
        self.consider(subset)
        levels = _first_levels(self.rows, problem.whole(subset)) if problem.rank > 1 else self._base
        self._start_at(levels)
        if self.siting is not None:
            # A reward for serving at all swells the leads, and steps of that size never settle.
            first, bound = (self._multipliers, self.levels, self._swept), self.bound
            self._start_at(column_maxima(self.rows, problem.whole(subset)))
            if self.bound == bound:
                self._multipliers, self.levels, self._swept = first

    def _start_at(self, levels: Floats) -> None:
        self.levels = self.scale * levels
        self._multipliers = Multipliers(self.levels / self._units)
        self.certify()

    def yardstick(self, size: float) -> float:
        """What to hold a gap against: the `size` of the values, or the best set's cost."""
        if self.siting is None:
            return self.problem.record.scale(size)
        return self.siting.avoidable_cost(self.value)

    @property
    def floors_mislead(self) -> bool:
        """Whether the sets considered, or the levels, run into the floors of many columns."""
        lowerable = self._floors > self._base
        return bool((self._in_the_way() & lowerable).sum() > _MISLEADING_SHARE * len(lowerable))

    def _in_the_way(self) -> Bools:
        floors = self._floors
        reached = (self.levels <= self.scale * floors) | (self._worst_served < floors)
        in_the_way: Bools = reached & np.isfinite(floors)
        return in_the_way

    @property
    def settled(self) -> bool:
        """Whether the best set is proven optimal."""
        return self.problem.record.closes(self.value, self.bound)

    def steps(self, effort: float) -> int:
        """How many steps `effort` buys."""
        # A shortlist holds 4% of a large dense matrix. Sparse entries miss the cache.
        entries = len(self.rows.values)
        return step_count(effort, entries // 25 if self.rows.dense else 8 * entries)

    def retire(self, effort: float) -> None:
        """Free the shortlist, and let `majorant` answer for bounds of up to `effort`."""
        vars(self).pop("short", None)
        self.effort = effort

    def is_of(self, form: Facilities) -> bool:
        """Whether `form` is the same function, on the very same memory."""
        rows = Rows.of(as_numbers(form.similarity, "similarity"))
        return (
            rows.values.__array_interface__ == self.rows.values.__array_interface__
            and np.array_equal(rows.starts, self.rows.starts)
            and np.array_equal(rows.columns, self.rows.columns)
            and form.scale == self.scale
            and np.array_equal(form.linear, self.linear)
        )

    def consider(self, subset: Ints) -> bool:
        """Value a feasible set, and say whether it is the best so far."""
        whole = self.problem.whole(subset)
        served = column_maxima(self.rows, whole)
        self._worst_served = np.minimum(self._worst_served, served)
        value = float(self.scale * served.sum() + self.linear[whole].sum())
        better = value > self.value
        if better:
            self.subset, self.value = subset, value
        return better

    def certify(self) -> None:
        """Weigh every element at the best levels, and keep the majorant if it is the least."""
        problem, rows = self.problem, self.rows
        levels, excess = (
            np.maximum(self.levels / self.scale, self._base),
            np.zeros(problem.n),
        )
        sweep(problem, lambda elements: _excesses(rows, elements, levels, excess), gain_cost(rows))
        excess *= self.scale
        weights, magnitude = excess + self.linear, cancelled_by(problem, excess, self.linear)
        majorant = Majorant(self.scale * float(levels.sum()), weights, magnitude)
        majorant.argued("levels", levels=self.scale * levels)
        total, chosen, _ = peak(problem, weights)
        self._swept, bound = (weights, chosen[len(problem.include) :]), majorant.constant + total
        if bound < self.bound or self.bound == math.inf:
            self.majorant, self.bound = majorant, bound

    def relist(self, kept: Sequence[Ints] = ()) -> None:
        """Shortlist the most promising rows and `kept`, above floors that are not in the way."""
        problem, (weights, chosen) = self.problem, self._swept
        vars(self).pop("short", None)
        top = leaders(self.rows, problem.whole(self.subset), 2 * _FLOOR_RANK)
        levels, held = self.levels, self._floors
        deeper = np.where(top[-1] < held, top[-1], 0.0)
        floors = np.where(self._in_the_way(), deeper, np.minimum(held, top[_FLOOR_RANK - 1]))
        self._floors = np.maximum(np.minimum(floors, levels / self.scale), self._base)

        order = np.array(problem.elements)
        needed = membership(np.concatenate((self.subset, chosen, *kept)), problem.n)
        if self.rows.dense:
            # A row that once looked promising stays, or the levels would swing back and forth.
            net = weights if problem.is_matroid else weights - tolls(problem, weights)
            reduced_cost = reduced_costs(problem, np.arange(problem.n), net, chosen)
            place = np.argsort(np.argsort(reduced_cost[order]))
            self._priority[order] = np.minimum(self._priority[order], place)
            self._priority[needed] = -1
            order = order[np.argsort(self._priority[order], kind="stable")]
        self.short = shortlist(self.rows, self.scale, self._floors, order, int(needed.sum()))
        self._peak = peak_among(problem, self.short.elements)
        self.usage, self.weights = np.zeros(len(self.short.elements)), weights[self.short.elements]

    def heaviest(self, weights: Floats) -> Ints:
        """On a matroid, the heaviest set among the rows of the shortlist."""
        return self._peak(weights)[1]

    def descend(self, steps: int) -> float:
        """Improve the levels, and give the bound that they prove on the shortlist."""
        short, units = self.short, self._units
        low, excess = self.scale * short.floors, np.empty(len(short.elements))
        linear, forced = self.linear[short.elements], self.linear[self.problem.include].sum()

        def relaxed(point: Floats) -> tuple[float, Floats]:
            levels = point * units
            above, slope = levels - low, np.ones(len(levels))
            _listed_excesses(short, above, excess)
            self.weights = excess + linear
            total, chosen, shares = self._peak(self.weights)
            _use(short, chosen, shares, above, slope, self.usage)
            return float(levels.sum() + total + forced), slope * units

        box = low / units, np.full(len(low), np.inf)
        least = self._multipliers.descend(self.problem, relaxed, box, self.value, steps)
        self.levels = self._multipliers.best * units
        return least


def _step_units(weights: Floats | None) -> Floats | float:
    """Counted in these, a heavy column's level takes longer steps. Powers of 2 round nothing."""
    if weights is None or not weights.any():
        return 1.0
    # A light client may still decide whether a site opens, so its steps are not much shorter.
    units: Floats = np.exp2(np.round(np.log2(weights / weights.mean() + 0.5) / 2))
    return units


def _first_levels(rows: Rows, members: Ints) -> Floats:
    """Between each column's best and second best, and no lower than evens out the members."""
    best, owner, lead = leads(rows, members)
    losses = np.bincount(owner, lead)
    if not losses.any():
        return best
    typical = np.sort(losses[losses > 0])[np.count_nonzero(losses) // 2]
    levels: Floats = best - 0.7 * lead * (typical / np.maximum(losses[owner], typical))
    return levels


@lean
def _excesses(rows: Rows, elements: Ints, levels: Floats, excess: Floats) -> None:
    for row in elements:
        if rows.dense:
            excess[row] = dense_excess(rows.values[rows.starts[row] : rows.starts[row + 1]], levels)
        else:
            excess[row] = sparse_excess(rows, row, levels)


@lean_simd
def _listed_excesses(short: Shortlist, levels: Floats, excess: Floats) -> None:
    for row in range(len(excess)):
        start, stop = short.starts[row], short.starts[row + 1]
        values, columns, total = short.values[start:stop], short.columns[start:stop], 0.0
        for entry in range(len(values)):
            above = values[entry] - levels[columns[entry]]
            total += above if above > 0.0 else 0.0
        excess[row] = total


@lean
def _use(
    short: Shortlist, chosen: Ints, shares: Floats, levels: Floats, slope: Floats, usage: Floats
) -> None:
    for row in range(len(usage)):
        usage[row] *= 0.9
    for place, row in enumerate(chosen):
        usage[row] += 0.1
        for entry in range(short.starts[row], short.starts[row + 1]):
            j = short.columns[entry]
            slope[j] -= shares[place] * (short.values[entry] > levels[j])
