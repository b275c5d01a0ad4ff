import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal, run, saved
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform
from shared_data import shared

import submax as sm
from submax._readers.grid import texts
from submax._selecting.quotas import Quota
from submax.plugins.constraints.quotas.nested import NestedQuotas
from submax.plugins.kit.data import memory as _memory
from submax.verify import audit

QUICK = ("--solver", "greedy")


@pytest.fixture
def towns(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({
        "code": [f"{i:03}" for i in range(24)],
        "region": np.repeat(["north", "NA"], 12),
        "land": np.repeat([1, 2, 3, 4], 6),
        "kind": ["port", "inland"] * 12,
        "x": rng.random(24),
        "y": 1000 * rng.random(24),
    })  # fmt: skip
    table.to_csv(tmp_path / "towns.csv", index=False)
    return tmp_path / "towns.csv", table


def test_the_default_is_facility_location_on_standardised_columns(towns):
    path, table = towns
    found = answer("select", path, "--per", "LAND=1")
    numbers = table[["x", "y"]].to_numpy()
    distances = pdist((numbers - numbers.mean(axis=0)) / numbers.std(axis=0))
    similarity = np.exp(-squareform(distances) / np.median(distances))
    choices = itertools.product(*np.arange(24).reshape(4, 6))
    assert found["value"] == pytest.approx(max(similarity[list(c)].max(0).sum() for c in choices))
    assert found["labels"] == table.code[found["selected"]].tolist()
    assert "standardised columns x, y; not on region, kind" in found["notes"][0]


@pytest.mark.parametrize(
    ("options", "column", "counts"),
    [
        ("--per region=NA:1,north:3", "region", {"NA": 1, "north": 3}),
        ("--per region=2 --per region=NORTH:0", "region", {"NA": 2}),
        ("-k 6 --at-least region=NA:6", "region", {"NA": 6}),
        ("--per land=2 --per region=NA:1", "region", {"NA": 1, "north": 4}),
        ("--per region=2 --at-least land=1", "land", {1: 1, 2: 1, 3: 1, 4: 1}),
        ("-k 4 --per land=2 --at-least region=NA:4", "land", {3: 2, 4: 2}),
        ("--per region=1 --per kind=1", "kind", {"port": 1, "inland": 1}),
        ("--per land=1 --at-least region=2 --objective graph_cut", "region", {"NA": 2, "north": 2}),
    ],
)
def test_quotas_are_kept(towns, options, column, counts):
    path, table = towns
    found = answer("select", path, *options.split(), "--effort", 0.05)
    assert Counter(table[column][found["selected"]]) == counts


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--per regoin=1", "did you mean 'region'"),
        ("--per region=nort:1", "did you mean 'north'"),
        ("--per region=1.5", "whole number"),
        ("--per region", "COLUMN=N"),
        ("--per region=1 --per region=2", "two different numbers"),
        ("-k 3 --at-least region=2", "add up to 4"),
        ("--per land=1 --at-least region=3", "3 rows from group 'north'"),
        ("--columns x,kind", "row 2, column 'kind'"),
        ("--objective welfare", "not made from a table"),
        ("--set colour=1", "colour"),
        ("--metric haversine --columns y,x", "column 'y': a latitude"),
        ("--objective coverage --columns x,y", "row 2, column 'y'"),
    ],
)
def test_what_cannot_be_done_is_refused(towns, options, message):
    assert message in refusal("select", towns[0], *options.split())


