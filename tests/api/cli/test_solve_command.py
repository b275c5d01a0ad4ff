import pickle
from pathlib import Path

import numpy as np
import pytest
from command_line import answer, refusal, run, saved
from scipy import io, sparse

import submax as sm

FORMAT_1 = Path(__file__).parent / "format_1" / "problem.toml"
T = [[4, 3, 0], [3, 4, 1], [0, 1, 4]]
WEIGHTS = '{ type = "modular", weights = [5, 4, 3] }'
SITES = "id,x,y,due\np,0,0,1\nq,0,1,1\nr,9,9,2\n"


def problem(folder, objective=WEIGHTS, constraint=None, rest=""):
    limits = "" if constraint is None else f"constraint = {constraint}\n"
    return saved(folder, f"format = 1\nobjective = {objective}\n{limits}{rest}", "problem.toml")


def test_format_1_is_read_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = answer("solve", FORMAT_1, "-o", "out.csv")
    assert (found["labels"], found["value"], found["status"]) == (["mill", "fort"], 9.5, "optimal")
    assert Path("out.csv").read_text().splitlines()[1].startswith("mill,01,2,4,3,0,1,6")
    assert answer("solve", FORMAT_1, "--solver", "greedy")["stats"]["stages"][0] == "greedy"
    assert "01: 1/1" in run("solve", FORMAT_1).stdout


@pytest.mark.parametrize(
    ("constraint", "value"),
    [
        ("{ k = 1 }", 5),
        ('{ type = "partition", groups = [7, 7, 8], capacity = { 7 = 1 } }', 8),
        ('{ type = "laminar", family = [[[0, 1], 1]] }', 8),
        ('{ type = "graphic", edges = { file = "edges.txt" } }', 9),
        ('{ type = "rigidity", edges = [[0, 1], [1, 2], [0, 2]] }', 12),
        ('{ type = "linear", vectors = [[1, 0], [1, 0], [0, 1]], field = 2 }', 8),
        ('{ type = "transversal", eligibility = [[1, 0], [1, 0], [1, 0]] }', 5),
        ('{ type = "scheduling", deadlines = { file = "sites.csv", column = "due" } }', 8),
        ('{ type = "dual", matroid = { type = "uniform", k = 1 } }', 9),
        ('{ type = "truncation", k = 1, matroid = { type = "uniform", k = 2 } }', 5),
        ('{ type = "direct_sum", parts = [{ type = "uniform", n = 1, k = 0 }, '
         '{ type = "uniform", n = 2, k = 1 }] }', 4),
    ],
)  # fmt: skip
def test_every_matroid(tmp_path, constraint, value):
    saved(tmp_path, "a b\nb c\nc a\n", "edges.txt")
    saved(tmp_path, SITES, "sites.csv")
    found = answer("solve", problem(tmp_path, constraint=constraint), "--solver", "greedy")
    assert found["value"] == value


@pytest.mark.parametrize("name", ["t.csv", "t.npy", "t.npz", "t.mtx"])
def test_every_kind_of_matrix_file(tmp_path, name):
    np.savetxt(tmp_path / "t.csv", T, delimiter=",")
    np.save(tmp_path / "t.npy", T)
    sparse.save_npz(tmp_path / "t.npz", sparse.csr_array(T))
    io.mmwrite(tmp_path / "t.mtx", sparse.coo_array(T))
    objective = f'{{ type = "facility_location", similarity = {{ file = "{name}" }} }}'
    path = problem(tmp_path, objective, "{ k = 2 }", "[options]\nexclude = [1]")
    found = answer("solve", path)
    assert (sorted(found["labels"]), found["value"]) == (["0", "2"], 11)


def test_a_similarity_from_features(tmp_path):
    saved(tmp_path, SITES, "sites.csv")
    rows = '{ file = "sites.csv", metric = "rbf", columns = ["x", "y"], standardize = false }'
    path = problem(tmp_path, f'{{ type = "facility_location", similarity = {rows} }}', "{ k = 1 }")
    found = answer("solve", path)
    assert found["labels"] == ["q"]
    assert found["value"] == pytest.approx(sm.similarity([[0, 0], [0, 1], [9, 9]], "rbf")[1].sum())


