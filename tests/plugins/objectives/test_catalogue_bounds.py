"""Each objective's own bound and declared premises, against enumeration."""

import itertools
import pickle

import numpy as np
import pytest
from instances import example, restrictions

import submax as sm
from submax.plugins.kit import prove_bounds
from submax.verify import pose

NAMES = ("feature_based", "saturated_coverage", "log_det", "mutual_information", "influence",
         "revenue", "welfare", "sum")  # fmt: skip
N = 6
SETS = [np.array(s, np.int64) for k in range(N + 1) for s in itertools.combinations(range(N), k)]


def check(f, seed):
    rng = np.random.default_rng(seed)
    matroid = sm.Partition(rng.integers(0, 2, N), int(rng.integers(1, 4)))
    problem = pose(f, matroid, **restrictions(seed, matroid))
    forced, barred = set(problem.include), set(problem.exclude)
    values = {tuple(s): f.value(s) for s in SETS}
    feasible = [
        s
        for s in SETS
        if forced <= set(s) and not barred & set(s) and matroid.is_independent(s)
        if problem.is_complete(np.setdiff1d(s, problem.include))
    ]
    best = max(values[tuple(s)] for s in feasible)
    noise = 1e-13 * max(map(abs, values.values()))
    for effort in (0.0, 0.3):
        near = np.setdiff1d(feasible[rng.integers(len(feasible))], problem.include)
        assert prove_bounds(problem, near, effort) >= best - noise
    assert not f.nonnegative or min(values.values()) >= -noise
    whole = values[tuple(range(N))]
    assert not f.monotone or all(whole >= values[tuple(s)] - noise for s in SETS[-N - 1 :])


@pytest.mark.parametrize("name", NAMES)
def test_bounds_hold_alone_and_with_costs(name):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        f = pickle.loads(pickle.dumps(example("objective", name, N, rng)))
        check(f, seed)
        other = example("objective", ("cut", "coverage", "facility_location")[seed % 3], N, rng)
        costs = sm.Modular(rng.random(N) * rng.choice([0.01, 2]))
        check(10.0 ** rng.choice([-30, 0, 30]) * (f + other - costs), seed)


@pytest.mark.parametrize("scale", [1e-150, 1e-9, 1e9, 1e150])
def test_bounds_hold_at_extreme_scales(scale):
    for seed in range(3):
        x = np.random.default_rng(seed).random((N, N + 2)) ** 4
        for f in (
            sm.FeatureBased(scale * x),
            sm.FeatureBased(scale * x, "log1p"),
            sm.SaturatedCoverage(scale * x, 0.4),
            sm.LogDet(scale * x @ x.T, 0),
            sm.MutualInformation(scale * x @ x.T),
        ):
            check(f, seed)


@pytest.mark.parametrize("n", [0, 1])
@pytest.mark.parametrize("name", NAMES)
def test_the_smallest_ground_sets(name, n):
    f = sm.registry().factory("objective", name).example(n, np.random.default_rng(0))
    assert sm.maximize(f).value == pytest.approx(max(f([]), f(range(f.n))))