@given(st.integers(0, 10**6))
def test_nested_quotas_have_the_fullest_valid_sets_as_bases(seed):
    rng = np.random.default_rng(seed)
    fine = rng.integers(0, 4, 6)
    levels = [Quota("level", texts(list(map(str, groups)))) for groups in (fine, fine // 2)]
    for level in levels:
        level.least[:] = rng.integers(0, 4, len(level.labels)) // 2
        level.most[:] = level.least + rng.integers(0, 3, len(level.labels))
    total = int(rng.integers(1, 7))
    sets = [list(s) for size in range(7) for s in itertools.combinations(range(6), size)]

    def fits(level, subset):
        counts = np.bincount(level.group[subset], minlength=len(level.labels))
        return ((level.least <= counts) & (counts <= level.most)).all()

    valid = [set(s) for s in sets if len(s) <= total and all(fits(each, s) for each in levels)]
    if not valid:
        with pytest.raises(sm.InputError, match="minimums need"):
            NestedQuotas(levels, total)
        return
    matroid = NestedQuotas(levels, total)
    for subset in sets:
        extends = any(set(subset) <= whole for whole in valid)
        assert matroid.is_independent(np.array(subset, np.int64)) == extends


def test_nested_quotas_pass_the_audit():
    fine, coarse = Quota("fine", texts(list("aabbccd"))), Quota("coarse", texts(list("xxxxyyy")))
    fine.least[0], fine.most[2], coarse.least[1], coarse.most[0] = 1, 1, 2, 2
    assert audit(NestedQuotas([fine, coarse], 4)).ok


@pytest.mark.parametrize("name", ["graph_cut", "log_det", "feature_based", "saturated_coverage"])
def test_other_objectives(towns, name):
    found = answer("select", towns[0], "-k", 3, "--objective", name, *QUICK)
    assert len(found["labels"]) == 3
    assert name.replace("_", " ") in found["notes"][0]


def test_a_large_table_goes_to_a_neighbour_graph(towns, monkeypatch):
    monkeypatch.setattr("submax._modelling.matrices.DENSE_ROWS", 20)
    monkeypatch.setattr("submax._modelling.matrices._GRAPH_ENTRIES", 100)
    assert "refer to that neighbour graph" in " ".join(answer("select", towns[0], *QUICK)["notes"])
    assert "neighbour" not in run("select", towns[0], "--neighbors", 0, *QUICK).stdout


def test_a_dense_matrix_beyond_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_memory, "memory_limit", lambda: 2**30)
    np.save(tmp_path / "rows.npy", np.arange(50_000.0))
    assert "GiB" in refusal("select", tmp_path / "rows.npy", "--neighbors", 0)


def test_the_distributed_solver_gives_one_answer_on_any_cluster(towns):
    from clusters import local_client

    command = ("select", towns[0], "--per", "land=1", "--solver", "distributed")
    embedded = answer(*command)
    with local_client(n_workers=1, processes=False) as client:
        cluster = client.cluster
        joined = answer(*command, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert (joined["labels"], joined["upper_bound"]) == (embedded["labels"], None)
    assert embedded["value"] >= 0.9 * answer(*command[:4], *QUICK)["value"]


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    printed = run("select", saved(tmp_path, "n,x\n\x1b[2Ja,1\nb,2\n"), "-k", 2, *QUICK).stdout
    assert "\\x1b[2Ja" in printed


def test_the_public_tables():
    outcome = run("select", shared("tables/penguins.csv"), "--per", "species=2", *QUICK)
    assert "Chose 6 of 342 rows" in outcome.stdout
    assert "Adelie: 2/2, Gentoo: 2/2, Chinstrap: 2/2" in outcome.stdout
    assert "left out 2 rows" in outcome.stderr
    path = shared("tables/airports.csv")
    found = answer("select", path, "--per", "state=1", "--metric", "haversine", *QUICK)
    states = pd.read_csv(path, keep_default_na=False, dtype=str, index_col="iata").state
    assert sorted(states[found["labels"]]) == sorted(set(states))
    assert answer("select", shared("tables/gapminder-health-income.csv"), *QUICK)["n"] == 187
    flights = shared("tables/flights-airport.csv")
    assert answer("select", flights, "--neighbors", 5, *QUICK)["n"] == 5366


def test_serial_numbers_are_left_out_unless_asked_for(towns):
    path, table = towns
    plain = answer("select", path, *QUICK)
    table.assign(badge=np.random.default_rng(1).permutation(24) + 1001).to_csv(path)
    outcome = run("select", path, "--id", "code", *QUICK)
    assert "column 'badge': left out, as it looks like a serial number (1001 to" in outcome.stderr
    assert "column 1: left out" in outcome.stderr
    assert answer("select", path, "--id", "code", *QUICK)["value"] == pytest.approx(plain["value"])
    assert "columns badge, x" in answer("select", path, "--columns", "badge,x", *QUICK)["notes"][0]


@pytest.mark.parametrize(
    "columns",
    [
        {"a": range(12)},
        {"a": range(9), "b": np.arange(9) ** 2},
        {"a": [0, 0, *range(2, 12)], "b": np.arange(12) + 0.5},
    ],
)
def test_a_lone_or_short_or_broken_run_of_numbers_is_kept(tmp_path, columns):
    outcome = run("select", saved(tmp_path, pd.DataFrame(columns).to_csv(index=False)), *QUICK)
    assert outcome.stderr == ""
    assert "not on" not in outcome.stdout


def test_the_summary_tells_data_rows_from_file_rows(tmp_path):
    command = ("select", saved(tmp_path, "x,y\n1,\n\n1,1\n2,2\n3,3\n"), "-k", 1, *QUICK)
    outcome = run(*command)
    assert "the first is file row 2" in outcome.stderr
    heading, chosen = outcome.stdout.splitlines()[2:4]
    assert ("data row  file row" in heading, chosen.split()[1:3]) == (True, ["3", "5"])
    assert answer(*command)["labels"] == ["3"]


@pytest.mark.parametrize(
    ("options", "room"),
    [("--per region=2", 4), ("--per region=2 --fill", 4), ("--per land=2 --per region=NA:1", 5)],
)
def test_quotas_that_fall_short_of_k_are_reported(towns, options, room):
    command = ("select", towns[0], *options.split(), *QUICK)
    assert f"The quotas allow only {room} of the 20 rows" in run(*command, "-k", 20).stdout
    assert "allow only" not in run(*command, "-k", room).stdout
