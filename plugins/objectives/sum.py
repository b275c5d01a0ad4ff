"""Sums and multiples of objectives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from submax.core import (
    Extension,
    Facilities,
    Incremental,
    InputError,
    Majorant,
    Objective,
    Problem,
    Quadratic,
)
from submax.core._sets import Floats, Ints

from ..bounds.evaluation import upper_bound
from ..native import read_vector
from ._parts import (
    Composite,
    gain_majorants,
    least_gains,
    read_parts,
    starts_nonnegative,
)
from ._sum_forms import covers_its_pairs, merged_facilities, merged_quadratic, modular_weights
from ._sum_states import SumExtension, SumGains
from .modular import Modular


class Sum(Composite):
    """f(S) = Σ_p weights[p] · parts[p](S): what `f + g`, `2 * f` and `f - Modular(costs)` give.

    Only a modular part may have a negative weight. The sum has each fast path that all its parts
    have, and a gain costs what theirs do together. It is monotone when the parts' least gains add
    up to at least 0 for every element, so small costs lose no guarantee.

    >>> import submax as sm
    >>> f = 2 * sm.Modular([3, 1, 2]) - sm.Modular([1, 4, 1])
    >>> sm.maximize(f).value, f.monotone
    (8.0, False)
    """

    def __init__(self, parts: Sequence[Objective], weights: Any = None) -> None:
        given = read_parts(parts, "parts")
        weights = np.ones(len(given)) if weights is None else weights
        factors = read_vector(weights, "weights", if_negative=None, size=len(given)).tolist()
        self.n = int(given[0].n)
        terms = [term for pair in zip(given, factors, strict=True) for term in _terms(*pair)]
        terms = terms or [(Modular(np.zeros(self.n)), 1.0)]
        super().__init__(*zip(*terms, strict=True))
        self._derive(integral=all(part.integral and weight.is_integer() for part, weight in terms))

    @property
    def monotone(self) -> bool:  # type: ignore[override]
        return all(part.monotone for part in self.parts) or (self.submodular and self._rises)

    @property
    def nonnegative(self) -> bool:  # type: ignore[override]
        return all(part.nonnegative for part in self.parts) or (self.submodular and self._covered)

    @cached_property
    def _rises(self) -> bool:
        least = self.final_gains(np.arange(self.n))
        return least is not None and bool((least >= 0).all())

    @cached_property
    def _covered(self) -> bool:
        """Whether the other parts provably make up for those that may be negative."""
        if not all(map(starts_nonnegative, self.parts)):
            return False
        # A part that is never negative, but may fall, is best left out of the account.
        rest = [(part, w) for part, w in self._weighted() if part.monotone or not part.nonnegative]
        if self._rises or (len(rest) < len(self.parts) and Sum(*zip(*rest, strict=True)).monotone):
            return True
        form = self.quadratic()
        return form is not None and covers_its_pairs(form)

    def _shares(self, subset: Ints) -> list[Ints]:
        return [subset] * len(self.parts)

    def incremental(self) -> Incremental | None:
        states = [state for part in self.parts if (state := part.incremental()) is not None]
        return SumGains(states, self.weights) if len(states) == len(self.parts) else None

    def extension(self) -> Extension | None:
        states = [state for part in self.parts if (state := part.extension()) is not None]
        return SumExtension(states, self.weights) if len(states) == len(self.parts) else None

    def final_gains(self, elements: Ints) -> Floats | None:
        total = np.zeros(len(elements))
        for part, weight in self._weighted():
            if (least := least_gains(part, elements)) is None:
                return None
            total += weight * least
        return total

    def quadratic(self) -> Quadratic | None:
        return merged_quadratic(self.parts, self.weights)

    def facilities(self) -> Facilities | None:
        return merged_facilities(self.parts, self.weights)

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
        if not self.submodular:
            return None
        joint = _form_bound(self, problem, subset, effort) if len(self.parts) > 1 else None
        if joint is not None:
            return joint
        choices = []
        for part in self.parts:
            own = part.bound(problem, subset, effort) or _form_bound(part, problem, subset, effort)
            choices.append(
                [own] if own else gain_majorants(part, problem.include, subset, problem.elements)
            )
            if not choices[-1]:
                return None
        totals = (self._added([choice[which] for choice in choices]) for which in (0, -1))
        return min(totals, key=lambda total: upper_bound(problem, total))

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Objective:
        from .cut import Cut
        from .facility_location import FacilityLocation
        from .feature_based import FeatureBased

        kinds = (Cut, FacilityLocation, FeatureBased)
        drawn = [kinds[kind].example(n, rng) for kind in rng.integers(0, 3, rng.integers(1, 3))]
        parts = [part for part in drawn if part.n == drawn[0].n]
        costs = Modular(rng.random(parts[0].n) * rng.choice([0.01, 1.0]))
        return cls([*parts, costs], [*rng.choice([0.5, 1, 2], len(parts)), rng.integers(-1, 2)])

    def _weighted(self) -> Iterator[tuple[Objective, float]]:
        return zip(self.parts, self.weights, strict=True)

    def _added(self, majorants: Sequence[Majorant]) -> Majorant:
        constant, weights, magnitude = 0.0, np.zeros(self.n), 0.0
        sizes = np.zeros(self.n)
        for majorant, weight in zip(majorants, self.weights, strict=True):
            constant += weight * majorant.constant
            magnitude += weight * (abs(majorant.constant) + majorant.magnitude)
            weights += weight * majorant.weights
            sizes += weight * np.abs(majorant.weights)
        # A cost may cancel a gain, and leave only its rounding.
        return Majorant(constant, weights + 1e-15 * len(majorants) * sizes, magnitude)


def _form_bound(f: Objective, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
    """The bound of f's form. That of a whole sum is tuned to its costs as well."""
    if (facilities := f.facilities()) is not None:
        from ..bounds.facilities import facilities_bound

        return facilities_bound(problem, facilities, subset, effort)
    if (quadratic := f.quadratic()) is not None:
        from ..bounds.quadratic import quadratic_bound

        return quadratic_bound(problem, quadratic, subset, effort)
    return None


def _terms(part: Objective, weight: float) -> list[tuple[Objective, float]]:
    """`weight · part` as terms that are not sums and have weights above 0."""
    if type(part) is Sum:
        return [term for inner, w in part._weighted() for term in _terms(inner, w * weight)]
    if not abs(weight) < 1e300:
        raise InputError(f"the weight of {type(part).__name__} comes to {weight:g}: scale it down")
    if weight >= 0:
        return [(part, weight)] if weight else []
    if (linear := modular_weights(part)) is None:
        raise InputError(
            f"{type(part).__name__} has the weight {weight:g}, and its negative is not "
            "submodular: only a Modular objective can be subtracted"
        )
    return [(Modular(-linear), -weight)]
