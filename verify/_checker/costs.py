"""From a confirmed bound on f to one on the cost, by the user's own distances.

Nothing is assumed of how the similarities s came from them. Let C_j be the least that client j's
cost and similarity add up to, over all the ways to deal with it. Then cost(S) ≥ Σ_j C_j − f(S).
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from submax.core import Bools, Costs, Facilities, Floats, Ints, Objective, is_sparse, viewed_as

from .findings import Rejected
from .intervals import Interval, exact
from .reading import Entries


def cost_claim(entries: Entries) -> str:
    """The end of the verdict's sentence."""
    if "cost" not in entries and "cost_bound" not in entries:
        return ""
    cost, bound = (entries.number_or_infinity(key) for key in ("cost", "cost_bound"))
    own = "leaves a client unserved" if cost == math.inf else f"costs {cost!r}"
    others = "serves every client" if bound == math.inf else f"costs less than {bound!r}"
    return f". The set {own}, and no such set {others}"


def check_costs(objective: Objective, entries: Entries) -> None:
    """The certificate's `cost` and `cost_bound` are true, if its `upper_bound` is."""
    if not cost_claim(entries):
        return
    costs, form = objective.siting_costs(), viewed_as(objective, Facilities)
    if costs is None or form is None or form.scale != 1:
        raise Rejected("it states a cost, but the objective was not made from distances")
    claimed, bound = (entries.number_or_infinity(key) for key in ("cost", "cost_bound"))
    cost = _cost(costs, form, entries.elements("selected", objective.n))
    if not cost.low * (1 - 2.0**-52) <= claimed <= cost.high * (1 + 2.0**-52) or (
        cost.low == cost.high != claimed
    ):
        raise Rejected(f"the set costs {float(cost.low)!r}, not {claimed!r}")
    if bound > (shown := _least_cost(costs, form, entries.number("upper_bound"))):
        raise Rejected(f"the proof shows only that no set costs less than {shown!r}")


def _ways(costs: Costs, form: Facilities, sites: Ints) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Clients, their distances and their similarities: first if unserved, then from each site."""
    priced = np.flatnonzero(np.isfinite(costs.penalties))
    yield priced, costs.penalties[priced], np.zeros(len(priced))
    for site in sites.tolist():
        clients, lengths = _row(costs.distances, site)
        kept = np.isfinite(lengths) & (lengths <= costs.penalties[clients])
        similarities = np.zeros(len(costs.weights))
        np.put(similarities, *_row(form.similarity, site))
        yield clients[kept], lengths[kept], similarities[clients[kept]]


def _row(matrix: Any, row: int) -> tuple[Ints, Floats]:
    if not is_sparse(matrix):
        return np.arange(matrix.shape[1]), matrix[row].astype(np.float64)
    stored = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[stored], matrix.data[stored].astype(np.float64)


def _cost(costs: Costs, form: Facilities, sites: Ints) -> Interval:
    nearest = np.full(len(costs.weights), np.inf)
    for clients, lengths, _ in _ways(costs, form, sites):
        nearest[clients] = np.minimum(nearest[clients], lengths)
    if np.isinf(nearest).any():
        return exact(np.inf)
    return (exact(nearest) * costs.weights).sum() + exact(costs.opening_costs[sites]).sum()


def _least_cost(costs: Costs, form: Facilities, upper_bound: float) -> float:
    """Only sets that serve all who must be served are weighed, since the others cost inf."""
    weights, sites = costs.weights, np.arange(len(form.linear))
    far = max(lengths.max(initial=0.0) for _, lengths, _ in _ways(costs, form, sites))
    # By client, apart for the ways that are nearer than `far` and for those that are not.
    sums, least = np.full((2, 2, len(weights)), np.inf)
    nearest, whole = np.full(len(weights), np.inf), _is_whole(costs.opening_costs)
    for clients, lengths, similarities in _ways(costs, form, sites):
        paid, at = exact(lengths) * weights[clients], ((lengths == far).astype(int), clients)
        sums[at] = np.minimum(sums[at], (paid + similarities).low)
        least[at] = np.minimum(least[at], similarities)
        nearest[clients] = np.minimum(nearest[clients], paid.low)
        whole = whole and _is_whole(weights[clients]) and _is_whole(lengths[weights[clients] > 0])
    if np.isinf(nearest).any():
        return math.inf
    # A set is worth at least its similarities plus this.
    base = -exact(-form.linear).positive().sum() - upper_bound
    if (exact(least.min(axis=0)).sum() + base).low > 0:
        return math.inf
    overcharged = (exact(-form.linear) - costs.opening_costs).positive().sum()
    bound = exact(sums.min(axis=0)).sum() - overcharged - upper_bound
    bound += _surcharge(weights, sums, least, base)
    shown = max(float(bound.low), float(exact(nearest).sum().low))
    return float(math.ceil(shown)) if whole else shown


def _surcharge(weights: Floats, sums: Floats, least: Floats, base: Interval) -> Interval:
    """What the largest distance adds to C_j, times the weight that a set must serve from so far."""
    either: Bools = np.isfinite(sums).all(axis=0) & (least[0] > least[1]) & (weights > 0)
    shortfall = exact(np.where(either, least[0], least.min(axis=0))).sum() + base
    if not either.any() or shortfall.low <= 0:
        return exact(0)
    weights, (near, far) = weights[either], sums[:, either]
    rate = ((exact(least[0, either]) - least[1, either]) / weights).high.max()
    weight = float((shortfall / rate).low)
    weight = max(math.ceil(weight) if _is_whole(weights) else weight, weights.min())
    return exact(((exact(far) - near).positive() / weights).low.min()) * weight


def _is_whole(numbers: Floats) -> bool:
    return not (numbers % 1).any()
