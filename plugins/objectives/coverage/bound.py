"""The Lagrangian bound of coverage, under any constraint.

For any share c in [0, 1], a column has 1 − Π(1 − p_i) ≤ c + (1 − c) Σ p_i. That is loose for small
probabilities, where the tangent of 1 − e^(−x) with intercept c does better: with
(1 + z) e^(−z) = 1 − c, the term of row i may be (1 − c) · −ln(1 − p_i) / (1 + z) instead. Each row
takes the smaller term. The mix holds since, once the rows of the second kind are counted, one of
the first kind adds at most p_i (1 − c) to whatever exceeds c.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from submax.core import Bound, Cover, Floats, Ints, Majorant, Problem
from submax.plugins.kit import (
    Multipliers,
    Rows,
    as_numbers,
    lean,
    lean_simd,
)
from submax.plugins.kit.bounds.evaluation import cancelled_by
from submax.plugins.kit.bounds.heaviest import peak_among
from submax.plugins.kit.bounds.multipliers import step_count, sweep
from submax.plugins.kit.data.columns import gain_cost

from .states import cover_chances


class CoverLagrangian(Bound):
    """The Lagrangian bound of a `Cover` form. Effort 0 costs one sweep."""

    subject, takes_any_constraint = Cover, True

    def majorant(self, problem: Problem, form: Cover, subset: Ints, effort: float) -> Majorant:
        rows = Rows.of(as_numbers(form.incidence, "incidence"))
        stakes, linear = np.asarray(form.weights), np.asarray(form.linear)
        (constant, terms, _), shares = _coverage_bound(problem, rows, stakes, subset, effort)
        majorant = Majorant(constant, terms + linear, cancelled_by(problem, terms, linear))
        return majorant.argued("cover", shares=shares)


def _coverage_bound(
    problem: Problem, rows: Rows, weights: Floats, subset: Ints, effort: float
) -> tuple[Majorant, Floats]:
    """The majorant, and the share c of each column behind it."""
    forced = cover_chances(rows, problem.include)
    won, stakes = float((weights * forced).sum()), weights * (1.0 - forced)
    covered, units = cover_chances(rows, subset), np.where(stakes > 0, stakes, 1.0)
    peak = peak_among(problem, problem.elements)

    def majorant(levels: Floats) -> tuple[Majorant, Floats]:
        prices, bends, terms = stakes - levels, _bends(levels / units), np.zeros(problem.n)
        sweep(problem, lambda run: _weigh(rows, run, prices, bends, terms), 3 * gain_cost(rows))
        return Majorant(won + float(levels.sum()), terms), bends

    def relaxed(levels: Floats) -> tuple[float, Floats]:
        (constant, terms, _), bends = majorant(levels)
        (total, chosen, parts), slope = peak(terms[problem.elements]), np.ones(rows.width)
        _discount(rows, problem.elements[chosen], parts, bends, slope)
        return constant + float(total), slope

    # The intercepts of the tangents at `subset`.
    shares = covered + (1.0 - covered) * np.log1p(-np.minimum(covered, 1.0 - 2.0**-53))
    multipliers = Multipliers(stakes * np.clip(shares, 0.0, covered**2))
    value, box = won + float((stakes * covered).sum()), (np.zeros(rows.width), stakes)
    multipliers.descend(problem, relaxed, box, value, step_count(effort, 3 * len(rows.values)))
    return majorant(multipliers.best)[0], multipliers.best / units


def _bends(shares: Floats) -> Floats:
    """At most 1 + z, by Chatzigeorgiou's (2013) bound on the lower branch of Lambert's W."""
    depth = -np.log1p(-np.minimum(shares, 1.0 - 2.0**-53))
    return 1.0 + np.sqrt(2.0 * depth) + depth * (2.0 / 3.0)


@lean_simd
def _dense_terms(chances: NDArray[Any], prices: Floats, bends: Floats) -> float:
    total = 0.0
    for j in range(len(chances)):
        # −ln(1 − p) ≤ p / √(1 − p), which is far quicker.
        relief = bends[j] * math.sqrt(1.0 - chances[j])
        total += chances[j] * prices[j] / (relief if relief > 1.0 else 1.0)
    return total


@lean
def _weigh(rows: Rows, elements: Ints, prices: Floats, bends: Floats, terms: Floats) -> None:
    for row in elements:
        start, stop = rows.starts[row], rows.starts[row + 1]
        if rows.dense:
            terms[row] = _dense_terms(rows.values[start:stop], prices, bends)
            continue
        for entry in range(start, stop):
            j, chance = rows.columns[entry], rows.values[entry]
            terms[row] += chance * prices[j] / max(bends[j] * math.sqrt(1.0 - chance), 1.0)


@lean
def _discount(rows: Rows, chosen: Ints, parts: Floats, bends: Floats, slope: Floats) -> None:
    for place, row in enumerate(chosen):
        start = rows.starts[row]
        for entry in range(start, rows.starts[row + 1]):
            j = entry - start if rows.dense else np.int64(rows.columns[entry])
            chance = rows.values[entry]
            root = math.sqrt(1.0 - chance)
            term = chance / (root * (bends[j] - 1.0)) if bends[j] * root > 1.0 else chance
            slope[j] -= parts[place] * term
