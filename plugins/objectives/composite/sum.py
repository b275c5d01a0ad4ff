"""Sums and multiples of objectives."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from submax.core import (
    Cover,
    Extension,
    Floats,
    Form,
    Incremental,
    InputError,
    Ints,
    Majorant,
    Objective,
    Problem,
    Quadratic,
    forms_of,
)
from submax.plugins.kit import read_vector
from submax.plugins.kit.bounds.registered import form_majorant
from submax.plugins.kit.sum_states import SumExtension, SumGains

from .bound import bound_by_parts
from .modular import Modular
from .parts import Composite, example_of, least_gains, read_parts, starts_nonnegative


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

    takes_any_constraint = True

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
        return form is not None and _covers_its_pairs(form)

    def _shares(self, subset: Ints) -> list[Ints]:
        return [subset] * len(self.parts)

    def _joined(self, numbers: list[Floats]) -> Floats:
        total: Floats = np.sum(numbers, axis=0)
        return total

    def weighted_summands(self) -> list[tuple[float, Objective]]:
        return list(zip(self.weights, self.parts, strict=True))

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

    def bound(self, problem: Problem, subset: Ints, effort: float) -> Majorant | None:
        if not self.submodular:
            return None
        # The bound of a whole sum is tuned to its costs as well, but for that of coverage.
        forms = forms_of(self) if len(self.parts) > 1 else []
        joint = form_majorant(
            problem, [f for f in forms if not isinstance(f, Cover)], subset, effort
        )
        return joint or bound_by_parts(problem, self, subset, effort)

    def structural_forms(self) -> list[Form]:
        shown = [forms_of(part) for part in self.parts]
        kinds = dict.fromkeys(type(form) for forms in shown for form in forms)
        return [form for kind in kinds if (form := _added(kind, shown, self.weights)) is not None]

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> Objective:
        names = ("cut", "facility_location", "feature_based")
        drawn = [example_of(names[k], n, rng) for k in rng.integers(0, 3, rng.integers(1, 3))]
        parts = [part for part in drawn if part.n == drawn[0].n]
        costs = Modular(rng.random(parts[0].n) * rng.choice([0.01, 1.0]))
        return cls([*parts, costs], [*rng.choice([0.5, 1, 2], len(parts)), rng.integers(-1, 2)])

    def _weighted(self) -> Iterator[tuple[Objective, float]]:
        return zip(self.parts, self.weights, strict=True)


def _added(kind: type[Form], shown: list[list[Form]], weights: Sequence[float]) -> Form | None:
    """The sum as this kind of form, if each part has one or is modular."""
    terms: list[Any] = []
    for forms, weight in zip(shown, weights, strict=True):
        if own := [form for form in forms if type(form) is kind]:
            terms.append(own[0].scaled(weight))
        else:
            terms.append(None if (linear := _modular_weights(forms)) is None else weight * linear)
        if terms[-1] is None:
            return None
    return kind.added(terms)


def _modular_weights(forms: list[Form]) -> Floats | None:
    return next((f.linear for f in forms if isinstance(f, Quadratic) and f.is_modular), None)


def _covers_its_pairs(form: Quadratic) -> bool:
    """Whether each linear term outweighs half of its element's pairs, so that f ≥ 0."""
    rows, columns = (np.asarray(form.pairs.sum(axis, np.float64)).ravel() for axis in (1, 0))
    # A large diagonal drowns the rest of its sums, so as much as it may hide is added back.
    own = form.pairs.diagonal().astype(np.float64) * (1 - 2.0**-52 * len(rows))
    return bool((form.linear >= form.scale * ((rows + columns) / 2 - own)).all())


def _terms(part: Objective, weight: float) -> list[tuple[Objective, float]]:
    """`weight · part` as terms that are not sums and have weights above 0."""
    if type(part) is Sum:
        return [term for inner, w in part._weighted() for term in _terms(inner, w * weight)]
    if not abs(weight) < 1e300:
        raise InputError(f"the weight of {type(part).__name__} comes to {weight:g}: scale it down")
    if weight >= 0:
        return [(part, weight)] if weight else []
    if (linear := _modular_weights(forms_of(part))) is None:
        raise InputError(
            f"{type(part).__name__} has the weight {weight:g}, and its negative is not "
            "submodular: only a Modular objective can be subtracted"
        )
    return [(Modular(-linear), -weight)]
