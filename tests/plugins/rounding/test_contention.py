"""Contention resolution keeps 1 − 1/e of each element, and of F."""

import itertools
import math

import numpy as np
import pytest
from instances import BareMatroid, BareObjective, instance

import submax as sm
from submax import reference
from submax.plugins.rounding.contention import Contention, contend
from submax.verify import pose

K4 = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
POINTS = {
    "one of six": (lambda: sm.Uniform(6, 1), [[0], [1], [2], [3], [4], [5]], 1.0),
    "trees": (lambda: sm.Graphic(K4), [[0, 1, 2], [0, 3, 5], [2, 3, 4]], 1.0),
    "uneven": (lambda: BareMatroid(sm.Graphic(K4)), [[3], [0, 1, 5], [], [1, 4]], 0.8),
}


def point_of(sets, n, scale=1.0):
    sets = tuple(np.array(each, np.int64) for each in sets)
    return sm.Point(scale * np.bincount(np.concatenate(sets), minlength=n) / len(sets), sets)


@pytest.mark.parametrize("name", POINTS)
def test_the_draw_is_r_of_y_and_survivors_are_worth_the_factor_for_every_cut(name):
    make, sets, scale = POINTS[name]
    matroid, point, draws = make(), point_of(sets, 6, scale), 1000
    problem, rng = pose(sm.Modular(np.ones(6)), matroid), np.random.default_rng(0)
    drawn, survived = np.zeros((2, draws, 6), bool)
    for number in range(draws):
        elements, survivors = contend(problem, point, rng)
        assert matroid.is_independent(survivors)
        drawn[number, elements] = survived[number, survivors] = True
    assert not (survived & ~drawn).any()

    def margin(chance):
        return 4 * np.sqrt(chance * (1 - chance) / draws)

    kept = Contention.factor * point.y
    assert (np.abs(drawn.mean(axis=0) - point.y) <= margin(point.y)).all()
    assert (np.abs(survived.mean(axis=0) - kept) <= margin(kept)).all()
    for i, j in itertools.permutations(range(6), 2):
        both, arc = point.y[i] * point.y[j], kept[i] * (1 - kept[j])
        assert abs((drawn[:, i] & drawn[:, j]).mean() - both) <= margin(both)
        assert (survived[:, i] & ~survived[:, j]).mean() >= arc - margin(arc)


def test_the_factor_holds_against_the_enumerated_extension():
    for seed in range(20):
        objective, matroid = instance(seed, n=6, objectives=("cut", "coverage"))
        problem, rng = pose(objective, matroid), np.random.default_rng(seed)
        sets = [np.sort(problem.independent_set().extend(rng.permuted(problem.elements), 6))
                for _ in range(4)]  # fmt: skip
        point = point_of(sets, 6, rng.uniform(0.7, 1))
        rounded = [Contention().round(problem, point, None, rng) for _ in range(60)]
        assert all(matroid.is_independent(each) for each in rounded)
        values = np.array([objective(each) for each in rounded])
        floor = Contention.factor * reference.multilinear(objective, point.y)
        assert values.mean() + 3 * values.std() / math.sqrt(len(values)) >= floor - 1e-12


def test_no_larger_factor_could_be_claimed():
    # One of many equal elements: no scheme has anything to keep when R is empty.
    problem, rng = pose(sm.Modular(np.ones(12)), 1), np.random.default_rng(0)
    point = point_of(np.arange(12)[:, None], 12)
    mean = np.mean([len(Contention().round(problem, point, None, rng)) for _ in range(400)])
    assert mean == pytest.approx(Contention.factor, abs=0.08)


def test_pruning_never_takes_both_ends_of_an_edge():
    problem = pose(BareObjective(sm.Cut([[0, 1], [1, 0]])))
    for seed in range(20):
        kept = Contention().round(problem, point_of([[0, 1]], 2), None, np.random.default_rng(seed))
        assert len(kept) == 1


@pytest.mark.parametrize("sets", [(), (np.empty(0, np.int64),)])
def test_an_empty_point_gives_the_empty_set(sets):
    problem, point = pose(sm.Modular([1, 2])), sm.Point(np.zeros(2), sets)
    assert Contention().round(problem, point, None, np.random.default_rng(0)).tolist() == []


def test_a_point_from_past_time_one_is_rounded_within_its_quotas():
    problem = pose(sm.Modular(np.ones(4)), sm.Partition([0, 0, 1, 1], 1))
    point = sm.Point(np.full(4, 0.5), (np.array([0, 2]),), overrun=True)
    kept = Contention().round(problem, point, problem.closed_form(), np.random.default_rng(0))
    assert (kept // 2).tolist() == [0, 1]


def test_the_guarantee_carries_the_factor():
    objective = sm.Cut(np.random.default_rng(0).random((6, 6)), directed=True)
    swap, contention = (
        sm.maximize(objective, sm.Graphic(K4), solver="accelerated", rounding=name, include=[0])
        for name in ("swap", "contention")
    )
    assert contention.guarantee == pytest.approx(swap.guarantee * (1 - 1 / math.e))
    assert contention.guarantee_kind == "expected"
