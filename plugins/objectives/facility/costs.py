"""Least cost as greatest value, and back.

A site is worth to a client what it saves on the client's ceiling: the penalty, or else the farthest
site and a reward for being served at all. So f(S) is the sum of the ceilings less the cost of S.

A huge number that stands for "never" would leave float64 no digits for the other costs. It is
lowered, to where it still outweighs them. No cost is raised, so bounds stay true.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from submax.core import Bools, Costs, CostStatement, Floats, InputError, Ints, is_sparse
from submax.plugins.kit.data.memory import require_memory

# More than the few roundings between the user's numbers and a ceiling, or the checker's own.
_SLACK = 2.0**-48
# Rounding may excuse a gap up to this share of what the choice of sites adds to the cost.
_WIDEST_GAP = 1e-6
_LARGEST_TOTAL, _EXACT = 1e290, 2.0**52


class _Links:
    """The entries of a matrix that can matter: finite, within the penalty, to a weighty client."""

    def __init__(self, distances: Any, weights: Floats, penalties: Floats) -> None:
        self.matrix, self.dense = distances, not is_sparse(distances)
        self.lengths = distances if self.dense else distances.data
        reach = np.where(weights > 0, np.minimum(penalties, np.finfo(np.float64).max), -1.0)
        self.usable: Bools = self.lengths <= self.of_clients(reach)

    def of_clients(self, numbers: Floats) -> Floats:
        return numbers if self.dense else numbers[self.matrix.indices]

    def of_sites(self, flags: Bools) -> Bools:
        return flags[:, None] if self.dense else np.repeat(flags, np.diff(self.matrix.indptr))

    def by_client(self, fold: np.ufunc, start: float, among: Any = True) -> Floats:
        kept, folded = self.usable & among, np.full(self.matrix.shape[1], start)
        if self.dense:
            fold.reduce(self.lengths, 0, np.float64, folded, initial=start, where=kept)
        else:
            fold.at(folded, self.matrix.indices[kept], self.lengths[kept].astype(np.float64))
        return folded

    def counts(self) -> Ints:
        if self.dense:
            return np.asarray(np.count_nonzero(self.usable, axis=0))
        return np.bincount(self.matrix.indices[self.usable], minlength=self.matrix.shape[1])


class _Far(NamedTuple):
    """The largest distance or penalty, once it is lowered by `cut`.

    A set that serves all is worth at least `assured`, less `rate` for each unit of weight that pays
    this distance, of the clients who need not. `weights` are theirs.
    """

    cut: float
    assured: float
    rate: float
    weights: Floats


class Siting(Costs):
    """The costs of a choice of sites. `savings` must be called once, before `statement`."""

    def __init__(
        self, distances: Any, weights: Floats, opening_costs: Floats, penalties: Floats
    ) -> None:
        self.distances, self.weights, self.opening_costs = distances, weights, opening_costs
        self.penalties = np.where(weights > 0, penalties, 0.0)

    def savings(self) -> tuple[Any, Floats]:
        """The similarities and the opening costs of the function to maximise."""
        weights, needed = self.weights, np.isinf(self.penalties)
        if not is_sparse(self.distances):
            remedy = "pass a sparse matrix of the nearer pairs"
            require_memory(10 * self.distances.size, "from_distances", remedy)
        links = _Links(self.distances, weights, self.penalties)
        self._nearest = np.minimum(links.by_client(np.minimum, np.inf), self.penalties)
        tops = np.where(needed, links.by_client(np.maximum, 0.0), self.penalties)
        far = float(tops.max(initial=0.0))
        if not far * float(weights.sum()) < _LARGEST_TOTAL:
            raise InputError(
                f"a distance or penalty of {far:g} is too large to add up: scale the numbers "
                "down, and write inf where a site cannot reach a client"
            )
        numbers = (weights, self.opening_costs, self.penalties, *np.atleast_2d(links.lengths))
        self._is_whole = all(np.array_equal(each, np.floor(each)) for each in numbers)
        opening = self._lowered_opening_costs(links, tops)
        lowered = self._lowered_distance(links, tops, opening)
        tops = np.minimum(tops, lowered)
        self._is_lowered = lowered < far or bool((opening < self.opening_costs).any())
        rewards = self._rewards(links, self._spread(tops) + opening.sum())

        self._ceiling = math.fsum(weights * tops + rewards)
        self._top_value = self._spread(tops) + float(rewards.sum())
        self._least_serving_all = math.fsum(rewards) * (1 - _SLACK) - opening.sum() * (1 + 1e-9)
        self._far = None
        if lowered < far:
            near = links.by_client(np.maximum, -np.inf, links.lengths < far)
            steps = np.where((tops == lowered) & (near >= 0), lowered - near, 0.0)
            assured = self._least_serving_all + math.fsum(weights * steps) * (1 - _SLACK)
            self._far = _Far(far - lowered, assured, steps.max(), weights[steps > 0])

        saved = np.subtract(links.of_clients(tops), links.lengths, dtype=np.float64, order="C")
        np.maximum(saved, 0.0, out=saved)
        saved *= links.of_clients(weights)
        saved += links.of_clients(rewards)
        saved *= links.usable
        if links.dense:
            return saved, opening
        similarity = self.distances.astype(np.float64, copy=True)
        similarity.data = saved
        similarity.eliminate_zeros()
        return similarity, opening

    def _spread(self, tops: Floats) -> float:
        """The most that the choice of sites adds to distances, if none is above `tops`."""
        return float(self.weights @ np.maximum(tops - self._nearest, 0.0))

    @property
    def _headroom(self) -> float:
        """How many times all other costs a number may be, before its rounding shows in them."""
        clients = len(self.weights)
        return max(4.0, 2.0**22 / (clients + 64) / max(clients, 1))

    def _lowered_opening_costs(self, links: _Links, tops: Floats) -> Floats:
        """The largest is lowered if it would swell the rewards, and its sites can be spared."""
        costs, needed = self.opening_costs, np.isinf(self.penalties) & np.isfinite(self._nearest)
        cheaper = costs < costs.max(initial=0.0)
        enough = self._headroom * (self._spread(tops) + costs[cheaper].sum())
        if not (needed.any() and 0 < enough < costs.max(initial=0.0)):
            return costs
        reached = links.by_client(np.minimum, np.inf, links.of_sites(cheaper)) < np.inf
        return np.minimum(costs, self._tidy(enough)) if reached[needed].all() else costs

    def _lowered_distance(self, links: _Links, tops: Floats, opening: Floats) -> float:
        """What stands in for the largest distance or penalty."""
        far = float(tops.max(initial=0.0))
        below = links.by_client(np.maximum, 0.0, links.lengths < far)
        near = np.where(tops < far, tops, below).max(initial=0.0)
        rest = self._spread(np.full(len(tops), near)) + opening.sum()
        if rest == 0 or far == 0:
            return far
        unit = self.weights[self.weights > 0].min()
        return min(far, self._tidy(near + self._headroom * rest / unit))

    def _rewards(self, links: _Links, spread: float) -> Floats:
        """For serving a client that has no penalty: more than all other costs can differ by."""
        counts, reward = links.counts(), self._tidy(1.25 * spread or 1.0)
        needed = np.isinf(self.penalties) & (counts > 0)
        # Only the empty set fails the clients that every site reaches, so they share one reward.
        everywhere = needed & (counts == self.distances.shape[0])
        return np.where(everywhere, self._tidy(reward / max(everywhere.sum(), 1)), reward * needed)

    def _tidy(self, number: float) -> float:
        """Rounded up, if that keeps all values whole."""
        return float(np.ceil(number) if self._is_whole else number)

    def avoidable_cost(self, value: float) -> float:
        """About what a set of this value costs, beyond each client's least distance."""
        return max(self._top_value - value, _SLACK * self._ceiling)

    def statement(self, subset: Ints, upper_bound: float, optimal: bool) -> CostStatement:
        chosen = _Links(self.distances[subset], self.weights, self.penalties)
        served_at = chosen.by_client(np.minimum, np.inf)
        unserved = np.isinf(served_at) & (self.weights > 0)
        paid = np.minimum(served_at, self.penalties)
        bound = self._bound(upper_bound)
        if np.isinf(paid).any():
            note = self._why_unserved(int(np.isinf(paid).sum()), bound)
            return CostStatement(math.inf, bound, optimal and not self._is_lowered, (note,))
        opening = self.opening_costs[subset]
        cost = math.fsum(np.append(self.weights * paid, opening))
        added = math.fsum(np.append(self.weights * (paid - self._nearest), opening))
        close = cost - bound <= _WIDEST_GAP * added + 4 * _SLACK * cost
        proven = added == 0 or bound >= cost or (optimal and close)
        notes = [f"{_clients(unserved.sum())} left unserved, at the penalty."] * int(unserved.any())
        return CostStatement(cost, min(bound, cost), proven, tuple(notes))

    def _bound(self, upper_bound: float) -> float:
        """The least that a set can cost, if it is worth at most `upper_bound`."""
        if upper_bound < self._least_serving_all or np.isinf(self._nearest).any():
            return math.inf
        bound = self._safely(math.fsum(self.weights * self._nearest), 0.0)
        if upper_bound < math.inf:
            ceiling = self._ceiling + self._surcharge(upper_bound)
            bound = max(bound, self._safely(ceiling, upper_bound))
        return float(math.ceil(bound)) if self._is_whole else bound

    def _safely(self, total: float, less: float) -> float:
        size = total + abs(less)
        exact = self._is_whole and size < _EXACT and float(total - less).is_integer()
        return total - less - (0.0 if exact else _SLACK * size)

    def _surcharge(self, upper_bound: float) -> float:
        """What the lowering hid from any set that is worth so little."""
        far = self._far
        if far is None or not far.rate or upper_bound >= far.assured:
            return 0.0
        # The margin is for the checker, whose own figures are a few roundings lower.
        weight = ((far.assured - upper_bound) - 4 * _SLACK * self._ceiling) / far.rate * (1 - 1e-9)
        if weight <= 0:
            return 0.0
        whole = np.array_equal(far.weights, np.floor(far.weights))
        return far.cut * max(math.ceil(weight) if whole else weight, float(far.weights.min()))

    def _why_unserved(self, count: int, bound: float) -> str:
        if stranded := int(np.isinf(self._nearest).sum()):
            why = f"No site reaches {stranded:,} of them" if count > 1 else "No site reaches it"
            why += ", so no allowed set serves all"
        elif bound == math.inf:
            why = "It is proven that no allowed set serves all"
        else:
            why = "No allowed set that serves all was found, though one may exist"
        return (
            f"{_clients(count)} unserved, so the cost is infinite. {why}. "
            "With a penalty for an unserved client, the cost is finite."
        )


def _clients(count: Any) -> str:
    return "1 client is" if count == 1 else f"{count:,} clients are"
