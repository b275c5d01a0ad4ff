import networkx as nx
import numpy as np
import pytest
from cut_problems import awkward_problem, random_graph
from scipy import sparse
from shared_data import known, shared

import submax as sm
from submax import reference
from submax._readers.graphs import read_graph
from submax.plugins.objectives.quadratic import search as quadratic
from submax.plugins.objectives.quadratic.couplings import compacted, couplings, local_fields
from submax.plugins.solvers.greedy import Greedy
from submax.verify import pose


def searched(problem, start, effort=1.0):
    form, rng = problem.objective.quadratic(), np.random.default_rng(0)
    problem.offer(start)
    quadratic.QuadraticAnnealing().improve(problem, form, [start], effort, rng)
    best = problem.record.best
    assert problem.matroid.is_independent(problem.whole(best))
    assert problem.is_complete(best)
    assert set(best) <= set(problem.elements)
    return problem.record.best_value


def trap(k):
    arcs = np.zeros((k + 1, k + 1))
    arcs[1:, 0], arcs[0, 1:] = 1.0, 1.01 / k
    return arcs


@pytest.mark.parametrize("seed", range(120))
def test_finds_the_optimum_from_the_worst_start(seed):
    f, matroid, options = awkward_problem(seed, ("uniform", "partition"))
    problem, optimum = pose(f, matroid, **options), reference.optimum(f, matroid, **options).value
    found = searched(problem, problem.heaviest(-problem.singletons))
    assert found == pytest.approx(optimum, rel=1e-9, abs=0)


@pytest.mark.parametrize("k", [10, 300])
@pytest.mark.parametrize("bystanders", [0, 2000])
def test_escapes_the_directed_trap(k, bystanders):
    arcs = sparse.block_diag([trap(k), 1e-6 * random_graph(bystanders + 1, bystanders, 0)])
    problem = pose(sm.Cut(arcs if bystanders else trap(k), directed=True), k)
    assert searched(problem, np.array([0])) == pytest.approx(k)


def test_finds_a_planted_bisection_among_noise():
    graph = nx.stochastic_block_model([150, 150], [[0.03, 0.08], [0.08, 0.03]], seed=0)
    f = sm.Cut(graph)
    assert searched(pose(f, 150, fill=True), np.arange(0, 300, 2)) >= f(range(150))


@pytest.mark.parametrize("fill", [False, True])
def test_windows_on_a_dense_matrix_keep_every_quota(monkeypatch, fill):
    f = sm.Cut(np.random.default_rng(0).random((200, 200)) ** 8, directed=True)
    quotas = sm.Partition(np.arange(200) % 5, 25, total=90, minimum={0: 24, 1: 3})
    options = {"fill": fill, "include": [0, 1], "exclude": [2, 3]}
    start = pose(f, quotas, **options).heaviest(np.arange(200.0))
    whole = searched(pose(f, quotas, **options), start)
    monkeypatch.setattr(quadratic, "DENSE_LIMIT", 100)
    assert searched(pose(f, quotas, **options), start) >= 0.99 * whole > f(start)


def test_windows_reach_every_group():
    """The second group's elements all rank below the first's."""
    weights = np.concatenate((1000 + np.arange(1000), np.arange(1000)))
    f = sm.Modular(weights) + 1e-3 * sm.Cut(random_graph(2000, 4000, 0))
    problem = pose(f, sm.Partition(np.arange(2000) // 1000, 2))
    searched(problem, np.array([0, 1, 1000, 1001]))
    assert problem.record.best.tolist() == [998, 999, 1998, 1999]


@pytest.mark.parametrize("layout", [np.array, sparse.csr_array])
def test_couplings_ignore_the_diagonal_and_count_both_ways(layout):
    rng = np.random.default_rng(0)
    pairs = rng.random((300, 300)) * (rng.random((300, 300)) < 0.02) + 1e20 * np.eye(300)
    expected = 0.5 * (pairs + pairs.T) * (1 - np.eye(300))
    form, some = sm.Quadratic(np.zeros(300), layout(pairs), 0.5), np.arange(0, 300, 3)
    assert sparse.issparse(compacted(form).pairs)
    for each in (form, compacted(form)):
        assert local_fields(each, some)[0] == pytest.approx(expected[:, some].sum(axis=1))
        block = sparse.csr_array(couplings(each, some)).toarray()
        assert block == pytest.approx(expected[np.ix_(some, some)])


def test_a_halt_keeps_the_progress():
    problem = pose(sm.Cut(random_graph(500, 2500, 0)))
    start, ticks = Greedy().solve(problem), iter(range(20))
    problem.tick = lambda *_: next(ticks)
    with pytest.raises(StopIteration):
        searched(problem, start)
    assert problem.value(problem.record.pending) > problem.value(start)


def test_stops_at_the_bound():
    def ticks(bound):
        problem, seen = pose(sm.Cut(nx.grid_2d_graph(6, 6))), []
        problem.record.prove(bound)
        problem.tick = lambda *_: seen.append(1)
        assert searched(problem, np.array([0, 1]), effort=20) == 60
        return len(seen)

    assert 3 * ticks(60) < ticks(120)


@pytest.mark.parametrize("name", ["biqmac/g05_100.3", "biqmac/pw01_100.2", "biqmac/pw09_100.4"])
def test_reaches_published_optima(name):
    result = sm.maximize(sm.Cut(read_graph(shared(name)).adjacency))
    assert result.value == known()[name]["best"] <= result.upper_bound < 1.06 * result.value
