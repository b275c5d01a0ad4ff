"""Extending a set greedily, by what it needs and by what adds value."""

import numpy as np

from submax.core import EMPTY, Floats, Ints, Limits, Problem, membership

from .lazy_greedy import LazyGreedy
from .limits.needs import needy


def grow(
    problem: Problem, start: Ints = EMPTY, *, optional: bool = True, costs: Floats | None = None
) -> LazyGreedy:
    """Extend `start` greedily: by what `fill` and the minimums need, and if `optional` by more.

    With `costs` it goes by gain per cost. Without a matroid it may fall short: see `completed`.
    """
    candidates = problem.elements
    lacking = problem.shortfall(start) if problem.limits is None else EMPTY
    if len(start):
        candidates = candidates[~membership(start, problem.n)[candidates]]
    if not optional and not problem.options.fill and problem.minimums is not None:
        candidates = candidates[lacking[problem.minimums.group[candidates]] > 0]
    growth = LazyGreedy(
        problem,
        bounds=problem.singletons.copy(),
        state=problem.incremental(start),
        room=problem.independent_set(start),
        candidates=candidates if problem.limits is None else EMPTY,
        limit=problem.rank - len(start),
        exact_bounds=len(start) == 0,
        fill=problem.options.fill,
        lacking=lacking,
        costs=costs,
    )
    try:
        if problem.limits is None:
            growth.run()
        else:
            _needs_first(problem, problem.limits, growth, start, candidates, optional)
    finally:
        problem.record.pending = np.concatenate((start, growth.taken))
    return growth


def _needs_first(
    problem: Problem, limits: Limits, growth: LazyGreedy, start: Ints, pool: Ints, optional: bool
) -> None:
    """Crossing minimums cannot have places reserved for them, so they are met before all else."""
    room, fill = growth.room, limits.maximal or limits.size is not None
    for narrowed in needy(problem, start, room):
        growth.turn_to(pool, narrowed, fill=True).run()
        growth.by_gain = False
    if fill or optional:
        growth.turn_to(pool, room, fill=fill).run()


def grown(problem: Problem, start: Ints, costs: Floats | None = None) -> Ints:
    """`start`, and all that `grow` adds to it."""
    return np.concatenate((start, grow(problem, start, costs=costs).taken))


def completed(problem: Problem, subset: Ints) -> Ints:
    """An independent set, extended greedily if `fill` or the minimums need it, or repaired."""
    if problem.is_complete(subset):
        return subset
    return repaired(problem, subset, grow(problem, subset, optional=False))


def repaired(problem: Problem, start: Ints, growth: LazyGreedy) -> Ints:
    """What grew from `start`, changed a little if it came to an end short of an answer."""
    subset = np.concatenate((start, growth.taken))
    if problem.limits is None or problem.is_complete(subset):
        return subset
    others = problem.elements[~membership(subset, problem.n)[problem.elements]]
    others = others[np.argsort(-growth.bounds[others])]
    return problem.complete(subset, np.concatenate((subset, others)))
