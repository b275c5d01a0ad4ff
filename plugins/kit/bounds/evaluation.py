"""From a majorant to a number that no feasible set exceeds."""

import math

import numpy as np

from submax.core import EMPTY, Ceiling, Floats, Ints, Majorant, Problem, Proven

from ..data.rows import Rows
from ..limits.binding import binding

# Above this many nanoseconds a test, finding the heaviest set is the main cost of a bound.
_DEAR_TEST = 200.0
# So is finding prices, above this many rows times elements in play.
_LARGE_PROGRAMME = 4e4


def matroid_call_share(problem: Problem) -> float:
    """The share of its usual looks at the constraint that a bound can afford."""
    share = _DEAR_TEST / max(problem.test_cost, _DEAR_TEST)
    if problem.limits is None:
        return share
    entries = len(binding(problem).index) * min(len(problem.elements), 1000 + 2 * problem.rank)
    return min(share, max(_LARGE_PROGRAMME / max(entries, 1), 0.1))


def upper_bound(problem: Problem, majorant: Majorant | None) -> Proven:
    """A number that the majorant exceeds on no feasible set, rounded outwards."""
    return highest_on(problem, majorant)[0]


def highest_on(problem: Problem, majorant: Majorant | None) -> tuple[Proven, Ceiling]:
    """`upper_bound`, and the ceiling on the weights behind it."""
    if majorant is None or not np.isfinite(majorant.weights[problem.elements]).all():
        return Proven(math.inf), Ceiling(math.inf, math.inf, EMPTY)
    (constant, weights, magnitude), argument = majorant, getattr(majorant, "argument", None)
    sizes = problem.term_sizes
    # Each weight is raised by its own error, so that a huge cost widens no bound that avoids it.
    errors = None if sizes is None else problem.rounding_share * sizes
    ceiling = problem.ceiling(weights if errors is None else weights + errors)
    if argument is not None and ceiling.multipliers:
        argument = argument | ceiling.multipliers
    size = abs(constant) + ceiling.magnitude + magnitude
    bound = problem.round_up(constant + ceiling.total, size, argument)
    bound.weights = weights
    bound.rounding += 0.0 if errors is None else float(errors[ceiling.attained_by].sum())
    return bound, ceiling


def at_set(
    subset: Ints, value: float, costs: Floats, weights: Floats, term_sizes: Floats | None
) -> Majorant:
    """f(T) ≤ f(S) + Σ_{T∖S} weights − Σ_{S∖T} costs, for S = `subset`. It takes over `weights`."""
    weights[subset] = costs
    cancelled = 0.0 if term_sizes is None else 2 * term_sizes[subset].sum()
    return Majorant(value - costs.sum(), weights, abs(value) + np.abs(costs).sum() + cancelled)


def cancelled_in_all(problem: Problem) -> float:
    """The most that cancels in the value of any set."""
    return 0.0 if problem.term_sizes is None else float(problem.term_sizes.sum())


def cancelled_by(problem: Problem, sums: Floats, linear: Floats) -> float:
    """The `magnitude` of weights that are sums of a form's terms plus its `linear` part."""
    lost = np.minimum(np.maximum(-linear, 0.0), sums)
    return 2 * float(min(lost.sum(), (problem.rank + len(problem.include)) * lost.max(initial=0.0)))


def longest_row(rows: Rows) -> int:
    """The `terms` of a `RoundingModel` whose sums run along these rows."""
    return rows.width if rows.dense else int(np.diff(rows.starts).max(initial=0))
