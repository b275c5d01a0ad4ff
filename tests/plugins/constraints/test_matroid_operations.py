"""Direct sums, duals and truncations, over every kind of part."""

import asyncio
import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from matroid_walks import walk

import submax as sm
from submax.plugins.constraints.derived.dual import Dual
from submax.plugins.constraints.derived.truncation import Truncation
from submax.plugins.kit import is_compiled

KINDS = [sm.Laminar, sm.Graphic, sm.Linear, sm.Transversal, sm.Scheduling, sm.Rigidity]
TRIANGLE_WITH_TAIL = sm.Graphic([(0, 1), (1, 2), (2, 0), (2, 3)])


def subsets(n):
    return [s for size in range(n + 1) for s in itertools.combinations(range(n), size)]


def holds(matroid, subset):
    return matroid.is_independent(np.array(subset, np.int64))


def in_dual(matroid):
    rank = matroid.rank()
    return lambda s: matroid.rank(np.delete(np.arange(matroid.n), s)) == rank


class PlainSet(sm.core.IndependentSet):
    """A third party's state: plain Python, and without circuits."""

    def __init__(self, matroid):
        self.matroid, self.members = matroid, set()

    def can_add(self, element):
        return holds(self.matroid, sorted({*self.members, element}))

    def add(self, element):
        self.members.add(element)

    def remove(self, element):
        self.members.remove(element)


class Plain(sm.Matroid):
    def __init__(self, matroid):
        self.matroid, self.n = matroid, matroid.n

    def is_independent(self, subset):
        return self.matroid.is_independent(subset)

    def incremental(self):
        return PlainSet(self.matroid)


def awaited(matroid):
    async def test(subset):
        await asyncio.sleep(0)
        return matroid.is_independent(subset)

    return sm.Independence(test, matroid.n)


OPERATIONS = {
    "dual": Dual,
    "truncation": lambda m: Truncation(m, 2),
    "sum": lambda m: sm.DirectSum([sm.Uniform(2, 1), m]),
    "nested": lambda m: sm.DirectSum([Dual(m), TRIANGLE_WITH_TAIL]).truncate(3),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_operations_meet_their_definitions_and_stay_compiled(kind, seed):
    rng = np.random.default_rng(seed)
    m, other = kind.example(12, rng), sm.Graphic.example(6, rng)
    k = max(m.rank() - 1, 0)

    def in_sum(s):
        ours = [i for i in s if i < m.n]
        return holds(m, ours) and holds(other, [i - m.n for i in s[len(ours) :]])

    both = sm.DirectSum([m, other])
    for made, definition in [
        (m.dual(), in_dual(m)),
        (Dual(Dual(m)), lambda s: holds(m, s)),
        (m.truncate(k), lambda s: len(s) <= k and holds(m, s)),
        (both, in_sum),
        (both.dual(), in_dual(both)),
    ]:
        assert is_compiled(made.incremental())
        walk(pickle.loads(pickle.dumps(made)), definition, rng, steps=50)


def test_a_set_of_the_dual_of_a_graph_disconnects_nothing():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5))
    edges = list(graph.edges)

    def connected(subset):
        return nx.is_connected(nx.restricted_view(graph, [], [edges[i] for i in subset]))

    walk(sm.Graphic(edges).dual(), connected, np.random.default_rng(0), steps=200)


@pytest.mark.parametrize("seed", range(8))
def test_quotas_keep_a_closed_form(seed):
    rng = np.random.default_rng(seed)
    m = sm.Partition(np.arange(10) % 3, dict(enumerate(rng.integers(0, 5, 3))), seed + 1)
    walk(m.dual(), in_dual(m), rng)
    walk(Dual(m.dual()), lambda s: holds(m, s), rng)
    assert m.truncate(2).blocks().total == min(2, m.rank())


