"""The greedy work that ends a solve: completing its answer, bounding it and ranking it."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from submax.core import Floats, Halt, Ints, Problem
from submax.plugins.bounds.marginal import prove_by_everything, prove_by_marginals
from submax.plugins.constraints.quotas.uniform import Uniform
from submax.plugins.kit import EMPTY, LazyGreedy, completed, prove_bounds
from submax.plugins.kit.bounds.evaluation import cancelled_in_all
from submax.plugins.kit.lazy_greedy import greedy_run

_CHEAP_SWEEP = 3e5
# Far above what float32 loses over many gains.
_DISAGREEMENT = 1e-4
# A black box may spend this many gains on ranking, or this share of those of the whole run.
_FREE_GAINS, _SHARE = 200, 0.25


class _Bounded(NamedTuple):
    """The set at which the cheap bounds were last taken."""

    subset: Ints


def finish(problem: Problem, subset: Ints) -> tuple[Ints, Floats | None]:
    record, subset = problem.record, completed(problem, subset)
    value = problem.offer(subset)
    if greedy_run(problem, subset) is not None:
        record.why_fewer = "no other element that fits adds value"
    record.why_fewer = record.why_fewer or "this solver does not use up the limit"
    if not record.halted or math.isinf(record.upper_bound):
        prove_cheaply(problem, subset, value)
    order, gains = _ranked(problem, subset)
    if gains is not None and len(problem.include) == 0:
        cross_check(problem, subset, gains.sum())
    return order, gains


def prove_cheaply(problem: Problem, subset: Ints, value: float) -> None:
    """Record the bounds near a feasible set that cost about a sweep of gains."""
    record, subset = problem.record, np.sort(subset)
    if problem.rank == 0 or not problem.objective.submodular or record.solved:
        return
    if record.guarantee is not None and record.guarantee_argument is not None:
        earned = record.best_value / record.guarantee.ratio
        cancelled = cancelled_in_all(problem)
        bound = problem.round_up(earned, 4 * (abs(earned) + cancelled), {})
        bound.argument = record.guarantee_argument
        record.prove(bound, record.guarantee_needs)
    if (earlier := problem.handed(_Bounded)) and np.array_equal(earlier.subset, subset):
        return
    problem.hand_over(_Bounded(subset))
    with problem.stage("bound"):
        own = prove_bounds(problem, subset, 0.0)
        if record.solved:
            return
        growth = greedy_run(problem, subset)
        if growth is None:
            prove_by_marginals(problem, subset, value, problem.incremental(subset, len(subset)))
        else:
            # Beside the objective's own bound, fresh gains are worth having only if they are cheap.
            sweep = len(problem.elements) * growth.state.cost
            settled = math.isfinite(own) and problem.objective.monotone and sweep > _CHEAP_SWEEP
            exact = growth.exact | (settled and not problem.black_box)
            prove_by_marginals(problem, subset, value, growth.state, growth.bounds, exact)
        if problem.objective.monotone and not record.solved:
            # A cap that leaves no call for it does not end the run.
            with contextlib.suppress(Halt):
                prove_by_everything(problem, subset)


def cross_check(problem: Problem, subset: Ints, gained: float) -> None:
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
        errors = 2 * problem.value_bound(subset, value).rounding
        if not abs(base + gained - value) <= _DISAGREEMENT * scale + errors:
            problem.record.distrust(
                f"The objective's gains add up to {gained:.6g} where its values rise by "
                f"{value - base:.6g}"
            )


def _ranked(problem: Problem, subset: Ints) -> tuple[Ints, Floats | None]:
    """The set with its forced elements in greedy order, and what each adds, if affordable."""
    members = problem.whole(subset)
    growth = greedy_run(problem, members)
    if growth is not None and (growth.by_gain or problem.black_box):
        return growth.taken.copy(), growth.added.copy()
    if len(members) == 0:
        return members, np.empty(0)
    allowance = math.inf
    if problem.black_box:
        allowance = max(_FREE_GAINS, _SHARE * problem.budget.gain_calls)
        if 2 * len(members) > min(allowance, problem.budget.calls_left):
            return members, None
    unforced = problem.branch(EMPTY, EMPTY)
    unforced.include = EMPTY
    state = unforced.incremental(EMPTY, len(members))
    bounds = np.zeros(problem.n)
    bounds[members] = problem.sweep(state, members)
    room = Uniform(problem.n, problem.n).incremental()
    growth = LazyGreedy(
        problem,
        state,
        room,
        candidates=members,
        bounds=bounds,
        limit=len(members),
        exact_bounds=True,
        fill=True,
    )
    if not growth.run(math.ceil(allowance) if problem.black_box else math.inf, report=False):
        return members, None
    return growth.taken, growth.added
