"""Data as users hold it: flags, labelled frames, graphs, Arrow, polars and tensors."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from command_line import answer, saved
from scipy import sparse

import submax as sm
from submax.plugins.kit import as_numbers, as_subset

FLAGS = np.isin(np.arange(14), [5, 9]).astype(int)
SITES = sm.Modular(np.arange(14.0))


def solve(f, constraint=None, **options):
    return sm.maximize(f, constraint, solver="greedy", **options)


@pytest.mark.parametrize("given", [FLAGS, FLAGS.tolist(), pd.Series(FLAGS), pa.array(0 * FLAGS)])
@pytest.mark.parametrize(
    "use",
    [
        lambda flags: solve(SITES, 3, include=flags),
        lambda flags: solve(SITES, 3, exclude=flags),
        lambda flags: sm.reference.optimum(SITES, 3, include=flags),
        lambda flags: sm.Uniform(14, 3).rank(flags),
        lambda flags: sm.Laminar(14, [(flags, 1)]),
        SITES,
    ],
)
def test_flags_are_not_taken_for_indices(given, use):
    with pytest.raises(sm.InputError, match=r"not a mask.*flatnonzero"):
        use(given)


def test_honest_indices_of_0_and_1_pass():
    for given, n in ([0, 1], 2), ([1, 0], 2), ([1, 0, 1, 0], 14), (pa.array([1, 0]), 14):
        assert as_subset(given, n).tolist() == [0, 1]
    with pytest.warns(UserWarning, match="flatnonzero"):
        assert as_subset([0, 1, 1], 3).tolist() == [0, 1]


REGIONS = pd.DataFrame({"east": [1, 0], "west": [0, 1]})


@pytest.mark.parametrize("make", [sm.Coverage, sm.FeatureBased, sm.FacilityLocation])
@pytest.mark.parametrize("frame", [REGIONS, pa.table(REGIONS)], ids=["pandas", "arrow"])
def test_weights_go_by_label(make, frame):
    def west(weights):
        return make(frame, weights=weights)([1])

    given = {"west": 1000, "east": 1}
    assert west(given) == west(pd.Series(given)) == west(pd.Series({"north": 7} | given)) == 1000
    assert west(pd.Series([1000, 1])) == west(pd.Series({"a": 1000, "b": 1})) == 1
    assert west(pd.Series({"east": 1000, "West": 1})) == 1
    for partly in {"west": 1000}, pd.Series({"west": 1000, "East": 1}), pd.Series({"west": 1}):
        with pytest.raises(sm.InputError, match="no entry for the column 'east'"):
            west(partly)


def test_row_numbers_are_labels_only_if_both_sides_chose_them():
    weights = pd.Series([1000, 1], [1, 0])
    assert sm.Coverage(pd.DataFrame(np.eye(2), columns=[0, 1]), weights)([1]) == 1000
    with pytest.warns(UserWarning, match="goes by position"):
        assert sm.Coverage(pd.DataFrame(np.eye(2)), weights)([1]) == 1


@pytest.mark.parametrize(
    "make", [sm.Cut, sm.GraphCut, sm.Revenue, sm.Influence, sm.LogDet, sm.MutualInformation]
)
def test_a_square_frame_may_have_its_columns_in_another_order(make):
    matrix = np.array([[1, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 1]])
    frame = pd.DataFrame(matrix, list("abc"), list("abc"))[list("cab")]
    for subset in [0], [1], [0, 2]:
        assert make(frame)(subset) == make(matrix)(subset)
    with pytest.raises(sm.InputError, match="no entry for the row 'c'"):
        make(frame.rename(columns={"c": "d"}))


def test_columns_of_costs_are_lined_up_by_their_index():
    costs = {"a": pd.Series({"x": 1, "y": 5}), "b": pd.Series({"y": 5, "x": 1})}
    assert sm.Budget(costs, {"a": 2, "b": 2}).is_independent([0])
    frame = pd.DataFrame({"a": [1], "b": [5]})
    assert sm.Budget(frame, pd.Series({"c": 0, "b": 5, "a": 1})).is_independent([0])


def test_parallel_arcs_each_have_their_own_chance(tmp_path):
    nx = pytest.importorskip("networkx")
    expected = sm.Influence([[0, 0.75], [0, 0]])([0])
    assert expected == pytest.approx(1.75, abs=0.1)
    arcs = [(0, 1, {"weight": 0.5})] * 2
    repeated = sparse.coo_array(([0.5, 0.5], ([0, 0], [1, 1])), (2, 2))
    for given, probability in [
        (nx.MultiDiGraph(arcs), None),
        (nx.MultiDiGraph([(0, 1)] * 2), 0.5),
        (repeated, None),
    ]:
        assert sm.Influence(given, probability)([0]) == expected
    assert "parallel arcs" in sm.Influence(repeated).notes[0]
    assert sm.Influence(nx.MultiGraph(arcs))([1]) == sm.Influence([[0, 0.75], [0.75, 0]])([1])
    assert sm.Cut(nx.MultiGraph(arcs))([0]) == 1
    saved(tmp_path, "from,to,weight\na,b,0.5\na,b,0.5\n")
    text = 'format = 1\nconstraint = 1\n[objective]\ntype = "influence"\n'
    problem = saved(tmp_path, text + 'adjacency = {file = "data.csv", directed = true}', "p.toml")
    assert answer("solve", problem, "--solver", "greedy")["value"] == expected


@pytest.mark.parametrize("make", [sm.Influence, sm.Cut, sm.Revenue])
def test_weights_under_another_attribute_get_a_note(make):
    nx = pytest.importorskip("networkx")
    graph = nx.Graph([("a", "b", {"p": 0.25, "kind": "friend"})])
    assert any("weight='p'" in note for note in solve(make(graph), 1).notes)
    assert make(graph, weight="p")([0]) == make([[0, 0.25], [0.25, 0]])([0])
    assert not make(graph, weight=None).notes
    assert not make(nx.path_graph(3)).notes
    with pytest.raises(sm.InputError, match=r"no edge has the attribute 'q'; they have \['p'\]"):
        make(graph, weight="q")
    graph.add_edge("b", "c")
    assert "1 of 2 edges have no 'p'" in make(graph, weight="p").notes[0]


@pytest.fixture(params=["arrow", "polars"])
def table(request):
    return pa.table if request.param == "arrow" else pytest.importorskip("polars").DataFrame


def test_arrow_and_polars_columns_are_labels_as_pandas_columns_are(table):
    data = table({"g": ["a", "a", None, "b"], "tags": [["x", "y"], ["x"], None, ["y"]]})
    quota = sm.Partition(data["g"], {"a": 1, None: 0})
    assert quota.labels == ["a", None, "b"]
    assert solve(sm.Modular([4, 3, 2, 1]), quota).selected.tolist() == [0, 3]
    assert sm.Quotas(data["tags"], {"x": 1}).labels == ["x", "y"]
    assert sm.Transversal(table({"s": [["x"], ["x"], ["y"]]})["s"]).rank() == 2
    with pytest.raises(sm.InputError, match="one column"):
        sm.Partition(data, 1)


def test_an_unused_category_is_a_group():
    labels = pa.array(["a", "b"]).dictionary_encode()[:1]
    for given in labels, pa.chunked_array([labels]), labels.to_pandas():
        assert sm.Partition(given, {"a": 1, "b": 1}).labels == ["a"]


def test_arrow_and_polars_tables_are_matrices(table):
    data = table({"u": [1, 0], "v": [1.0, 1.0]})
    assert sm.Coverage(data, {"v": 5, "u": 1})([1]) == 5
    assert sm.Quotas(data, {"v": 1}).labels == ["u", "v"]
    assert not sm.Budget(data, {"v": 9, "u": 0}).is_independent([0])
    assert sm.Linear(data).rank() == 2
    assert sm.Graphic(table({"from": ["a", "b"], "to": ["b", "a"]})).rank() == 1
    assert sm.Graphic(table({"from": ["a", "a"], "to": ["b", "c"]})).rank() == 2
    vectors = table({"e": [[1.0, 2.0], [3.0, 4.0]]})["e"]
    assert as_numbers(vectors, "x").tolist() == [[1, 2], [3, 4]]
    with pytest.raises(sm.InputError, match="nan at row 1, column 0"):
        sm.Coverage(table({"u": [1, None]}))


class Tensor:
    """Fails as PyTorch's does while it needs a gradient or holds bfloat16."""

    def __init__(self, values, requires_grad=False, narrow=False):
        self.values, self.requires_grad, self.narrow = np.asarray(values), requires_grad, narrow

    def detach(self):
        return Tensor(self.values, False, self.narrow)

    def cpu(self):
        return self

    def float(self):
        return Tensor(self.values.astype(np.float32), self.requires_grad)

    def numpy(self):
        if self.requires_grad or self.narrow:
            raise RuntimeError if self.requires_grad else TypeError
        return self.values

    def tolist(self):
        return self.values.tolist()

    def __array__(self, *_, **__):
        return self.numpy()


