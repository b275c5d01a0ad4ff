"""What every solver owes, against the exact optimum."""

import math

import numpy as np
import pytest
from instances import BareObjective, instance, restrictions

import submax as sm
from submax import reference

SOLVERS = ["greedy", "accelerated", "measured", "continuous", "threshold", "aided", "twin",
           "stochastic", "exact", "auto"]  # fmt: skip


def check(result, objective, matroid, limits):
    best = reference.optimum(objective, matroid, **limits)
    chosen, noise = np.sort(result.selected), 1e-9 * abs(best.value)
    assert len(set(chosen.tolist())) == len(chosen)
    assert matroid.is_independent(chosen)
    assert set(limits["include"]) <= set(chosen.tolist())
    assert not set(limits["exclude"]) & set(chosen.tolist())
    if limits["fill"]:
        assert len(chosen) == len(best.selected)
    if (minimums := matroid.minimums()) is not None:
        counts = np.bincount(minimums.group[chosen], minlength=len(minimums.minimum))
        assert (counts >= minimums.minimum).all()
    assert result.value == objective(chosen)
    assert math.isfinite(result.upper_bound)
    assert result.upper_bound >= best.value - 1e-13 * abs(best.value)
    if result.status == "optimal":
        assert result.value >= best.value - noise
    if result.guarantee_kind == "sure":
        assert result.value >= result.guarantee * best.value - noise
    if result.gains is not None:
        scale = np.abs(result.gains).sum() + abs(result.value)
        assert abs(result.gains.sum() + objective([]) - result.value) <= 1e-9 * scale
        assert (np.diff(result.gains) <= 1e-9 * scale).all()
    return best


@pytest.mark.parametrize("solver", SOLVERS)
def test_answers_are_feasible_and_claims_are_true(solver):
    for seed in range(60):
        objective, matroid = instance(seed)
        limits = restrictions(seed, matroid)
        result = sm.maximize(objective, matroid, solver=solver, **limits)
        check(result, objective, matroid, limits)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_black_box_at_an_extreme_scale(solver, scale):
    for seed in range(5):
        objective, matroid = instance(seed, 7)
        objective, limits = BareObjective(objective, scale), restrictions(seed, matroid)
        result = sm.maximize(objective, matroid, solver=solver, **limits)
        check(result, objective, matroid, limits)


@pytest.mark.parametrize("bare", [False, True])
def test_exact_is_optimal_past_the_reach_of_enumeration(bare):
    branched = 0
    for seed in range(20):
        objective, matroid = instance(seed, 13)
        objective = BareObjective(objective) if bare else objective
        limits = restrictions(seed, matroid)
        result = sm.maximize(objective, matroid, solver="exact", effort=0, **limits)
        check(result, objective, matroid, limits)
        assert result.status == "optimal"
        branched += "branching" in result.stats.stages
    assert branched >= 2


def test_auto_past_the_reach_of_enumeration():
    searched = 0
    for seed in range(60):
        objective, matroid = instance(seed, 13)
        limits = restrictions(seed, matroid)
        result = sm.maximize(objective, matroid, **limits)
        best = check(result, objective, matroid, limits)
        assert result.value == pytest.approx(best.value)
        searched += "search" in result.stats.stages
        free = objective.monotone or not (limits["fill"] or matroid.minimums())
        if result.cost is not None:
            assert result.guarantee is None
        elif objective.nonnegative and free and len(best.selected) > len(limits["include"]):
            assert result.guarantee >= 0.2665
            assert result.guarantee_kind == "sure"
    assert searched >= 5
