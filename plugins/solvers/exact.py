"""Branch and bound."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from submax.core import Ints, Majorant, Problem, Solver
from submax.plugins.kit import EMPTY, grow, meets, prove_bounds, upper_bound
from submax.plugins.kit.choosing import resting_on

from ..bounds.marginal import prove_by_marginals
from . import ratios
from .auto import Auto

_NODE_EFFORT = 0.1


class _Node(NamedTuple):
    """The sets that hold `taken` and avoid `refused`. Sorts with the highest bound first."""

    negated_bound: float
    serial: int
    taken: Ints
    refused: Ints


class Exact(Solver):
    """Start from `auto`'s set, and split the problem until every part is proven no better.

    The answer is optimal for any submodular objective. The cost can grow exponentially, so set
    `time_limit`: a run that is stopped gives its best set and the gap that remains.
    """

    def solve(self, problem: Problem) -> Ints:
        record = problem.record
        Auto().improve(problem, min(problem.options.effort, 1.0))
        if not problem.objective.submodular and not record.solved:
            record.note("Branch and bound needs a submodular objective, so this is auto's answer.")
        elif not record.solved:
            with problem.stage("branching"):
                _branch(problem)
        if record.solved:
            problem.record.why_fewer = "no larger set is worth more"
            ratios.claim(problem, 1.0, needs_monotone=False)
        assert record.best is not None
        return record.best


def _branch(problem: Problem) -> None:
    record, serials = problem.record, itertools.count()
    needs = ("submodular", "monotone") if problem.objective.monotone else ("submodular",)
    waiting = [_Node(-record.upper_bound, next(serials), EMPTY, EMPTY)]
    # Parts are closed within a tolerance, so the highest of them still counts in the bound.
    closed, done = -math.inf, 0
    outsiders = set(record.sources())
    while waiting and not record.solved:
        problem.tick(done, done + len(waiting))
        node = heapq.heappop(waiting)
        bound, useless, pivot = _explore(problem, node, outsiders)
        record.vet(record.best_value)
        if not outsiders.isdisjoint(record.dismissed):
            # A bound that was found wrong may have closed parts, so all are opened again.
            _branch(problem)
            return
        if pivot is None or meets(record.best_value, bound):
            closed = max(closed, bound)
        else:
            refused = np.concatenate((node.refused, useless))
            taking, refusing = np.append(node.taken, pivot), np.append(refused, pivot)
            for part in (taking, refused), (node.taken, refusing):
                heapq.heappush(waiting, _Node(-bound, next(serials), *part))
        highest = -waiting[0].negated_bound if waiting else -math.inf
        with resting_on(problem, outsiders):
            record.prove(max(record.best_value, closed, highest), needs)  # type: ignore[arg-type]
        done += 1


def _explore(problem: Problem, node: _Node, outsiders: set[str]) -> tuple[float, Ints, int | None]:
    """A bound on the node, the elements that cannot help in it, and the one to split on.

    Other packages' bounds that had a part in it join `outsiders`.
    """
    part, best = problem.branch(node.taken, node.refused), problem.record
    short = problem.options.fill and len(node.taken) + part.rank < problem.rank
    if short or part.shortfall(part.elements).any():
        return -math.inf, EMPTY, None
    base = problem.offer(node.taken)
    gains = part.singletons[part.elements]
    useless = EMPTY if part.needs_completing else part.elements[gains <= 0]
    if len(useless) == len(part.elements):
        return base, EMPTY, None
    plain = Majorant(base, np.where(np.isinf(part.singletons), 0.0, part.singletons))
    bound = min(-node.negated_bound, upper_bound(part, plain))
    if not meets(best.best_value, bound):
        growth = grow(part)
        value = problem.offer(np.concatenate((node.taken, growth.taken)))
        prove_by_marginals(part, growth.taken, value, growth.state, growth.bounds, growth.exact)
        bound = min(bound, part.record.upper_bound)
        if not meets(best.best_value, bound):
            bound = min(bound, prove_bounds(part, growth.taken, _NODE_EFFORT))
            outsiders.update(part.record.sources())
    return bound, useless, int(part.elements[np.argmax(gains)])