@pytest.fixture(params=["stand-in", "torch"])
def tensor(request):
    """Makes whole numbers a plain tensor, and others one of bfloat16 that needs a gradient."""
    torch = pytest.importorskip("torch") if request.param == "torch" else None

    def make(values):
        real = np.asarray(values).dtype.kind == "f"
        if torch is None:
            return Tensor(values, real, real)
        return torch.tensor(values, dtype=torch.bfloat16 if real else None, requires_grad=real)

    return make


KERNEL = [[1.0, 0.5, 0.0], [0.5, 1.0, 0.25], [0.0, 0.25, 1.0]]


def test_tensors_are_read_as_numbers(tensor):
    for make in sm.FacilityLocation, sm.Cut, sm.LogDet, sm.Influence, sm.FeatureBased:
        for given in tensor(KERNEL), list(map(tensor, KERNEL)):
            assert make(given)(tensor([0, 2])) == pytest.approx(make(KERNEL)([0, 2]))
    assert sm.Coverage(tensor(KERNEL), tensor([1.0, 2.0, 4.0]))([0]) == 2
    assert np.allclose(sm.similarity(tensor(KERNEL)), sm.similarity(KERNEL))
    assert sm.Linear(tensor(KERNEL)).rank() == 3
    assert not sm.Budget(tensor([0.5, 1.0]), tensor(1.25)).is_independent([0, 1])
    assert sm.Quotas(tensor([[1.0, 0.0], [1.0, 1.0]]), 1).labels == [0, 1]
    assert sm.Graphic(tensor([[0, 1], [1, 0]])).rank() == 1
    for labels in tensor([7.0, 7.0, 3.0]), list(map(tensor, [7, 7, 3])):
        assert sm.Partition(labels, {7: 1}).labels == [7, 3]


@pytest.mark.filterwarnings("ignore:Sparse")
def test_sparse_tensors_stay_sparse():
    torch = pytest.importorskip("torch")
    for dtype in torch.bfloat16, torch.float16, torch.float64:
        dense = torch.tensor(KERNEL, dtype=dtype)
        for given in dense.to_sparse().requires_grad_(), dense.to_sparse_csr():
            assert as_numbers(given, "x").toarray().tolist() == KERNEL


@pytest.mark.parametrize("fill", [False, True])
def test_a_singular_kernel_of_unit_vectors_raises_no_alarm(fill):
    for seed in range(6):
        vectors = np.random.default_rng(seed).normal(size=(14, 4))
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        f = sm.LogDet(vectors @ vectors.T, ridge=0)
        result = sm.maximize(f, 3, fill=fill, solver="exact")
        assert result.upper_bound == pytest.approx(result.value, abs=1e-12)
        assert result.upper_bound >= sm.reference.optimum(f, 3, fill=fill).value
        assert not [note for note in result.notes if "no bound" in note or "withdrawn" in note]
