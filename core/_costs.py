"""The cost that an objective made from distances stands for."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from ._arrays import Floats, Ints


class CostStatement(NamedTuple):
    """A set's cost, the least that any allowed set costs, and whether the set is proven best."""

    cost: float
    bound: float
    optimal: bool
    notes: tuple[str, ...]


class Costs(ABC):
    """Σ_j weights[j] · min(penalties[j], min_{i∈S} distances[i, j]) + Σ_{i∈S} opening_costs[i].

    `distances` is an array, or a CSR array whose absent entries are inf. A client of weight 0 has
    the penalty 0.
    """

    distances: Any
    weights: Floats
    opening_costs: Floats
    penalties: Floats

    @abstractmethod
    def statement(self, subset: Ints, upper_bound: float, optimal: bool) -> CostStatement:
        """What is proven of the objective's values, said in costs."""
