"""What a choice means for the rest: who stands for whom, and what chance would have given."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from submax._modelling.model import Model, is_given
from submax.core import EMPTY, Bools, Floats, Ints, Objective, Stated
from submax.engine._maximize import pose

_DRAWS = 16


class Assignment(NamedTuple):
    """For each one to be represented: the element that stands for it, or −1, and its weight.

    `distances` are to that element, NaN where there is none, and None if only likeness is known.
    """

    to: Ints
    weights: Floats
    distances: Floats | None = None
    #: Those for whom a known row stands. Their weight here is 0.
    to_known: Bools | None = None

    def shares(self, chosen: Ints) -> Floats:
        """The weight that each of `chosen` stands for."""
        size = int(chosen.max(initial=0)) + 2
        return np.bincount(self.to + 1, self.weights, size)[chosen + 1].astype(np.float64)

    def mean_distance(self) -> float | None:
        """By weight, over those that are represented."""
        served = self.to >= 0
        if self.distances is None or not self.weights[served].any():
            return None
        return float(np.average(self.distances[served], weights=self.weights[served]))


def assign(model: Model, chosen: Ints) -> Assignment:
    """Each row goes to the nearest chosen one. Where a known row is as near, it counts no more."""
    likeness, guide = model.likeness, model.guide
    groups = None if guide.within is None else (guide.within[chosen], guide.within)
    places, separations = likeness.nearest(likeness.rows(chosen), groups)
    to = np.append(chosen, -1)[places]
    weights = np.ones(len(to)) if guide.weights is None else guide.weights
    had = np.zeros(len(to), np.bool_)
    if guide.known is not None:
        known, nearness = likeness.nearest(guide.known, model.known_groups)
        had = (known >= 0) & (nearness <= separations)
    if not is_given(model.metric):
        # Of equal rows, each that was chosen stands for itself.
        to[chosen], had[chosen] = chosen, False
    to[had] = -1
    distances = likeness.distances(np.where(to < 0, np.nan, separations))
    return Assignment(to, weights * ~had, distances, had)


def random_value(
    objective: Objective,
    constraint: Stated,
    size: int,
    options: Mapping[str, Any],
    sampled: Bools | None,
) -> float:
    """The mean value, or cost, of allowed sets taken in random order. `options` are `maximize`'s.

    Under a matroid they have the answer's `size`. Otherwise they grow until nothing more fits.
    Where only the `sampled` elements were compared with all, the others would flatter the answer.
    """
    kept = {name: options[name] for name in ("include", "exclude", "fill") if name in options}
    problem = pose(objective, constraint, **kept)
    costs = problem.objective.siting_costs()
    rng, values = np.random.default_rng(options.get("seed", 0)), []
    try:
        problem.find_answer()
        for _ in range(_DRAWS):
            order = rng.permutation(problem.elements.copy())
            if sampled is not None:
                order = order[np.argsort(~sampled[order], kind="stable")]
            if problem.is_matroid:
                start = problem.complete(EMPTY, order)
                room = max(size - len(problem.include) - len(start), 0)
            else:
                start, room = EMPTY, problem.rank
            added = problem.independent_set(start).extend(order[~np.isin(order, start)], room)
            drawn = problem.complete(np.append(start, added), order)
            if costs is None:
                values.append(problem.value(drawn))
            else:
                values.append(costs.statement(problem.whole(drawn), math.inf, False).cost)
    finally:
        problem.oracle.bridge.close()
    return math.fsum(values) / _DRAWS
