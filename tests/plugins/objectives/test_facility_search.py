"""The compiled search for facility location, against enumeration and published optima."""

import math

import numpy as np
import pytest
from instances import example, restrictions
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from shared_data import known, shared

import submax as sm
from submax import reference
from submax.plugins.kit import Rows, stream
from submax.plugins.objectives.facility.search import FacilityInterchange
from submax.plugins.objectives.facility.shortlist import shortlist
from submax.plugins.objectives.facility.walk import Walk
from submax.verify import pose


def small_problem(seed, n=10):
    rng = np.random.default_rng(seed)
    f = rng.choice([1e-100, 0.5, 3.0]) * example("objective", "facility_location", n, rng)
    f = f - sm.Modular(f.value(np.arange(n)) * rng.random(n) / 4) if seed % 2 else f
    matroid = example("matroid", "partition" if seed % 3 else "uniform", n, rng)
    return f, matroid, restrictions(seed, matroid), rng


def scattered(n, seed=0):
    points = np.random.default_rng(seed).random((n, 2))
    return 1.5 - cdist(points, points)


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_optimum_from_a_random_start(seed):
    f, matroid, options, rng = small_problem(seed)
    problem = pose(f, matroid, **options)
    start = np.sort(problem.heaviest(rng.normal(size=f.n)))
    problem.offer(start)
    FacilityInterchange().improve(problem, f.facilities(), [start], 1.0, rng)
    record, best = problem.record, reference.optimum(f, matroid, **options).value
    assert problem.is_independent(record.best)
    assert problem.is_complete(record.best)
    assert record.best_value == pytest.approx(best, rel=1e-9, abs=0)
    assert record.upper_bound >= best


@pytest.mark.parametrize("seed", range(30))
def test_a_hot_walk_stays_feasible_and_keeps_its_books(seed):
    _, matroid, options, rng = small_problem(seed)
    matrix, linear = rng.choice([0, 0, 1, *rng.random(4)], (10, 12)), rng.normal(size=10)
    problem = pose(sm.FacilityLocation(matrix), matroid, **options)
    elements = np.array(problem.elements)
    short = shortlist(Rows.of(matrix), 1.0, np.zeros(12), elements, len(elements))

    def value(rows):
        return matrix[elements[rows]].max(axis=0, initial=0).sum() + linear[elements[rows]].sum()

    start = np.searchsorted(elements, problem.heaviest(rng.normal(size=10)))
    walk, random = Walk.at(problem, short, linear, start), stream(rng)
    for _ in range(20):
        list(walk.scan(np.arange(len(elements)), 2.0, 1e-12, 200, random))
        members = np.flatnonzero(walk.place >= 0)
        assert problem.is_independent(elements[members])
        assert problem.is_complete(elements[members])
        changes = np.array([value(members), value(walk.best)]) - value(start)
        assert walk.totals == pytest.approx(changes, abs=1e-9)
        losses = [value(members) - value(members[members != each]) for each in members]
        assert walk.loss[members] == pytest.approx(losses, abs=1e-9)


@pytest.mark.parametrize("number", [1, 5, 9, 13])
def test_p_median_optima(number):
    name = f"pmed/pmed{number}.txt"
    (n, _, p), *edges = np.loadtxt(shared(name), int)
    costs = np.zeros((n, n))
    for u, v, cost in edges:
        costs[u - 1, v - 1] = costs[v - 1, u - 1] = cost
    distances, least = shortest_path(sparse.csr_array(costs)), known()[name]["best"]
    result = sm.maximize(sm.FacilityLocation(distances.max() - distances), p)
    assert distances[result.selected].min(axis=0).sum() == least
    assert 0 <= result.gap <= 0.02 * least
    result = sm.maximize(sm.FacilityLocation.from_distances(distances), p)
    assert 0.98 * least <= result.cost_bound <= result.cost == least


@pytest.mark.parametrize("name", ["cap71", "cap131", "Kcapmo1"])
def test_optima_with_opening_costs(name):
    name = f"ufl/{name}.txt"
    sites, clients, *words = shared(name).read_text().split()
    of_sites, of_clients = np.split(np.array(words, float), [2 * int(sites)])
    distances = of_clients.reshape(int(clients), -1)[:, 1:].T
    result = sm.maximize(sm.FacilityLocation.from_distances(distances, None, of_sites[1::2]))
    assert result.cost == pytest.approx(known()[name]["best"], abs=1e-3)
    assert 0.94 < result.certified <= 1


def test_quotas_hold_and_the_gap_is_small_when_few_rows_are_shortlisted(monkeypatch):
    monkeypatch.setattr("submax.plugins.objectives.facility.shortlist._LEAST_ROOM", 8000)
    groups = np.arange(300) % 4
    quotas = sm.Partition(groups, capacity=6, total=14, minimum={3: 5})
    f = sm.FacilityLocation(scattered(300))
    result = sm.maximize(f, quotas, include=[0], exclude=[1])
    counts = np.bincount(groups[result.selected])
    assert counts.sum() == 14
    assert counts.max() <= 6
    assert counts[3] >= 5
    assert 0 in result.selected
    assert 1 not in result.selected
    greedy = sm.maximize(f, quotas, include=[0], exclude=[1], solver="greedy")
    assert result.gap < 0.3 * (result.upper_bound - greedy.value)


def test_unlimited_effort_ends_at_a_proof():
    result = sm.maximize(sm.FacilityLocation(scattered(60)), 4, effort=math.inf, time_limit=60)
    assert result.status == "optimal"


def test_threads_change_nothing(monkeypatch):
    f, answers = sm.FacilityLocation(scattered(400)), []
    monkeypatch.setattr("submax.plugins.kit.native.threads._LEAST_NANOSECONDS_A_THREAD", 1.0)
    for threads in ("1", "3"):
        monkeypatch.setenv("SUBMAX_THREADS", threads)
        result = sm.maximize(f, 30, effort=0.4)
        answers.append((result.selected.tolist(), result.upper_bound))
    assert answers[0] == answers[1]


def test_an_interrupted_search_keeps_what_it_found():
    f, events = sm.FacilityLocation(scattered(400)), []
    problem, start = pose(f, 30), np.arange(30)

    def tick(done, total):
        events.append(done)
        if len(events) == 2:
            raise KeyboardInterrupt

    problem.tick = tick
    with pytest.raises(KeyboardInterrupt):
        FacilityInterchange().improve(
            problem, f.facilities(), [start], 1.0, np.random.default_rng(0)
        )
    assert f(start) < problem.record.best_value <= problem.record.upper_bound < math.inf
