"""The Lagrangian bounds against enumeration and against the linear programme."""

import itertools

import numpy as np
import pytest
from instances import BareMatroid, example, restrictions
from scipy import optimize, sparse
from shared_data import known, shared

import submax as sm
from submax.core import Facilities
from submax.plugins.kit import heaviest_among, upper_bound
from submax.plugins.objectives.facility.bound import FacilityLagrangian, Relaxation
from submax.verify import pose

SCALES = (1.0, 1.0, 1e-200, 1e200)


def constraint(seed, rng, n=7):
    matroid = example("matroid", ("uniform", "partition", "graphic")[seed % 3], n, rng)
    return BareMatroid(matroid) if seed % 7 == 0 else matroid


def feasible_sets(problem):
    sizes = range(problem.rank + 1)
    subsets = (np.array(s, int) for k in sizes for s in itertools.combinations(problem.elements, k))
    return [s for s in subsets if problem.is_independent(s) and problem.is_complete(s)]


def check_majorants(problem, value, bound, rng):
    sets = feasible_sets(problem)
    values = np.array([value(problem.whole(each)) for each in sets])
    for effort, start in ((0.0, rng.integers(len(sets))), (0.3, 0), (0.3, values.argmax())):
        majorant = bound(sets[start], effort)
        lines = [majorant.constant + majorant.weights[problem.whole(each)].sum() for each in sets]
        assert (values <= lines + 1e-13 * np.abs(lines)).all()
        assert upper_bound(problem, majorant) >= values.max()


@pytest.mark.parametrize("seed", range(60))
def test_a_form_with_costs_stays_under_its_majorant(seed):
    rng = np.random.default_rng(seed)
    matroid, unit = constraint(seed, rng), SCALES[seed % 4]
    spread = 10.0 ** rng.integers(-9, 9, (7, 9)) if seed % 5 == 0 else 1.0
    matrix = unit * spread * rng.choice([0, 0, 1, *rng.random(5)], (7, 9))
    linear, scale = unit * rng.normal(size=7) * rng.integers(2), rng.choice([0.0, 0.3, 1.0, 7.0])
    form = Facilities(sparse.coo_array(matrix) if seed % 2 else matrix, linear, scale)
    problem = pose(sm.Modular(rng.random(7)), matroid, **restrictions(seed, matroid))
    check_majorants(
        problem,
        lambda s: scale * matrix[s].max(axis=0, initial=0).sum() + linear[s].sum(),
        lambda subset, effort: FacilityLagrangian().majorant(problem, form, subset, effort),
        rng,
    )


@pytest.mark.parametrize("seed", range(60))
def test_coverage_stays_under_its_majorant(seed):
    rng = np.random.default_rng(seed)
    matroid = constraint(seed, rng)
    menus = ([0, 1], [0, 1, 1 - 1e-12, 0.5], rng.random(9), 0.2 * rng.random(9), [1e-18, 1e-9, 0])
    chances = rng.choice(menus[seed % 5], (7, 6)).astype(float)
    f = sm.Coverage(sparse.csr_array(chances) if seed % 2 else chances,
                    SCALES[seed % 4] * rng.choice([0, 1, 0.3, 1e6], 6))  # fmt: skip
    problem = pose(f, matroid, **restrictions(seed, matroid))
    check_majorants(problem, f.value, lambda subset, effort: f.bound(problem, subset, effort), rng)


@pytest.mark.parametrize("seed", range(40))
def test_the_quick_heaviest_set_weighs_what_the_general_one_does(seed):
    rng = np.random.default_rng(seed)
    matroid = example("matroid", "partition", 30, rng) if seed % 2 else sm.Uniform(30, seed // 3)
    problem, weights = (
        pose(sm.Modular(np.ones(30)), matroid, **restrictions(seed, matroid)),
        rng.normal(size=30),
    )
    found = problem.elements[heaviest_among(problem, problem.elements)(weights[problem.elements])]
    assert problem.is_independent(found)
    assert problem.is_complete(found)
    assert weights[found].sum() == pytest.approx(weights[problem.heaviest(weights)].sum())


def test_rows_left_off_the_shortlist_still_count(monkeypatch):
    monkeypatch.setattr("submax.plugins.objectives.facility.shortlist._LEAST_ROOM", 1)
    matrix = np.random.default_rng(0).random((40, 30)) ** 4
    f = sm.FacilityLocation(matrix)
    problem = pose(f, 2)
    best = max(np.maximum(matrix, row).sum(axis=1).max() for row in matrix)
    assert best <= upper_bound(problem, f.bound(problem, np.array([0, 1]), 1.0)) < 1.3 * best


def test_a_search_leaves_its_majorant_for_its_own_form_only():
    matrix = np.random.default_rng(1).random((40, 30))
    f = sm.FacilityLocation(matrix)
    problem = pose(f, 5)
    best = sm.registry().factory("solver", "auto")().solve(problem)
    assert f.bound(problem, best, 1.0) is problem.handed(Relaxation).majorant
    doubled = sm.FacilityLocation(2 * matrix)
    assert upper_bound(problem, doubled.bound(problem, best, 1.0)) >= doubled(best)


def test_small_probabilities_get_a_bound_close_to_greedy():
    # Σ p is about 1 in each column, where min(1, Σ p) would certify only two thirds.
    chances = 0.05 * np.random.default_rng(2).random((200, 60))
    assert sm.maximize(sm.Coverage(chances), 40, solver="greedy").certified > 0.97


def set_cover(name):
    tokens = iter(map(int, shared(name).read_text().split()))
    items, sets = next(tokens), next(tokens)
    list(itertools.islice(tokens, sets))
    incidence = np.zeros((sets, items))
    for item in range(items):
        incidence[[next(tokens) - 1 for _ in range(next(tokens))], item] = 1
    return sparse.csr_array(incidence)


@pytest.mark.parametrize("name", ["scp/scp41.txt", "scp/scp51.txt"])
def test_set_cover(name):
    incidence = set_cover(name)
    sets, items = incidence.shape
    enough = sm.maximize(sm.Coverage(incidence), known()[name]["unicost_best"])
    assert enough.upper_bound == items
    assert enough.value >= 0.98 * items

    limits = sparse.block_array(
        [[-incidence.T, sparse.eye_array(items)], [np.ones((1, sets)), None]]
    )
    costs = np.append(np.zeros(sets), -np.ones(items))
    relaxed = -optimize.linprog(costs, limits, np.append(np.zeros(items), 10), bounds=(0, 1)).fun
    assert relaxed - 1 < sm.maximize(sm.Coverage(incidence), 10).upper_bound <= 1.01 * relaxed
