import math

import networkx as nx
import numpy as np
import pytest
from cut_problems import awkward_problem, random_graph
from scipy import sparse

import submax as sm
from submax import reference
from submax.plugins.kit import upper_bound
from submax.plugins.objectives.quadratic import bound as quadratic
from submax.plugins.objectives.quadratic.bound import concave as quadratic_concave
from submax.plugins.objectives.quadratic.bound.definite import core_size, is_definite
from submax.plugins.solvers.greedy import Greedy
from submax.verify import pose


def bound(f, constraint=None, effort=1.0, **options):
    problem = pose(f, constraint, **options)
    subset = np.sort(Greedy().solve(problem))
    return upper_bound(
        problem, quadratic.Semidefinite().majorant(problem, f.quadratic(), subset, effort)
    )


@pytest.mark.parametrize("seed", range(150))
def test_every_majorant_tried_is_above_the_optimum(seed, monkeypatch):
    f, matroid, options = awkward_problem(seed, ("uniform", "partition", "graphic"))
    tried = []

    def note_but_keep_none(problem, majorant):
        tried.append(upper_bound(problem, majorant))
        return math.inf

    # With no bound in hand, the semidefinite one is never skipped.
    monkeypatch.setattr(quadratic, "upper_bound", note_but_keep_none)
    for effort in (0.0, 0.1, 1.0):
        bound(f, matroid, effort, **options)
    assert math.inf > min(tried) >= reference.optimum(f, matroid, **options).value


@pytest.mark.parametrize(
    ("graph", "relaxation"),
    [
        (nx.cycle_graph(5), 2.5 * (1 + math.cos(math.pi / 5))),
        (nx.petersen_graph(), 12.5),
        (nx.complete_graph(9), 81 / 4),
        (nx.grid_2d_graph(25, 25, periodic=True), 625 * (1 + math.cos(math.pi / 25))),
    ],
)
def test_meets_the_semidefinite_value_of_transitive_graphs(graph, relaxation):
    """There it is n/4 times the largest eigenvalue of the Laplacian."""
    found = bound(sm.Cut(0.7 * nx.to_scipy_sparse_array(graph))) / 0.7
    assert relaxation <= found <= 1.002 * relaxation


def test_effort_zero_proves_a_bipartite_cut():
    assert bound(sm.Cut(nx.grid_2d_graph(20, 20)), effort=0.0) == 760


def test_knows_that_a_bisection_is_balanced():
    assert 2000 <= bound(sm.Cut(nx.complete_bipartite_graph(20, 180)), 100, fill=True) < 2100


@pytest.mark.parametrize(
    ("constraint", "fill"),
    [
        (10, False),
        (75, False),
        (150, True),
        (240, True),
        (sm.Partition(np.arange(300) % 5, 15), False),
        (sm.Partition(np.arange(300) // 4, 1), False),
        (sm.Partition(np.arange(300) % 3, total=120, minimum={0: 90}), False),
        (sm.Laminar(300, [(range(100), 10), (range(200), 50), (range(300), 90)]), False),
    ],
)
def test_stays_close_under_constraints(constraint, fill):
    result = sm.maximize(sm.Cut(random_graph(300, 1500, 0)), constraint, fill=fill)
    assert 0.85 < result.value / result.upper_bound <= 1


def test_an_eigenvalue_is_not_trusted(monkeypatch):
    monkeypatch.setattr(quadratic_concave, "_lowest_eigenvalue", lambda *_: -0.5)
    assert bound(sm.Cut(nx.petersen_graph())) == 15


def test_a_graph_too_large_to_factorise_gets_the_linear_bound(monkeypatch):
    graph = random_graph(2100, 8000, 0)
    monkeypatch.setattr(quadratic, "_LARGEST_CORE", 100)
    assert bound(sm.Cut(graph)) == sparse.triu(graph, 1).sum()


@pytest.mark.parametrize("layout", [np.array, sparse.csr_array])
@pytest.mark.parametrize("size", [30, 1100])
def test_definiteness_is_decided_at_the_true_edge(layout, size):
    matrix = random_graph(size, 3 * size, 1).toarray() * (1 - np.eye(size))
    matrix /= -np.linalg.eigvalsh(matrix)[0]
    verdicts = [is_definite(layout(matrix * t), lambda: None) for t in (1 - 1e-7, 1, 1 + 1e-7, 9)]
    assert verdicts == [True, False, False, False]


def test_elimination_leaves_little_of_a_grid():
    assert core_size(nx.to_scipy_sparse_array(nx.grid_2d_graph(70, 70)) * 1.0, lambda: None) < 1200
