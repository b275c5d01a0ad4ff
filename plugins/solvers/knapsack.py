"""Greedy under a constraint that is no matroid: by gain, by gain per cost, and Greedy+Max."""

import numpy as np

from submax.core import EMPTY, Floats, Ints, Limits, Matroid, Problem, Proven
from submax.plugins.kit import LazyGreedy, grow
from submax.plugins.kit.bounds.heaviest import tolls
from submax.plugins.kit.growing import grown, repaired
from submax.plugins.kit.lazy_greedy import GreedyRun
from submax.plugins.kit.limits.binding import Binding, binding

from . import ratios
from .finishing import cross_check

# Far above what sums of costs and of gains lose to rounding.
_MARGIN = 1 + 1e-9


def greedy_within(problem: Problem, limits: Limits) -> Ints:
    """Offer greedy's answer, claim what it earns under this kind of constraint, and give it."""
    rows = binding(problem)
    costs = rows.costs
    subset, growth = _answer(problem, costs)
    value = problem.offer(subset)
    one_budget = len(rows.index) == 1 and not rows.unwritten and not problem.needs_completing
    other = None
    if costs is not None and not one_budget:
        other, _ = _answer(problem, None)
    elif costs is not None and (plus := _best_prefix_plus_one(problem, growth, costs)) is not None:
        other = grown(problem, plus, costs)
    if other is not None and problem.offer(other) > value:
        subset = other
    if rows.has_rule:
        ratios.explain(problem, "the constraint is not a matroid")
    elif costs is None:
        ratio = ratios.greedy_under_matroids(_matroid_count(limits, rows, len(problem.elements)))
        ratios.claim(problem, ratio, needs_monotone=True)
    elif one_budget:
        ratios.claim(problem, ratios.GREEDY_PLUS_MAX, needs_monotone=True)
    elif problem.needs_completing:
        ratios.explain(problem, ratios.NOT_CLOSED_DOWNWARD)
    else:
        ratios.explain(problem, 'for a budget beside other limits only solver="measured" has one')
    return subset


def priced(problem: Problem) -> list[Ints]:
    """A second start, if it is an answer: what is worth its price by the weights of the bound."""
    weights, elements = Proven.of(problem.record.upper_bound).weights, problem.elements
    if weights is None or problem.black_box or problem.black_box_matroid:
        return []
    with problem.stage("greedy"):
        net = weights - tolls(problem, weights)
        wanted = elements[net[elements] > 0]
        start = problem.independent_set().extend(wanted[np.argsort(-net[wanted])], problem.rank)
        subset = grown(problem, start, binding(problem).costs)
        problem.offer(subset)
    return [subset] if problem.is_complete(subset) else []


def _answer(problem: Problem, costs: Floats | None) -> tuple[Ints, LazyGreedy]:
    growth = grow(problem, costs=costs)
    problem.hand_over(GreedyRun(growth, problem.budget.gain_calls))
    cross_check(problem, growth.taken, growth.added.sum())
    subset = repaired(problem, EMPTY, growth)
    if not np.array_equal(subset, growth.taken):
        subset = grown(problem, subset, costs)
    return subset, growth


def _best_prefix_plus_one(problem: Problem, growth: LazyGreedy, costs: Floats) -> Ints | None:
    """The best prefix of the growth with one more element that fits, if that beats all of it.

    No element gains more per cost than the one that was taken next. So only an element that is
    dear enough can close the gap, and most prefixes need no gain at all. The budget is 1.
    """
    taken, added = growth.taken, growth.added
    order = problem.elements[np.argsort(costs[problem.elements])]
    rising, bounds = costs[order], problem.singletons.copy()
    rows = binding(problem)
    left = 1 + (_MARGIN - 1) * rows.sizes[0] / rows.upper[0] - np.cumsum(np.append(0, costs[taken]))
    to_come, prices = np.cumsum(added[::-1])[::-1], costs[taken] / added / _MARGIN
    starts, stops = (
        np.searchsorted(rising, to_come * prices),
        rising.searchsorted(left[:-1], "right"),
    )
    state, room = problem.incremental(), problem.independent_set()
    best, lead, done, member = None, 0.0, 0, np.zeros(problem.n, np.bool_)
    # A prefix that a free element extends is no better than that longer one.
    for length in np.flatnonzero((starts < stops) & (prices > 0)).tolist():
        problem.tick(length, len(taken))
        rivals = order[starts[length] : stops[length]]
        state.add_all(prefix := taken[done:length])
        room.extend(prefix, len(prefix))
        member[prefix], done = True, length
        rivals = rivals[~member[rivals] & (bounds[rivals] > to_come[length] + lead)]
        rivals = np.sort(rivals[room.addable(rivals)])
        bounds[rivals] = problem.sweep(state, rivals)
        if (
            len(rivals)
            and bounds[top := rivals[np.argmax(bounds[rivals])]] > to_come[length] + lead
        ):
            best, lead = np.append(taken[:length], top), bounds[top] - to_come[length]
    return best


def _matroid_count(limits: Limits, rows: Binding, free: int) -> int:
    """p: the most capped groups that one element is in, and one for each other matroid."""
    capped, count, sizes = rows.capped.copy(), len(rows.unwritten), 0
    for part in limits.parts:
        if part.written and isinstance(part.constraint, Matroid):
            own = rows.within(part.rows)
            own, capped[own] = own[capped[own]], False
            # A limit on size only truncates another matroid.
            is_size = len(own) == 1 and rows.matrix[own].nnz == free
            count, sizes = count + (len(own) > 0 and not is_size), sizes or is_size
    groups = np.bincount(rows.matrix[np.flatnonzero(capped)].indices).max(initial=0)
    return max(int(groups) + max(count, sizes), 1)
