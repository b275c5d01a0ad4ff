"""The reach of a cascade through a network."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any, Self

import numpy as np

from submax.core import Floats, Ints, Majorant, Objective, Problem
from submax.plugins.kit import as_count, as_subset
from submax.plugins.kit.data.columns import losses_from_all, varied
from submax.plugins.kit.data.network import WEIGHT

from .arcs import read_arcs
from .bound import influence_bound, majorants_by_stakes
from .cascades import WORD_NODES, Words, draw_cascades, reach_words
from .states import InfluenceExtension, InfluenceGains


class Influence(Objective):
    """f(S) = the mean number of nodes that S reaches, itself included, over fixed scenarios.

    In each scenario of this independent cascade, the arc from i to j is live with probability
    `adjacency[i, j]`, or with `probability` if that is given and the entry is not 0. `adjacency`
    may be a NetworkX graph, whose probabilities are the attribute that `weight` names; element i is
    `nodes[i]`. Parallel arcs each have their own chance. f is monotone. Values and bounds are exact
    for the scenarios drawn from `seed`, which stand in for the true expectation. Memory grows as
    n · scenarios, and a gain costs a few look-ups a scenario.

    >>> import submax as sm
    >>> chain = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
    >>> sm.maximize(sm.Influence(chain), 1).value
    3.0
    """

    takes_any_constraint = True
    monotone = True
    #: None on a larger graph, where a plain search for each value would slow a solve.
    _reach: Words | None = None

    def __init__(
        self,
        adjacency: Any,
        probability: float | None = None,
        scenarios: int = 200,
        seed: int = 0,
        *,
        weight: Hashable = WEIGHT,
    ) -> None:
        scenarios, seed = as_count(scenarios, "scenarios", 1), as_count(seed, "seed")
        nodes, tails, heads, chances, notes = read_arcs(adjacency, probability, weight)
        self.nodes, self.n = nodes, len(nodes)
        if ((chances == 0) | (chances == 1)).all():
            scenarios = 1
        else:
            notes += (
                f"The value and the bound are means over {scenarios} sampled scenarios; "
                "value the set under another seed for an unbiased estimate of its reach.",
            )
        if notes:
            self.notes = notes
        self._derive(integral=scenarios == 1)
        # With no nodes, one that is never chosen spares every later step a special case.
        self._cascades = draw_cascades(max(self.n, 1), tails, heads, chances, scenarios, seed)
        if self.n <= WORD_NODES:
            self._reach = reach_words(self.n, tails, heads, chances, scenarios, seed)

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        if self._reach is not None:
            reached = np.bitwise_or.reduce(self._reach[subset])
            return int(np.bitwise_count(reached).sum()) / len(reached)
        # By the class, since a subclass with its own `value` has no fast path.
        state = Influence.incremental(self)
        state.add_all(subset)
        return state.reach()

    def incremental(self) -> InfluenceGains:
        return InfluenceGains(self._cascades)

    def extension(self) -> InfluenceExtension:
        return InfluenceExtension(self._cascades, self.n)

    def final_gains(self, elements: Ints) -> Floats:
        return self._final_gains[elements]

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
        return influence_bound(problem, self._cascades, subset, effort)

    def rebuild_majorant(self, multipliers: Floats) -> Majorant | None:
        in_range = ((multipliers >= 0) & (multipliers <= 1)).all()
        if len(multipliers) != len(self._cascades.size) or not in_range:
            return None
        return majorants_by_stakes(self._cascades, self.n)(multipliers)

    @cached_property
    def _final_gains(self) -> Floats:
        return losses_from_all(self.incremental(), self.n)

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Self:
        probability = (None, 0.2, 0.5, 1.0)[rng.integers(4)]
        arcs = varied(rng.random((n, n)) * (rng.random((n, n)) < 0.5), rng)
        return cls(arcs, probability, int(rng.integers(1, 6)), int(rng.integers(100)))
