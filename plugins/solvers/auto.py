"""The default solver."""

import math

import numpy as np

from submax.core import Ints, Problem, Proven, Solver, registry
from submax.plugins.kit import prove_bounds
from submax.plugins.kit.choosing import Choice, choices, passing_over, views_of
from submax.plugins.kit.growing import grown
from submax.plugins.kit.lazy_greedy import GreedyRun
from submax.plugins.kit.pacing import OVERHEAD

from . import ratios
from .accelerated import Accelerated
from .enumeration import solve_if_small
from .finishing import prove_cheaply
from .greedy import Greedy
from .knapsack import priced
from .twin import Twin

# A sampled gain costs about this many exact ones, and a step about as many gains as greedy.
_SAMPLES = 30
# Unlimited effort doubles each round's work up to this multiple of the default.
_LONGEST_ROUND = 4096.0


class Auto(Solver):
    """Greedy and the paper's solver, both improved by local search, with the best bound.

    Never worse than `greedy`. Holds the paper's ratio surely on a non-negative objective with a
    closed form, and 1/4 on any other. Exact where there are at most 1,024 independent sets.
    It stops as soon as its set meets its bound.
    """

    takes_any_constraint = True

    def solve(self, problem: Problem) -> Ints:
        self.improve(problem, problem.options.effort)
        assert problem.record.best is not None
        return problem.record.best

    def improve(self, problem: Problem, effort: float) -> None:
        """Leave the best set found, and what is proven of it, in the problem's record."""
        record = problem.record
        record.why_fewer = "no larger set that was found is worth more"
        starts = [Greedy().solve(problem)]
        prove_cheaply(problem, starts[0], record.best_value)
        if not record.solved and not solve_if_small(problem):
            starts += _guaranteed_sets(problem, effort) if problem.is_matroid else priced(problem)
            _search(problem, starts, effort)
        _claim_what_is_certified(problem)


def _guaranteed_sets(problem: Problem, effort: float) -> list[Ints]:
    """Run the solvers that hold a ratio, unless the bound holds it already and they are costly."""
    options, objective, found = problem.options, problem.objective, []
    extension = objective.extension() if options.sampler is None else None
    closed_form = extension is not None
    greedy = problem.handed(GreedyRun)
    assert greedy is not None
    gain_cost = _SAMPLES * greedy.growth.state.cost if extension is None else extension.cost
    work = greedy.gain_calls * (gain_cost + OVERHEAD) / options.epsilon
    costly = work > sum(search.cost for search in _searches(problem, effort))
    costly = costly or (problem.black_box and not closed_form)
    del extension
    needed = closed_form and _certified(problem) <= _promise(problem)
    if needed or options.sampler is not None or not costly:
        found.append(Accelerated().solve(problem))
    if not closed_form and not objective.monotone and not problem.record.solved:
        found.append(Twin().solve(problem))
    # A rounded set leaves much of the limit unused.
    with problem.stage("greedy"):
        found = [grown(problem, each) for each in found]
        for each in found:
            problem.offer(each)
    return found


def _search(problem: Problem, starts: list[Ints], effort: float) -> None:
    record, rng = problem.record, problem.rng("search")
    share = 1.0 if math.isinf(effort) else effort
    while share > 0 and not record.solved:
        assert record.best is not None
        distinct = {np.sort(start).tobytes(): np.sort(start) for start in [record.best, *starts]}
        searches, dismissed = _searches(problem, share), len(record.dismissed)
        for search in (each for each in searches if not each.plugin.after_bounds):
            _improve(problem, search, list(distinct.values()), share, rng)
        if problem.objective.submodular and not record.solved:
            with problem.stage("bound"):
                prove_bounds(problem, record.best, share)
        for search in (each for each in searches if each.plugin.after_bounds):
            _improve(problem, search, list(distinct.values()), share, rng)
        record.vet(record.best_value)
        if len(record.dismissed) > dismissed:
            continue  # What a faulty plugin replaced is still to run.
        if not math.isinf(effort):
            return
        if Proven.of(record.upper_bound).is_rounding_above(record.best_value):
            return
        _claim_what_is_certified(problem)
        starts, share = [], min(2 * share, _LONGEST_ROUND)


def _searches(problem: Problem, effort: float) -> list[Choice]:
    found, replaced = [], set[str]()
    entries, views = registry().entries("search"), views_of(problem.objective)
    for search in choices(entries, problem, views, effort, replaced):
        found.append(search)
        replaced.update(search.plugin.replaces)
    return found


def _improve(
    problem: Problem, search: Choice, starts: list[Ints], effort: float, rng: np.random.Generator
) -> None:
    record = problem.record
    if record.solved:
        return
    best, value = record.best, record.best_value
    assert best is not None
    with problem.stage("search"), passing_over(problem, search.outsider):
        record.best = best.copy()
        try:
            search.plugin.improve(problem, search.subject, list(map(np.copy, starts)), effort, rng)
        finally:
            if search.outsider is not None:
                # `offer` takes a set on trust, so what it kept counts only once it is checked.
                found, record.pending = record.best, None
                record.best, record.best_value = best, value
                if not np.array_equal(found, best):
                    problem.offer(problem.checked(found, "it"))


def _promise(problem: Problem) -> float:
    """What the paper's solver would guarantee with exact gains."""
    if ratios.obstacle(problem, needs_monotone=False):
        return 0.0
    return ratios.measured_ratio(problem.options.steps, losses=2)


def _certified(problem: Problem) -> float:
    record = problem.record
    if record.solved:
        return 1.0
    value, bound = record.best_value, record.upper_bound
    return value / bound if 0 < value < bound else 0.0


def _claim_what_is_certified(problem: Problem) -> None:
    """A stage that was skipped for the bound's sake still has its ratio."""
    if not problem.is_matroid:
        return
    if obstacle := ratios.obstacle(problem, needs_monotone=False):
        ratios.explain(problem, obstacle)
    elif _certified(problem) >= _promise(problem):
        ratios.claim(problem, _promise(problem), needs_monotone=problem.objective.monotone)