def test_a_graph_with_groups(tmp_path):
    saved(tmp_path, "from,to,w\nb,a,2\nc,a,3\n", "g.csv")
    saved(tmp_path, "c x\nb x\na y\n", "groups.txt")
    objective = '{ type = "cut", directed = true, adjacency = { file = "g.csv" } }'
    constraint = '{ type = "partition", capacity = 1, groups = { file = "groups.txt" } }'
    assert answer("solve", problem(tmp_path, objective, constraint))["labels"] == ["c"]


def test_welfare_brings_its_matroid(tmp_path):
    other = '{ type = "modular", weights = [1, 6, 1] }'
    objective = f'{{ type = "welfare", utilities = [{WEIGHTS}, {other}] }}'
    found = answer("solve", problem(tmp_path, objective))
    assert found["labels"] == ["agent 1: item 1", "agent 0: item 0", "agent 0: item 2"]
    assert answer("solve", problem(tmp_path, objective, "{ k = 2 }"))["value"] == 11


def test_a_third_partys_objective(tmp_path):
    class Colours(sm.Objective):
        def __init__(self, colours):
            self.colours, self.n = np.array(colours), len(colours)

        def value(self, subset):
            return len(set(self.colours[subset]))

    class Plugin:
        @sm.hookimpl
        def submax_objectives(self):
            return {"colours": Colours}

    sm.registry().register(plugin := Plugin(), "theirs")
    try:
        good = problem(tmp_path, '{ type = "colours", colours = ["r", "r", "g"] }', "{ k = 2 }")
        assert answer("solve", good)["value"] == 2
        assert "TypeError" in refusal(
            "solve", problem(tmp_path, '{ type = "colours", colours = 3 }')
        )
    finally:
        sm.registry().unregister(plugin)


def test_a_problem_file_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    np.save(tmp_path / "trap.npy", np.array([Trap()]))
    np.savez(tmp_path / "trap.npz", format=np.array([Trap()]))
    saved(tmp_path, pickle.dumps(Trap()), "trap.pkl")
    for name in ("trap.npy", "trap.npz", "trap.pkl"):
        objective = f'{{ type = "coverage", incidence = {{ file = "{name}" }} }}'
        assert "pickle" in refusal("solve", problem(tmp_path, objective))
    function = '{ type = "function", fn = "os:getpid", n = 1 }'
    assert "runs no code" in refusal("solve", problem(tmp_path, function))
    assert "unknown objective" in refusal("solve", problem(tmp_path, '{ type = "os:getpid" }'))
    assert "'journal'" in refusal("solve", problem(tmp_path, rest='[options]\njournal = "j"'))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"objective = {WEIGHTS}", "format = 1"),
        (f"format = 2\nobjective = {WEIGHTS}", "format is 2"),
        ("format = 1\n[objective", "not valid TOML"),
        ("format = 1\nobjective = " + "[" * 5000, "not valid TOML"),
        (f"format = 1\nobjectiv = {WEIGHTS}", "did you mean 'objective'"),
        ('format = 1\nobjective = { type = "modular", weight = [1] }', "it takes weights"),
        ('format = 1\nobjective = { type = "modular", weights = [1, nan] }', "position 1"),
        ('format = 1\nobjective = { type = "cut", adjacency = { file = "no" } }', ".adjacency"),
        (f"format = 1\nobjective = {WEIGHTS}\nconstraint = {{ k = -1 }}", "constraint: k"),
        (f"format = 1\nobjective = {WEIGHTS}\noptions = {{ epsilon = 2 }}", "options: epsilon"),
        (f"format = 1\nobjective = {WEIGHTS}\nlabels = ['a']", "each of the 3"),
        (f"format = 1\nobjective = {WEIGHTS}\n[constraint]\ntype = 'uniform'\nk = 1\nn = 2",
         "has 3"),
        (f"format = 1\nobjective = {WEIGHTS}\n[constraint]\ntype = 'laminar'\nfamily = []\n"
         "n = 1000000000000", "limit"),
    ],
    ids=lambda text: text[-30:],
)  # fmt: skip
def test_bad_problem_files(tmp_path, text, message):
    line = refusal("solve", saved(tmp_path, text, "problem.toml"))
    assert "problem.toml" in line
    assert message in line


def test_a_file_that_the_problem_reads_is_not_overwritten(tmp_path):
    sites = saved(tmp_path, SITES, "sites.csv")
    path = problem(tmp_path, '{ type = "modular", weights = { file = "sites.csv", column = "x" } }')
    assert "overwrite" in refusal("solve", path, "-o", sites)
