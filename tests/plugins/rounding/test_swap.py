"""Swap rounding keeps the marginals; pipage never loses value."""

import numpy as np
import pytest
from instances import BareMatroid, instance

import submax as sm
from submax import reference
from submax.plugins.rounding.swap import Pipage, Swap
from submax.verify import pose


def random_point(problem, rng, steps=4):
    """Below the mean of independent sets of any size."""
    sets = tuple(
        np.sort(problem.independent_set().extend(rng.permutation(problem.elements.copy()), size))
        for size in rng.integers(problem.rank // 2, problem.rank + 1, steps)
    )
    mean = np.bincount(np.concatenate(sets), minlength=problem.n) / steps
    return sm.Point(mean * (rng.uniform(0.5, 1, problem.n) if rng.random() < 0.5 else 1), sets)


def standing_at(problem, y):
    extension = problem.closed_form()
    for element in np.flatnonzero(y).tolist():
        extension.move(element, y[element])
    return extension


def test_pipage_is_worth_the_point_every_time():
    for seed in range(150):
        objective, matroid = instance(seed)
        problem, rng = pose(objective, matroid), np.random.default_rng(seed)
        point = random_point(problem, rng)
        chosen = Pipage().round(problem, point, standing_at(problem, point.y), rng)
        assert matroid.is_independent(chosen)
        worth = reference.multilinear(objective, point.y)
        assert objective(chosen) >= worth - 1e-9 * abs(worth) - 1e-12


MATROIDS = {
    "uniform": lambda: sm.Uniform(6, 3),
    "minimums": lambda: sm.Partition([0, 0, 1, 1, 2, 2], 2, total=3, minimum={0: 1}),
    "graphic": lambda: sm.Graphic([(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]),
    "bare": lambda: BareMatroid(sm.Partition([0, 0, 0, 1, 1, 1], {0: 1, 1: 2})),
}


@pytest.mark.parametrize("name", MATROIDS)
def test_swap_keeps_the_marginals_and_the_mean_value(name):
    rng, draws = np.random.default_rng(3), 1200
    weights = rng.random((6, 6))
    objective, matroid = sm.Cut(weights, directed=True), MATROIDS[name]()
    problem = pose(objective, matroid)
    point = random_point(problem, rng)
    extension = standing_at(problem, point.y)
    rounded = [Swap().round(problem, point, extension, rng) for _ in range(draws)]
    assert all(matroid.is_independent(chosen) for chosen in rounded)
    shares = np.bincount(np.concatenate(rounded), minlength=6) / draws
    assert (np.abs(shares - point.y) <= 4 * np.sqrt(point.y * (1 - point.y) / draws)).all()
    values = np.array([objective(chosen) for chosen in rounded])
    assert values.mean() >= extension.value() - 4 * values.std() / np.sqrt(draws)


def test_the_point_is_rounded_and_not_the_mean_of_its_sets():
    # Both ends of one edge lie in most sets, and taking both is worth nothing.
    edge, both = sm.Cut([[0, 1], [1, 0]]), BareMatroid(sm.Uniform(2, 2))
    results = [
        sm.maximize(edge, both, solver="accelerated", rounding="swap", seed=seed)
        for seed in range(400)
    ]
    assert results[0].fractional_value == pytest.approx(0.513, abs=1e-3)
    assert np.mean([result.value for result in results]) > 0.513 - 3 * 0.5 / 20


def test_sums_that_should_be_whole_never_round_past_a_quota():
    problem = pose(sm.Modular(np.ones(30)), sm.Partition(np.arange(30) // 10, 1))
    point = sm.Point(np.full(30, np.nextafter(0.1, 1)), ())
    chosen = Pipage().round(problem, point, standing_at(problem, point.y), np.random.default_rng(0))
    assert (chosen // 10).tolist() == [0, 1, 2]


def test_a_family_that_is_no_matroid_is_named():
    pairs = sm.Independence(lambda s: set(s.tolist()) <= {0, 1} or set(s.tolist()) <= {2, 3}, 4)
    problem = pose(sm.Modular([1, 1, 1, 1]), pairs)
    point = sm.Point(np.full(4, 0.5), (np.array([0, 1]), np.array([2, 3])))
    with pytest.raises(sm.PluginError, match="Independence is not a matroid"):
        Swap().round(problem, point, problem.closed_form(), np.random.default_rng(0))
