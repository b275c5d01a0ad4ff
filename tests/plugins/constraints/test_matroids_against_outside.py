"""Each matroid's test, state and circuits against NetworkX, NumPy, SymPy or its definition."""

import networkx as nx
import numpy as np
import pytest
from matroid_walks import walk
from sympy import GF, QQ
from sympy.polys.matrices import DomainMatrix

import submax as sm

SEEDS = range(1, 12, 2)


def full_rank(rows):
    return len(rows) == 0 or np.linalg.matrix_rank(rows) == len(rows)


def matching_size(eligibility, subset):
    graph = nx.Graph((i, -1 - j) for i in subset for j in np.flatnonzero(eligibility[i]).tolist())
    return len(nx.bipartite.maximum_matching(graph, [i for i in subset if i in graph])) // 2


def rigidity_matrix(edges, joints, rng):
    places, rows = rng.random((joints, 2)), np.zeros((len(edges), joints, 2))
    for row, (u, v) in zip(rows, edges, strict=True):
        row[u], row[v] = places[u] - places[v], places[v] - places[u]
    return rows.reshape(len(edges), -1)


@pytest.mark.parametrize("seed", SEEDS)
def test_partition_allows_the_sets_that_can_be_completed(seed):
    rng = np.random.default_rng(seed)
    groups = rng.permutation(np.arange(9) % 3)
    least = rng.integers(0, 3, 3)
    most, total = least + rng.integers(0, 3, 3), int(least.sum() + rng.integers(0, 3))
    valid = []
    for mask in range(2**9):
        chosen = [i for i in range(9) if mask >> i & 1]
        counts = np.bincount(groups[chosen], minlength=3)
        if (least <= counts).all() and (counts <= most).all() and len(chosen) <= total:
            valid.append(set(chosen))
    matroid = sm.Partition(groups, dict(enumerate(most)), total, dict(enumerate(least)))
    walk(matroid, lambda subset: any(each.issuperset(subset) for each in valid), rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_laminar_counts_in_every_set(seed):
    rng = np.random.default_rng(seed)
    order = rng.permutation(24)
    spans = [order[at : at + width] for width in (2, 4, 12, 12, 24) for at in range(0, 24, width)]
    family = [(s, int(rng.integers(len(s) // 3, len(s)))) for s in spans if rng.random() < 0.6]
    family = [family[i] for i in rng.permutation(len(family))]

    def independent(subset):
        return all(len(set(subset) & set(members)) <= most for members, most in family)

    walk(sm.Laminar(24, family), independent, rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_graphic_allows_forests(seed):
    rng = np.random.default_rng(seed)
    edges = rng.integers(0, 4 + seed, (25, 2))
    walk(sm.Graphic(edges), lambda s: nx.is_forest(nx.MultiGraph(edges[s].tolist())), rng)


def test_graphic_finds_networkx_spanning_forest():
    graph = nx.gnm_random_graph(300, 500, seed=1)
    weights = np.random.default_rng(1).random(500)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    result = sm.maximize(sm.Modular(weights), sm.Graphic(graph), solver="greedy")
    assert result.value == pytest.approx(nx.maximum_spanning_tree(graph).size("weight"))


@pytest.mark.parametrize("seed", SEEDS)
def test_transversal_allows_what_networkx_matches(seed):
    rng = np.random.default_rng(seed)
    eligibility = rng.random((20, 3 + seed)) < 2.2 / (3 + seed)
    walk(sm.Transversal(eligibility), lambda s: matching_size(eligibility, s) == len(s), rng)


def test_transversal_rank_is_a_maximum_matching():
    eligibility = np.random.default_rng(0).random((600, 500)) < 0.005
    assert sm.Transversal(eligibility).rank() == matching_size(eligibility, range(600))


@pytest.mark.parametrize("seed", SEEDS)
def test_scheduling_allows_what_earliest_deadline_first_finishes(seed):
    rng = np.random.default_rng(seed)
    deadlines = rng.integers(0, 1 + 2 * seed, 20)
    walk(sm.Scheduling(deadlines), lambda s: all(np.sort(deadlines[s]) > np.arange(len(s))), rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_rigidity_follows_the_rigidity_matrix(seed):
    rng = np.random.default_rng(seed)
    edges = rng.integers(0, 4 + seed, (20 + 4 * seed, 2))
    rows = rigidity_matrix(edges, 4 + seed, rng)
    walk(sm.Rigidity(edges), lambda s: full_rank(rows[s]), rng, steps=250)


@pytest.mark.parametrize("seed", range(6))
def test_rigidity_rank_with_many_bodies_that_share_joints(seed):
    rng = np.random.default_rng(seed)
    bodies = [rng.choice(50, 5, replace=False) for _ in range(10 + 2 * seed)]
    edges = rng.permutation([rng.choice(body, 2) for body in bodies for _ in range(20)])
    assert sm.Rigidity(edges).rank() == np.linalg.matrix_rank(rigidity_matrix(edges, 50, rng))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("decades", [0, 140])
def test_reals_follow_numpy_whatever_the_scale(seed, decades):
    rng = np.random.default_rng(seed)
    shape = (18, 2 + seed)
    vectors = rng.integers(-3, 4, shape) * (rng.random(shape) < 2.5 / shape[1])
    rows, columns = (10 ** rng.uniform(-decades, decades, size) for size in shape)
    walk(sm.Linear(vectors * rows[:, None] * columns), lambda s: full_rank(vectors[s]), rng)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("field", [None, 2, 3, 5, 2**31 - 1, 2**63 - 25])
def test_exact_fields_follow_sympy(seed, field):
    rng = np.random.default_rng(seed)
    vectors = rng.integers(-2, 3, (14, 3 + seed)) * (rng.random((14, 3 + seed)) < 0.5)
    vectors = vectors @ rng.integers(-9, 9, (3 + seed, 6))
    domain = QQ if field is None else GF(field)

    def independent(subset):
        return DomainMatrix.from_list(vectors[subset].tolist(), domain).rank() == len(subset)

    walk(sm.Linear(vectors, field), independent, rng, steps=60)


def exchange_beside(matroid, twin, rng, steps=3000):
    """Drive two states of one matroid through the same changes. Gives the circuits compared."""
    state, other = matroid.incremental(), twin.incremental()
    members, compared = state.extend(np.arange(matroid.n), matroid.n).tolist(), 0
    assert other.extend(np.arange(matroid.n), matroid.n).tolist() == members
    for element in rng.integers(0, matroid.n, steps).tolist():
        if element in members:
            if rng.random() < 0.1:
                members.remove(element)
                state.remove(element)
                other.remove(element)
            continue
        fits = other.can_add(element)
        assert state.can_add(element) == fits
        if fits and rng.random() < 0.5:
            members.append(element)
            state.add(element)
            other.add(element)
        elif not fits and min(sizes := (state.circuit(element), other.circuit(element))) >= 0:
            assert {*map(state.member, range(sizes[0]))} == {*map(other.member, range(sizes[1]))}
            compared += 1
    return compared


@pytest.mark.parametrize("density", [1.2, 1.6, 3])
@pytest.mark.parametrize("dual", [False, True])
def test_long_runs_on_larger_graphs_follow_generic_matrices(density, dual):
    rng = np.random.default_rng(0)
    edges = rng.integers(0, 60, (int(120 * density), 2))
    bars = sm.Rigidity(edges), sm.Linear(rigidity_matrix(edges, 60, rng))
    eligible = rng.random((int(100 * density), 100)) < 0.025
    generic = eligible * rng.integers(1, 2**50, eligible.shape)
    for pair in (bars, (sm.Transversal(eligible), sm.Linear(generic))):
        assert exchange_beside(*(m.dual() if dual else m for m in pair), rng) > 0
