import subprocess
import sys
from collections import Counter

import networkx as nx
import pandas as pd
import pytest
from command_line import answer, refusal, run, saved
from shared_data import shared

import submax as sm
from submax.core import registry

STAR = "hub,a\nhub,b\nhub,c\n"


def test_the_summary_of_a_star(tmp_path):
    lines = run("cut", saved(tmp_path, STAR), "-k", 1).stdout.splitlines()
    assert lines[0].startswith("Chose 1 of 4 nodes")
    assert lines[3].split() == ["1", "hub", "3"]
    assert lines[5] == "Value      3, the best possible (proven)"


def test_a_graph_may_come_through_a_pipe():
    assert answer("cut", "-", "-k", 1, stdin=STAR)["labels"] == ["hub"]


def test_gset_by_the_papers_solver():
    path = shared("gset/G70.txt")
    found = answer("cut", path, "--solver", "accelerated")
    graph = nx.parse_edgelist(path.read_text().splitlines()[1:], data=False)
    assert found["n"] == 10_000
    assert found["labels"] == [str(index + 1) for index in found["selected"]]
    assert found["value"] == nx.cut_size(graph, set(found["labels"]) & set(graph)) > 7000


def test_two_people_a_department():
    emails, groups = (
        shared("snap/email-Eu-core.txt"),
        shared("snap/email-Eu-core-department-labels.txt"),
    )
    found = answer(
        "cut", emails, "--directed", "--groups", groups, "--capacity", 2, "--effort", 0.05
    )
    department, chosen = dict(map(str.split, groups.read_text().splitlines())), set(found["labels"])
    pairs = map(str.split, emails.read_text().splitlines())
    assert max(Counter(department[node] for node in chosen).values()) == 2
    assert found["value"] == sum(u in chosen and v not in chosen for u, v in pairs) > 5000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--capacity", 2], "go together"),
        (["--epsilon", 1], "epsilon"),
        (["--effort", "lots"], "a number or max"),
        (["--time-limit", "nan"], "time_limit"),
        (["--solver", "gredy"], "Did you mean 'greedy'"),
        (["-k", -1], "-k"),
        (["--delimiter", "ab"], "one character"),
        (["--bogus"], "--bogus"),
    ],
)
def test_bad_options_get_one_line(tmp_path, options, message):
    assert message in refusal("cut", saved(tmp_path, STAR), *options)


def test_a_missing_file_is_named(tmp_path):
    assert "absent.txt: it cannot be opened" in refusal("cut", tmp_path / "absent.txt")


def test_plugins_lists_every_name_and_survives_a_broken_one():
    class Plugin:
        @sm.hookimpl
        def submax_matroids(self):
            return {"broken": "no_such_module:Matroid"}

    registry().register(plugin := Plugin(), "theirs")
    try:
        outcome, listed = run("plugins"), answer("plugins")
        assert [row["name"] for row in listed["plugins"]] == [e.name for e in registry().entries()]
    finally:
        registry().unregister(plugin)
    assert "accelerated" in outcome.stdout
    assert "(failed to load) [theirs]" in outcome.stdout
    assert "package theirs failed to load" in outcome.stderr


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "submax", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numba", "sympy", "pandas", "scipy", "pyarrow", "matplotlib"}
    assert all(name in done.stdout for name in ("select", "cut", "solve", "verify", "audit"))


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("plain.xlsx", lambda table, path: table.to_excel(path, index=False)),
        ("indexed.xlsx", lambda table, path: table.to_excel(path)),
        ("bare.xlsx", lambda t, path: t.to_excel(path, header=False, index=False, startcol=2)),
        ("edges.parquet", lambda table, path: table.set_axis([7, 3, 5]).to_parquet(path)),
    ],
)
def test_edges_and_groups_in_workbooks_and_parquet(tmp_path, name, write):
    edges = {"source": ["007", "NA", "c"], "target": ["NA", "c", "d"], "weight": [1.125, 2, 4]}
    write(pd.DataFrame(edges), tmp_path / name)
    groups = pd.DataFrame({"node": ["007", "NA", "c", "d"], "team": list("xxyy")})
    groups.to_excel(tmp_path / "teams.xlsx", index=False)
    groups.to_parquet(tmp_path / "teams.parquet")
    teams = (tmp_path / "teams").with_suffix((tmp_path / name).suffix)
    found = answer("cut", tmp_path / name, "--groups", teams, "--capacity", "x:1,y:0", "-k", 2,
                   "--decimal", ",")  # fmt: skip
    assert (found["labels"], found["value"]) == (["NA"], 3.125)
    assert "The quotas allow only 1 of the 2 nodes that were asked for." in found["notes"]


def test_the_sheet_of_edges_is_found_or_named(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"About": ["Who knows whom"]}).to_excel(book, sheet_name="cover", index=False)
        for hub in "ab":
            star = pd.DataFrame({"from": hub, "to": ["x", "y", "z"]})
            star.to_excel(book, sheet_name=hub, index=False)
    assert answer("cut", path, "-k", 1)["labels"] == ["a"]
    assert answer("cut", path, "-k", 1, "--sheet", "b")["labels"] == ["b"]


def test_the_summary_counts_nodes_without_edges(tmp_path):
    assert "3 nodes have no edge" in run("cut", saved(tmp_path, "5 1\n1 2 1\n", "g.txt")).stdout


def test_weights_are_not_taken_for_nodes(tmp_path):
    assert "two columns of nodes" in refusal("cut", saved(tmp_path, "to,Weight\na,1.5\nb,2\n"))
