"""Faulty constraints, and strategies that are right on a matroid but claim to take any other."""

import itertools

import numpy as np
from broken_plugins import Alone, First, Pairs, Roots

import submax as sm


class Weighed(sm.Constraint):
    """A sound budget, with only the required method."""

    def __init__(self, n):
        self.n, self.costs = n, 1 + np.arange(n) % 3

    def is_independent(self, subset):
        return self.costs[subset].sum() <= self.n

    def row(self, limit):
        return sm.Inequalities(self.costs[None], np.zeros(1), np.array([limit]))

    @classmethod
    def example(cls, n, rng):
        return cls(n)


class Wavering(Weighed):
    calls = itertools.count()

    def is_independent(self, subset):
        return next(self.calls) % 3 == 0


class Demanding(Weighed):
    def is_independent(self, subset):
        return len(subset) > 0


class Exactly(Weighed):
    def is_independent(self, subset):
        return len(subset) != 1


class AsyncExactly(Exactly):
    async def is_independent(self, subset):
        return super().is_independent(subset)


class Purse(sm.IndependentSet):
    def __init__(self, constraint):
        self.costs, self.limit, self.held = constraint.costs, constraint.n, []

    def can_add(self, element):
        return self.costs[[*self.held, element]].sum() <= self.limit

    def add(self, element):
        self.held.append(element)

    def remove(self, element):
        self.held.remove(element)


def with_purse(**methods):
    return lambda self: type("Mine", (Purse,), methods)(self)


class Unrefunded(Weighed):
    incremental = with_purse(remove=lambda self, element: None)


class AnyMember(Weighed):
    """As if each member made room for any element."""

    incremental = with_purse(
        circuit=lambda self, element: len(self.held), member=lambda self, k: self.held[k]
    )


class Unsized(Weighed):
    incremental = with_purse(width=None)


class Unmeetable(Weighed):
    def minimums(self):
        return sm.Minimums(np.zeros(self.n, np.int64), np.array([self.n + 1]), ["all"])


class StrictRow(Weighed):
    def structural_forms(self):
        return [self.row(np.nextafter(self.n, 0))]


class LooseSecondForm(Weighed):
    def structural_forms(self):
        return [self.row(self.n), self.row(self.n + 3)]


class RowsWithoutMinimum(Weighed):
    def minimums(self):
        return sm.Minimums(np.zeros(self.n, np.int64), np.array([1]), ["all"])

    def structural_forms(self):
        return [self.row(self.n)]


class Overfilled(Weighed):
    def stated_size_limit(self):
        return self.n // 3


class Understated(Pairs):
    def stated_size_limit(self):
        return 1


class Oversimplified(Weighed):
    def simplified(self):
        return sm.Uniform(self.n, self.n // 2)


class FalseMatroid(Weighed):
    def simplified(self):
        return sm.Independence(self.is_independent, self.n)


class SwapAnywhere(sm.Rounding):
    takes_any_constraint, factor = True, 0.0

    def round(self, problem, point, extension, rng):
        return problem.heaviest(point.y)


class Overconfident(sm.Rounding):
    """It claims nothing on a matroid, and everything elsewhere."""

    takes_any_constraint, factor = True, 0.0

    def keeps(self, problem, time):
        return 1.0

    def round(self, problem, point, extension, rng):
        return []


class Heaviest(sm.Solver):
    takes_any_constraint = True

    def solve(self, problem):
        return problem.heaviest(problem.singletons)


class Negligent(First):
    """It leaves out the minimums that are only in rows."""

    takes_any_constraint = True

    def finish(self, problem, subset):
        if problem.is_matroid:
            return super().finish(problem, subset)
        return problem.whole(subset), None


class GreedyCeiling(sm.Solver):
    """It takes a heavy set for the heaviest."""

    takes_any_constraint = True

    def solve(self, problem):
        chosen = problem.heavy_set(problem.singletons)
        problem.record.prove(problem.value([]) + problem.singletons[chosen].sum() + 1e-9)
        return chosen


class HalfAnywhere(sm.Solver):
    """Greedy by gain, with the ratio that it has on one matroid."""

    takes_any_constraint = True

    def solve(self, problem):
        chosen, f = [], problem.objective
        while fits := [
            i for i in problem.elements if i not in chosen and problem.is_independent([*chosen, i])
        ]:
            chosen.append(max(fits, key=lambda i: problem.value([*chosen, i])))
        if f.monotone and f.nonnegative and f.submodular and not problem.needs_completing:
            problem.record.claim(0.5)
        return chosen


class Spendthrift(sm.Search):
    """It takes any set of the rank's size for allowed, unless there is a matroid."""

    takes_any_constraint = True

    def improve(self, problem, subject, starts, effort, rng):
        problem.offer(starts[0] if problem.is_matroid else problem.elements[: problem.rank])


def one_size(problem, f):
    """As if no allowed set were larger than one that leaves no room."""
    constant, weights, _ = Alone().majorant(problem, f, None, 0)
    elements = problem.elements
    size = len(problem.independent_set().extend(elements, len(elements)))
    best = np.sort(weights[elements].clip(0))[::-1][:size].sum()
    return sm.Majorant(constant + weights[problem.include].sum() + best, np.zeros(f.n))


class OneSize(sm.Bound):
    takes_any_constraint = True

    def majorant(self, problem, f, subset, effort):
        return one_size(problem, f)


class OneSizeRoots(Roots):
    takes_any_constraint = True

    def value(self, subset):
        return float(len(subset))

    def bound(self, problem, subset, effort):
        return one_size(problem, self)
