"""The ceiling by multipliers, beside SciPy's linear programmes."""

import numpy as np
import pytest
from scipy import optimize

import submax as sm


def relaxed(weights, matrix, lower, upper):
    return -optimize.milp(-weights, constraints=(matrix, lower, upper), bounds=(0, 1)).fun


@pytest.mark.parametrize("n", [30, 200, 3000])
def test_it_is_that_of_the_linear_programme_from_any_earlier_basis(n):
    rng = np.random.default_rng(n)
    members, costs = rng.random((n, 8)) < 0.3, rng.random((n, 2)) * [1e-6, 1e9]
    hidden = rng.random(n) < 0.3
    counts, limits = members[hidden].sum(axis=0), costs[hidden].sum(axis=0) * 1.01
    quotas = sm.Quotas(members, dict(enumerate(counts + 1)), dict(enumerate(counts)))
    problem = sm.verify.pose(sm.Modular(np.ones(n)), quotas & sm.Budget(costs, limits))
    rows = np.vstack((members.T, (costs / limits).T)), [*counts, 0, 0], [*counts + 1, 1, 1]
    for weights in rng.normal(size=n), rng.integers(0, 3, n) * 1.0, np.zeros(n), -rng.random(n):
        least, total = relaxed(weights, *rows), problem.ceiling(weights).total
        assert least - 1e-7 <= total <= least + 1e-4 * abs(least) + 1e-7


def test_many_rows_are_priced_on_top_of_a_partition():
    rng, job = np.random.default_rng(0), np.arange(900) // 3
    weights, costs = rng.random((2, 900))
    limits = sm.Partition(job, 1) & sm.Budget(costs, 60)
    result = sm.maximize(f := sm.Modular(weights), limits, effort=0.01)
    least = relaxed(weights, np.vstack((np.eye(300)[:, job], costs)), 0, [1] * 300 + [60])
    assert least <= result.upper_bound <= 1.002 * least
    assert result.certified > 0.995
    assert sm.verify.check(f, limits, result.certificate).ok


def test_two_matroids_without_rows_share_the_weights():
    rng = np.random.default_rng(0)
    ends, weights = rng.integers(0, 12, (2, 60)), rng.random(60)
    sides = [sm.Transversal(np.eye(12)[side]) for side in ends]
    result = sm.maximize(sm.Modular(weights), sides)
    best = relaxed(weights, np.vstack([np.eye(12)[:, side] for side in ends]), 0, 1)
    alone = min(sm.maximize(sm.Modular(weights), side).value for side in sides)
    assert best - 1e-9 <= result.upper_bound <= best + 0.3 * (alone - best)
    assert result.value >= 0.99 * best
