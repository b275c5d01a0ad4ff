"""A constraint that is no matroid gets nothing that rests on exchange."""

import itertools

import numpy as np
import pytest
from instances import example
from registering import plugin, registered

import submax as sm


class Purse(sm.Constraint):
    def __init__(self, costs, limit):
        self.n, self.costs, self.limit = len(costs), np.array(costs), limit

    def is_independent(self, subset):
        return self.costs[subset].sum() <= self.limit


class AsyncPurse(Purse):
    async def is_independent(self, subset):
        return super().is_independent(subset)


NAMES = [entry.name for entry in sm.registry().entries("solver")]
TRAP = sm.Modular([3] + [1] * 39), Purse([10] + [1] * 39, 10)


def allowed(constraint, include=(), exclude=()):
    sets = (
        s for k in range(constraint.n + 1) for s in itertools.combinations(range(constraint.n), k)
    )
    fitting = (s for s in sets if Purse.is_independent(constraint, np.array(s, int)))
    return [s for s in fitting if {*include} <= {*s} and not {*exclude} & {*s}]


@pytest.mark.parametrize("seed", range(42))
def test_answers_are_allowed_and_no_claim_is_false(seed):
    rng, names = np.random.default_rng(seed), sm.registry().entries("objective")
    f = example("objective", names[seed % len(names)].name, n := int(rng.choice([8, 12])), rng)
    purse = (AsyncPurse if seed % 7 == 0 else Purse)(rng.integers(1, 12, n), 16)
    limits = {"include": [0], "exclude": [1]} if seed % 2 else {}
    sets = allowed(purse, **limits)
    best = max(map(f, sets))
    for solver in ("greedy", "auto"):
        result = sm.maximize(f, purse, solver=solver, effort=0.02, **limits)
        assert tuple(sorted(result.selected)) in sets
        assert result.upper_bound >= best - 1e-9
        assert result.status != "optimal" or result.value == pytest.approx(best)
        # Only trying every set earns a ratio under a rule.
        assert result.guarantee is None or (result.guarantee, result.status) == (1, "optimal")


def test_the_two_operations_differ_only_without_a_matroid():
    problem, weights = sm.verify.pose(*TRAP), TRAP[0].weights
    assert problem.heavy_set(weights).tolist() == [0]
    assert problem.ceiling(weights).total == 42
    for exact in (lambda: problem.heaviest(weights), lambda: problem.matroid):
        with pytest.raises(sm.InputError, match="matroid"):
            exact()
    problem = sm.verify.pose(TRAP[0], 2, include=[5])
    assert problem.heavy_set(weights).tolist() == problem.heaviest(weights).tolist() == [0]
    assert problem.ceiling(weights).total == 4
    assert problem.matroid is problem.constraint


def test_greedys_bad_set_is_not_called_optimal():
    result = sm.maximize(*TRAP, solver="greedy")
    assert (result.value, result.status, result.guarantee) == (3, "finished", None)
    assert result.upper_bound >= 10
    assert result.notes == (
        "There is no worst-case guarantee: the constraint is not a matroid.",
        "The bound rests on your word that the constraint is closed downward.",
    )


class Released(sm.solvers.Greedy):
    def solve(self, problem):
        problem.record.claim(0.5)
        return super().solve(problem)


@pytest.mark.parametrize(
    "options",
    [
        *({"solver": name} for name in NAMES if name not in ("auto", "greedy")),
        {"solver": Released()},
        {"rounding": "swap"},
    ],
)
def test_what_has_not_declared_itself_declines(options):
    with pytest.raises(sm.InputError, match="a matroid, which <Purse on 40 elements> is not"):
        sm.maximize(*TRAP, **options)


def test_only_a_solver_search_or_bound_that_declares_itself_is_given_one():
    class Cheapest(sm.Solver):
        takes_any_constraint = True

        def solve(self, problem):
            return problem.heavy_set(1 / problem.constraint.costs)

    class Ten(sm.Bound):
        def majorant(self, problem, subject, subset, effort):
            return sm.Majorant(10.0, np.zeros(problem.n))

    class AnyTen(Ten):
        takes_any_constraint = True

    for bound, status in (Ten, "finished"), (AnyTen, "optimal"):
        with registered(plugin(submax_bounds=lambda bound=bound: {"ten": bound})):
            result = sm.maximize(*TRAP, solver=Cheapest())
        assert (result.value, result.status) == (10, status)


def test_a_rule_that_stands_in_is_called_under_the_same_caps():
    problem = sm.verify.pose(sm.Modular([1, 2, 3]), 2)
    assert len(problem.under(sm.Rule(lambda s: True, 3)).elements) == 3
    assert problem.budget.independence_calls == 3
