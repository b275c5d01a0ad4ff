"""The searches of the families, which know only quotas, under budgets and crossing quotas."""

from collections.abc import Sequence

import numpy as np

from submax.core import (
    Facilities,
    Floats,
    Ints,
    Matroid,
    Objective,
    Problem,
    Quadratic,
    Search,
    registry,
)
from submax.plugins.kit import membership
from submax.plugins.kit.bounds.heaviest import tolls
from submax.plugins.kit.choosing import choices, own_search_cost, passing_over, views_of
from submax.plugins.kit.limits.binding import binding
from submax.plugins.kit.limits.programme import alike

from .constrained import polishing_gains
from .general import allowed_gains, polish
from .overdraft import anneal_with_overdraft

_ROUNDS, _SHARE_FOR_MENDING = 3, 0.1


class Borrowing(Search):
    """Run a family's own search on a matroid that stands in for the limits near the best set.

    Elements that count in the same full quotas form a cell, and each cell keeps its count. Budgets
    become a toll on each element. A short walk then mends what the set found may overdraw.
    """

    takes_any_constraint = True

    def applies(self, problem: Problem, subject: Objective) -> bool:
        if problem.is_matroid or problem.black_box or binding(problem).unwritten:
            return False
        view = views_of(subject)
        if (quadratic := view(Quadratic)) is not None:
            return not quadratic.is_modular
        return view(Facilities) is not None

    def cost(self, problem: Problem, subject: Objective, effort: float) -> float:
        return own_search_cost(problem, effort)

    def improve(
        self,
        problem: Problem,
        subject: Objective,
        starts: Sequence[Ints],
        effort: float,
        rng: np.random.Generator,
    ) -> None:
        rows, start = binding(problem), starts[0]
        quotas, rounds = _cells(problem, start), _ROUNDS if len(rows.budgets) else 1
        toll = _tolls(problem, start) if len(rows.budgets) else np.zeros(problem.n)
        modular, share = registry().factory("objective", "modular"), effort / max(rounds, 2)
        for _ in range(rounds if toll.any() else 1):
            stand_in = problem.under(quotas, subject - modular(toll) if toll.any() else None)
            found = _searched(problem, stand_in, start, share, rng)
            spent = (rows.matrix @ membership(found, problem.n) / rows.upper)[rows.budgets]
            toll, start = toll * np.clip(spent.max(initial=0.0) ** 3, 0.5, 2.0), found
            mended: Ints | None = found
            if problem.shortfall(found).any() or not problem.is_independent(found):
                gains = _SHARE_FOR_MENDING * allowed_gains(problem, effort)
                mended = anneal_with_overdraft(problem, found, gains, rng)
            polish(problem, mended, polishing_gains(problem, effort))
            if problem.record.solved:
                return


def _cells(problem: Problem, subset: Ints) -> Matroid:
    rows = binding(problem)
    loads = rows.matrix @ membership(subset, problem.n)
    floored = rows.counts & (rows.lower > 0) & (loads < rows.lower + 1)
    full = rows.counts & rows.capped & (loads + 1 > rows.upper)
    cell = alike(rows.matrix[floored | full].T.tocsr())
    counts = np.bincount(cell[problem.whole(subset)], minlength=cell.max() + 1)
    capacity = {each: counts[each] for each in np.unique(cell[rows.matrix[full].indices])}
    minimum = {each: counts[each] for each in np.unique(cell[rows.matrix[floored].indices])}
    total = problem.rank + len(problem.include)
    quotas: Matroid = registry().factory("matroid", "partition")(cell, capacity, total, minimum)
    return quotas


def _tolls(problem: Problem, subset: Ints) -> Floats:
    """At the prices that clear the budgets, if each element is worth what it adds to the rest."""
    state, worth = problem.incremental(subset), np.zeros(problem.n)
    others = problem.elements[~membership(subset, problem.n)[problem.elements]]
    worth[others], worth[subset] = problem.sweep(state, others), state.losses(subset)
    return tolls(problem, worth, binding(problem).budgets)


def _searched(
    problem: Problem, stand_in: Problem, start: Ints, effort: float, rng: np.random.Generator
) -> Ints:
    stand_in.offer(start)
    entries, views = registry().entries("search"), views_of(stand_in.objective)
    for search in choices(entries, stand_in, views, effort, set()):
        if search.plugin.subject is not Objective and stand_in.rank:
            with passing_over(problem, search.outsider):
                search.plugin.improve(stand_in, search.subject, [start.copy()], effort, rng)
    best = stand_in.record.best
    return start if best is None else stand_in.checked(best, "a search")
