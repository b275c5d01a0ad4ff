import itertools
import pickle
import tracemalloc
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from cut_problems import LAYOUTS, awkward_weights
from scipy import sparse

import submax as sm
from submax import reference

T = np.array([[4, 3, 0], [3, 4, 1], [0, 1, 4]])


def exactly(matrix, redundancy, subset):
    """The definition, in rational arithmetic."""
    everything = sum(Fraction(entry) for i in subset for entry in matrix[i].tolist())
    within = sum(Fraction(float(matrix[i, j])) for i in subset for j in subset)
    return everything - Fraction(redundancy) * within


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_cut_agrees_with_networkx(kind):
    graph = kind()
    graph.add_nodes_from(["z", "007", 7, (1, 2), "alone"])
    graph.add_weighted_edges_from([("z", 7, 2.5), (7, "007", 4), ("z", 7, 1), (7, 7, 9)])
    graph.add_edge((1, 2), "z")
    f = sm.Cut(graph, directed=graph.is_directed())
    assert f.nodes == ["z", "007", 7, (1, 2), "alone"]
    for subset in itertools.combinations(range(5), 2):
        leaving = nx.edge_boundary(graph, [f.nodes[i] for i in subset], data="weight", default=1)
        assert f(subset) == sum(weight for *_, weight in leaving)


def test_empty_graphs():
    assert sm.Cut(nx.Graph()).n == sm.GraphCut([]).n == 0
    assert sm.maximize(sm.Cut(nx.empty_graph(3))).value == 0


@pytest.mark.parametrize("seed", range(60))
def test_gains_keep_their_digits_beside_heavy_arcs(seed):
    rng = np.random.default_rng(seed)
    matrix, redundancy = awkward_weights(rng, 6), rng.choice([0.25, 1.0, 1.0])
    f = sm.GraphCut(LAYOUTS[seed % 3](matrix), redundancy)
    state, extension, members = f.incremental(), f.extension(), set()
    for element in rng.integers(0, 6, 25).tolist():
        below, above = (
            exactly(matrix, redundancy, s) for s in (members - {element}, members | {element})
        )
        tolerance = 1e-11 * float(max(below, above))
        assert abs(extension.slope(element) - float(above - below)) <= tolerance
        if element in members:
            assert abs(state.losses(np.array([element]))[0] - float(above - below)) <= tolerance
            state.remove(element)
        else:
            assert abs(state.gain(element) - float(above - below)) <= tolerance
            state.add(element)
        members ^= {element}
        extension.move(element, float(element in members))
        value = float(exactly(matrix, redundancy, members))
        assert f(members) == extension.value() == pytest.approx(value, rel=1e-14, abs=0)


@pytest.mark.parametrize("kind", [sm.Cut, sm.GraphCut])
@pytest.mark.parametrize("seed", range(15))
def test_extension_form_and_final_gains_match_the_values(kind, seed):
    rng = np.random.default_rng(seed)
    f, y, everything = pickle.loads(pickle.dumps(kind.example(6, rng))), rng.random(6), np.arange(6)
    extension = f.extension()
    for element in range(6):
        extension.move(element, y[element])
    assert extension.value() == pytest.approx(reference.multilinear(f, y))
    linear, pairs, scale, symmetric = f.quadratic()
    pairs = sparse.csr_array(pairs).toarray() * (1 - np.eye(6))
    assert linear @ y - scale * y @ pairs @ y == pytest.approx(extension.value())
    assert not symmetric or (pairs == pairs.T).all()
    finals = [f(everything) - f(np.delete(everything, i)) for i in everything]
    assert f.final_gains(everything) == pytest.approx(finals)


@pytest.mark.parametrize("seed", range(80))
def test_flags_are_exact(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(0, 3, (4, 4)) * rng.choice([0, 1, 1, 0.1]) * (1 - seed % 2 * np.eye(4))
    matrix = matrix + matrix.T if rng.random() < 0.5 else matrix
    redundancy = rng.choice([0, 0.25, 0.5, 0.5, 0.6, 1, 2])
    f = sm.GraphCut(LAYOUTS[seed % 3](matrix), redundancy)
    sets = [frozenset(s) for size in range(5) for s in itertools.combinations(range(4), size)]
    value = {subset: exactly(matrix, redundancy, subset) for subset in sets}
    assert f.nonnegative == (min(value.values()) >= 0)
    assert f.monotone == all(value[s | {i}] >= value[s] for s in sets for i in range(4))
    assert not f.integral or all(each.denominator == 1 for each in value.values())


def test_half_redundancy_is_not_monotone_when_one_way():
    assert not sm.GraphCut([[0, 1], [0, 0]], 0.5).monotone
    assert sm.GraphCut([[0, 0.1, 0], [0, 0, 0.1], [0.1, 0, 0]], 0.5).monotone


def test_a_huge_loop_counts_nothing():
    f = sm.Cut([[1e30, 1e-9], [1e-9, 0]])
    assert f([0]) == f.incremental().gain(0) == -f.final_gains(np.array([0]))[0] == 1e-9
    assert not f.monotone


@pytest.mark.parametrize("layout", LAYOUTS)
def test_errors_name_the_entry(layout):
    with pytest.raises(sm.InputError, match=r"-1 at row 0, column 1.*clip"):
        sm.Cut(layout([[0.0, -1], [2, 0]]), directed=True)
    with pytest.raises(sm.InputError, match="nan at row 1, column 0"):
        sm.GraphCut(layout([[0, 1], [np.nan, 0]]))
    with pytest.raises(sm.InputError, match=r"1 at row 0, column 1, but 2.*directed=True"):
        sm.Cut(layout([[0.0, 1], [2, 0]]))
    with pytest.raises(sm.InputError, match="square, but is 2 by 3"):
        sm.GraphCut(layout(np.ones((2, 3))))


@pytest.mark.parametrize("weight", [-2, "3", np.inf])
def test_a_bad_edge_is_named_by_its_ends(weight):
    with pytest.raises(sm.InputError, match=r"edge \('a', 'b'\)"):
        sm.Cut(nx.Graph([("a", "b", {"weight": weight})]))


@pytest.mark.parametrize("redundancy", [-0.1, np.inf, np.nan, "1", 1e300])
def test_bad_redundancy_is_refused(redundancy):
    with pytest.raises(sm.InputError, match="redundancy"):
        sm.GraphCut(T, redundancy)


def test_asymmetry_from_rounding_is_accepted():
    assert sm.Cut([[0, 0.3], [0.1 + 0.2, 0]])([0]) == 0.3


def test_float32_is_summed_in_float64():
    assert sm.Cut(np.float32([[0, 2**30, 1], [0, 0, 0], [0, 0, 0]]), True)([0]) == 2**30 + 1


@pytest.mark.parametrize("layout", [np.array, np.asfortranarray, np.float32])
def test_a_dense_matrix_is_not_copied(layout):
    matrix = layout(np.random.default_rng(0).random((1500, 1500)))
    sm.maximize(sm.GraphCut(matrix), 20)
    tracemalloc.start()
    sm.maximize(sm.GraphCut(matrix), 20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.2 * matrix.nbytes


def test_an_earlier_long_solve_changes_no_digit_of_a_short_one():
    half = np.random.default_rng(0).random((600, 600))
    f = sm.GraphCut(half + half.T)
    before = sm.maximize(f, 30)
    sm.maximize(f, 300, solver="greedy")
    after = sm.maximize(f, 30)
    assert before.gains.tolist() == after.gains.tolist()
    assert before.upper_bound == after.upper_bound
