import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import submax as sm
from submax.plugins.kit.data import memory as _memory
from submax.plugins.objectives.influence import cascades as _cascades


def reach(graph, sources):
    return len(set(sources).union(*(nx.descendants(graph, source) for source in sources)))


@pytest.mark.parametrize("degree", [0.7, 1.4, 3.0])
def test_sure_arcs_give_networkx_reachability(degree):
    graph = nx.gnp_random_graph(60, degree / 60, seed=1, directed=True)
    f, members = sm.Influence(graph), set()
    state = f.incremental()
    for node in np.random.default_rng(0).integers(0, 60, 30).tolist() * 2:
        if node in members:
            members.remove(node)
            state.remove(node)
        else:
            assert state.gain(node) == reach(graph, {*members, node}) - reach(graph, members)
            members.add(node)
            state.add(node)
        assert f(members) == reach(graph, members)
    assert f.integral
    assert not f.notes


def test_the_extension_is_that_of_coverage_by_reach():
    graph = nx.gnp_random_graph(60, 1.6 / 60, seed=2, directed=True)
    covers = nx.to_numpy_array(nx.transitive_closure(graph, reflexive=True))
    state, rng = sm.Influence(graph).extension(), np.random.default_rng(0)

    def expected(y):
        return (1 - np.prod(1 - covers * y[:, None], axis=0)).sum()

    for node in rng.integers(0, 60, 200).tolist():
        ends = [np.where(np.arange(60) == node, end, state.y) for end in (0.0, 1.0)]
        assert state.slope(node) == pytest.approx(expected(ends[1]) - expected(ends[0]), abs=1e-11)
        state.move(node, rng.choice([0.0, 0.0, 1.0, rng.random()]))
        assert state.value() == pytest.approx(expected(state.y))


def test_scenarios_estimate_the_true_expectation():
    diamond = np.array([[0, 0.5, 0.2, 0], [0, 0, 0, 0.4], [0, 0, 0, 0.9], [0, 0, 0, 0]])
    truth = 1 + 0.5 + 0.2 + 1 - (1 - 0.5 * 0.4) * (1 - 0.2 * 0.9)
    f = sm.Influence(diamond, scenarios=1000)
    assert f([0]) == pytest.approx(truth, abs=0.12)
    assert "1000 sampled scenarios" in f.notes[0]


def test_scenarios_depend_on_the_seed_and_not_on_the_layout():
    arcs = np.random.default_rng(0).random((20, 20)) < 0.2
    padded = sparse.coo_array(arcs + 1.0)
    padded.data -= 1
    values = [
        sm.Influence(each, 0.3, 20, seed)([1, 2])
        for each, seed in [(arcs, 0), (7 * arcs + np.eye(20), 0), (padded, 0), (arcs, 1)]
    ]
    assert values[0] == values[1] == values[2] != values[3]


def test_memory_is_linear_where_most_nodes_reach_most_others():
    n, rng = 5000, np.random.default_rng(0)
    arcs = sparse.coo_array((np.ones(8 * n), rng.integers(0, n, (2, 8 * n))), (n, n))
    f = sm.Influence(arcs, 0.25, scenarios=4)
    assert f(range(10)) > n / 2
    assert len(f._cascades.reached) < 4 * 4 * n


def test_lists_beyond_memory_are_refused(monkeypatch):
    for module in (_memory, _cascades):
        monkeypatch.setattr(module, "memory_limit", lambda: 1 << 27)
    chains = sparse.block_diag([sparse.eye_array(20_000, k=1)] * 2)
    with pytest.raises(sm.InputError, match="GiB"):
        sm.Influence(chains)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 2], [0, 0]],), "2 at row 0, column 1.*probability"),
        (([[0, -1], [0, 0]], 0.5), "-1 at row 0, column 1"),
        (([[0]], 1.5), "probability"),
        (([[0]], 0.5, 0), "scenarios"),
        (([[0, 1], [0, 0]], 0.5, 10**12), "fewer scenarios"),
        ((nx.Graph([(0, 1, {"weight": "x"})]),), "no number"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(sm.InputError, match=message):
        sm.Influence(*arguments)
