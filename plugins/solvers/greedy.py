"""Lazy greedy, and the greedy work that ends every solve."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from submax.core import Halt, Problem, Solver
from submax.core._sets import EMPTY, Floats, Ints, membership

from ..bounds.evaluation import ROUNDING
from ..bounds.marginal import prove_by_marginals
from ..bounds.offered import offered_bound
from . import ratios
from .lazy import Growth, greedy_run
from .ranking import ranked

_CHEAP_SWEEP = 3e5
# Far above what float32 loses over many gains.
_DISAGREEMENT = 1e-4


class Greedy(Solver):
    """Add the element that gains most, while one gains at all. Ties go to the lowest index.

    Guarantee: for a monotone objective 1/2, or 1 − 1/e under a size limit; otherwise none.
    Cost: one sweep of gains, then usually a few gains for each element chosen.
    Nemhauser, Wolsey and Fisher (1978); lazy evaluation by Minoux (1978).
    """

    def solve(self, problem: Problem) -> Ints:
        with problem.stage("greedy"):
            growth = problem.memo["greedy"] = grow(problem, EMPTY, optional=True)
            problem.offer(growth.taken)
            _cross_check(problem, growth.taken, growth.added.sum())
        limited = problem.objective.monotone and ratios.is_size_limit(problem)
        ratio = ratios.GREEDY_UNDER_SIZE_LIMIT if limited else ratios.GREEDY_UNDER_MATROID
        ratios.claim(problem, ratio, needs_monotone=True)
        return growth.taken

    def finish(self, problem: Problem, subset: Ints) -> tuple[Ints, Floats | None]:
        subset = completed(problem, subset)
        value = problem.offer(subset)
        if not problem.record.halted:
            _tell(problem, subset)
        if not problem.record.halted or math.isinf(problem.record.upper_bound):
            prove_cheaply(problem, subset, value)
        order, gains = ranked(problem, subset)
        if gains is not None and len(problem.include) == 0:
            _cross_check(problem, subset, gains.sum())
        return order, gains


def grow(problem: Problem, start: Ints, *, optional: bool) -> Growth:
    """Extend `start` greedily: by what `fill` and the minimums need, and if `optional` by more."""
    candidates, lacking = problem.elements, problem.shortfall(start)
    if len(start):
        candidates = candidates[~membership(start, problem.n)[candidates]]
    if not optional and not problem.options.fill and problem.minimums is not None:
        candidates = candidates[lacking[problem.minimums.group[candidates]] > 0]
    bounds = problem.singletons.copy()
    growth = Growth(problem, problem.incremental(start), problem.independent_set(start), candidates,
                    bounds, problem.rank - len(start), exact_bounds=len(start) == 0,
                    fill=problem.options.fill, lacking=lacking)  # fmt: skip
    try:
        growth.run()
    finally:
        problem.record.pending = np.concatenate((start, growth.taken))
    return growth


def completed(problem: Problem, subset: Ints) -> Ints:
    """An independent set, extended greedily if `fill` or the minimums need it."""
    if problem.is_complete(subset):
        return subset
    return np.concatenate((subset, grow(problem, subset, optional=False).taken))


def prove_cheaply(problem: Problem, subset: Ints, value: float) -> None:
    """Record the bounds near a feasible set that cost about a sweep of gains."""
    record, subset = problem.record, np.sort(subset)
    if problem.rank == 0 or not problem.objective.submodular or record.solved:
        return
    if record.guarantee is not None and record.guarantee.kind == "sure":
        earned = record.best_value / record.guarantee.ratio
        record.prove(earned + ROUNDING * abs(earned), record.guarantee_needs)
    if np.array_equal(problem.memo.get("bounded at", [-1]), subset):
        return
    problem.memo["bounded at"] = subset
    with problem.stage("bound"):
        own = offered_bound(problem, subset, 0.0)
        record.prove(own)
        if record.solved:
            return
        growth = greedy_run(problem, subset)
        if growth is None:
            prove_by_marginals(problem, subset, value, problem.incremental(subset, len(subset)))
            return
        # Beside the objective's own bound, fresh gains are worth having only if they are cheap.
        sweep = len(problem.elements) * growth.state.cost
        settled = math.isfinite(own) and problem.objective.monotone and sweep > _CHEAP_SWEEP
        exact = growth.exact | (settled and not problem.black_box)
        prove_by_marginals(problem, subset, value, growth.state, growth.bounds, exact)


def _cross_check(problem: Problem, subset: Ints, gained: float) -> None:
    """Bounds rest on gains, so a fast path that disagrees with `value` must not go unnoticed."""
    if problem.black_box or problem.rank == 0 or problem.record.halted:
        return
    if len(subset) == 0:
        subset = problem.elements[:1]
        gained = problem.singletons[subset[0]]
    # A cap on calls that leaves none for this check does not end the run.
    with contextlib.suppress(Halt):
        base, value = problem.value(EMPTY), problem.value(subset)
        scale = abs(base) + abs(value) + np.abs(problem.singletons[subset]).sum()
        if not abs(base + gained - value) <= _DISAGREEMENT * scale:
            problem.record.distrust(
                f"The objective's gains add up to {gained:.6g} where its values rise by "
                f"{value - base:.6g}"
            )


def _tell(problem: Problem, subset: Ints) -> None:
    record, forced = problem.record, len(problem.include)
    if record.guarantee is None and "no guarantee" in problem.memo:
        record.note(f"There is no worst-case guarantee: {problem.memo['no guarantee']}.")
    if len(subset) < problem.rank and problem.constrained:
        reason = problem.memo.get("fewer", "this solver does not use up the limit")
        if greedy_run(problem, subset) is not None:
            reason = "no other element that fits adds value"
        taken, allowed = len(subset) + forced, problem.rank + forced
        record.note(
            f"{f'Only {taken}' if taken else 'None'} of the {allowed} elements allowed "
            f"{'were' if taken > 1 else 'was'} chosen: {reason}. Use fill to get them all."
        )
    if problem.options.fill and len(problem.exclude):
        others = problem.independent_set(subset).addable(problem.exclude)
        if others.any():
            record.note("The set is as large as exclude allows, which is less than the limit.")