def test_blocks_are_offered_when_the_parts_allow():
    groups = sm.Partition("aabbb", 1)
    assert sm.Uniform(5, 2).dual().blocks().capacity.tolist() == [3]
    assert groups.dual().blocks().capacity.tolist() == [1, 2]
    assert sm.DirectSum([sm.Uniform(3, 2), groups]).blocks().capacity.tolist() == [2, 1, 1]
    assert sm.DirectSum([groups, groups.truncate(1)]).blocks() is None
    assert sm.DirectSum([groups, TRIANGLE_WITH_TAIL]).blocks() is None
    assert sm.Laminar(5, [([0, 1], 1), (range(5), 2)]).blocks().total == 2
    assert sm.Laminar(6, [([0, 1], 1), (range(4), 2)]).blocks() is None
    assert groups.dual().dual() is groups


@pytest.mark.parametrize("other", [sm.Uniform(4, 1), TRIANGLE_WITH_TAIL])
@pytest.mark.parametrize("total", [None, 2])
def test_a_direct_sum_carries_minimums(other, total):
    both = sm.DirectSum([other, sm.Partition("aab", total=total, minimum={"b": 1})])
    f = sm.Modular([-1, -1, -1, -1, 2, -1, -5])
    assert sorted(sm.maximize(f, both, solver="greedy").selected) == [4, 6]
    with pytest.raises(sm.InputError, match=r"\(1, 'b'\)"):
        sm.maximize(f, both, exclude=[6])


@pytest.mark.parametrize("operation", [lambda m: m.dual(), lambda m: m.truncate(2)])
def test_other_operations_refuse_minimums(operation):
    fair = sm.Partition("aab", minimum=1)
    for matroid in (fair, sm.DirectSum([TRIANGLE_WITH_TAIL, fair])):
        with pytest.raises(sm.InputError, match="cannot keep minimums"):
            operation(matroid)


@pytest.mark.parametrize("name", OPERATIONS)
def test_operations_work_over_a_third_partys_matroid(name):
    rng = np.random.default_rng(0)
    m = sm.Graphic([(0, 1), (1, 2), (2, 0), (2, 3), (0, 1), (3, 3)])
    fast, operation = OPERATIONS[name](m), OPERATIONS[name]
    walk(operation(Plain(m)), lambda s: holds(fast, s), rng)
    one_method = operation(sm.Independence(m.is_independent, m.n))
    assert one_method.incremental() is None
    assert one_method.rank() == fast.rank()
    assert all(holds(one_method, s) == holds(fast, s) for s in subsets(fast.n))


@pytest.mark.parametrize("name", OPERATIONS)
def test_operations_work_over_an_async_matroid(name):
    m = sm.Graphic([(0, 1), (1, 2), (2, 0), (2, 3), (0, 1), (3, 3)])
    fast, slow = OPERATIONS[name](m), OPERATIONS[name](awaited(m))
    f = sm.Modular(np.random.default_rng(0).random(fast.n))
    result = asyncio.run(sm.amaximize(f, slow, solver="greedy"))
    assert result.value == sm.maximize(f, fast, solver="greedy").value
    assert sm.maximize(f, slow, solver="greedy").value == result.value
    with pytest.raises(sm.InputError, match="async"):
        slow.rank()


def test_a_part_that_gives_no_answer_is_not_taken_for_dependent():
    silent = sm.DirectSum([sm.Independence(lambda s: None, 2)])
    with pytest.raises(sm.OracleError):
        sm.maximize(sm.Modular([1, 1]), silent)


def test_empty_parts():
    assert sm.DirectSum([]).rank() == 0
    assert sm.DirectSum([sm.Graphic([]), TRIANGLE_WITH_TAIL, sm.Graphic([])]).rank() == 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sm.DirectSum([TRIANGLE_WITH_TAIL, 3]), r"parts\[1\] must be a Matroid"),
        (lambda: sm.DirectSum(TRIANGLE_WITH_TAIL), "parts must be a list"),
        (lambda: TRIANGLE_WITH_TAIL.truncate(-1), "k must be"),
        (lambda: sm.Scheduling([1]).truncate(1.5), "k must be"),
        (lambda: Dual(3), "must be a Matroid"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(sm.InputError, match=message):
        make()
