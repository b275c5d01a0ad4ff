"""Travel files in each layout, matched to the tables of sites and clients."""

import numpy as np
import pandas as pd
import pytest
from command_line import refusal, saved

from submax._cli.commands import locate
from submax._cli.options import FORWARDED, OUTPUTS
from submax._cli.posing import pose

COSTS = np.array([[1, 5, np.inf, 0], [3, 2.5, 4, 7]])
CLIENTS, SITES = "name,people\nw,1\nx,2\ny,3\nz,4\n", "depot,rent\nA,1\nB,2\n"
NUMBERED = {"clients": "id,people\n1,9\n2,8\n3,7\n4,6\n", "sites": "id,rent\n1,5\n2,6\n"}
TRIPS = [("A", "w", 1), ("A", "x", 5), ("A", "z", 0), ("B", "w", 3), ("B", "x", 2.5), ("B", "y", 4)]
TRIPS.append(("B", "z", 7))


def lines(form):
    return "".join(form.format(*trip) + "\n" for trip in TRIPS)


def words(folder, travel, *more, clients=CLIENTS, sites=SITES):
    travel = saved(folder, travel, "travel.csv") if isinstance(travel, str) else travel
    given = [saved(folder, clients, "clients.csv"), "--travel", travel] if clients else [travel]
    given += ["--sites", saved(folder, sites, "sites.csv")] if sites else []
    return [*map(str, (*given, "-k", 1, *more))]


def read(*given, **tables):
    """The job, its costs as an array, and the warnings."""
    options = locate.make_context("locate", words(*given, **tables)).params
    job = pose("locate", {k: v for k, v in options.items() if k not in FORWARDED + OUTPUTS}, {})
    costs = job.service.distances
    if not isinstance(costs, np.ndarray):
        trips, costs = costs.tocoo(), np.full(costs.shape, np.inf)
        costs[trips.coords] = trips.data
    return job, costs.tolist(), " ".join(line for each in job.sources for line in each.warnings)


@pytest.mark.parametrize(
    "travel",
    [
        lines("{},{},{}"),
        "A,y,inf\n" + lines("{},{},{}"),
        "A,y,\n" + lines("{},{},{}") + "B,z,7.0\n",
        "hub,village,minutes\n" + lines("{},{},{} min"),
        "note,To,km,From\n" + lines("ok,{1},{2},{0}"),
        ",client_id,site_id,cost\n" + lines("9,{1},{0},{2}"),
        lines("{} {} {}"),
        lines("{};{};{}").replace(".", ","),
        lines('{{"from": "{}", "to": "{}", "cost": {}}}'),
        ",w,x,y,z\nA,1,5,,0\nB,3,2.5,4,7\n",
        "site,z,y,x,w\nB,7,4,2.5,3\nA,0,Inf,5,1\n",
        ",,w,x,y,z,\n,A,1,5,NA,0,\n,B,3,2.5,4,7,\n",
        "1,5,inf,0\n3,2.5,4,7\n",
    ],
)
def test_each_layout_gives_the_same_costs(tmp_path, travel):
    assert read(tmp_path, travel)[1:] == (COSTS.tolist(), "")


@pytest.mark.parametrize(
    ("travel", "warning"),
    [
        (",B,A\nw,3,1\nx,2.5,5\ny,4,\nz,7,0\n", "the clients first"),
        ("1,3\n5,2.5\n,4\n0,7\n", "the clients first"),
        ("from,to,cost\n" + lines("{1},{0},{2}"), "the clients first"),
        ("Minutes by road\n\n,w,x,y,z\nA,1,5,,0\nB,3,2.5,4,7\n", "1 title row"),
        ("from,to,time\n,,min\n" + lines("{},{},{}"), "a row of units"),
        (lines("{},{},{}") + "C,w,0\n", "ignored 1 site that"),
        (",w,x,y,z,q\nA,1,5,,0,1\nB,3,2.5,4,7,1\n", "lacks: 'q'"),
    ],
)
def test_what_was_guessed_or_ignored_is_told(tmp_path, travel, warning):
    _, costs, warned = read(tmp_path, travel)
    assert costs == COSTS.tolist()
    assert warning in warned


@pytest.mark.parametrize(
    "travel",
    [
        ",4,3,2,1\n2,7,4,2.5,3\n1,0,,5,1\n",
        "site,4,3,2,1\n2,7,4,2.5,3\n1,0,,5,1\n",
        ",2,1\n1,3,1\n2,2.5,5\n3,4,\n4,7,0\n",
        "client,2,1\n1,3,1\n2,2.5,5\n3,4,\n4,7,0\n",
        lines("{},{},{}").translate(str.maketrans("ABwxyz", "121234")),
    ],
)
def test_ids_that_are_numbers_are_labels_and_not_positions(tmp_path, travel):
    assert read(tmp_path, travel, **NUMBERED)[1] == COSTS.tolist()


def test_binary_files(tmp_path):
    frame = pd.DataFrame(COSTS, ["A", "B"], list("wxyz")).iloc[::-1, ::-1]
    np.save(tmp_path / "a.npy", COSTS)
    frame.to_parquet(tmp_path / "b.parquet")
    frame.rename_axis("depot").reset_index().to_parquet(tmp_path / "c.parquet")
    frame.to_excel(tmp_path / "d.xlsx", startcol=2)
    pd.DataFrame(TRIPS, columns=["site", "client", "km"]).iloc[::-1].to_parquet(tmp_path / "e.pq")
    for name in ("a.npy", "b.parquet", "c.parquet", "d.xlsx", "e.pq"):
        assert read(tmp_path, tmp_path / name)[1:] == (COSTS.tolist(), ""), name


def test_a_blank_diagonal_is_no_row_of_labels(tmp_path):
    costs = read(tmp_path, ",5,7\n5,,3\n7,3,\n", clients="n\na\nb\nc\n", sites=None)[1]
    assert costs == [[np.inf, 5, 7], [5, np.inf, 3], [7, 3, np.inf]]


def test_the_ids_are_those_that_the_travel_file_uses(tmp_path):
    clients = "name,code\nOslo,z\nLima,y\nRome,x\nKiev,w\n"
    job, costs, _ = read(tmp_path, lines("{},{},{}"), clients=clients, sites=None)
    assert (job.audience.id_name, job.ids.to_pylist()) == ("code", ["A", "B"])
    assert costs == COSTS[:, ::-1].tolist()


def test_sites_at_clients_have_their_columns_and_need_a_way_home(tmp_path):
    job, _, warned = read(tmp_path, "y,w,1\ny,x,1\nx,w,2\n", "--opening", "people", sites=None)
    assert job.service.opening.tolist() == [3, 2]
    assert "from a place to itself" in warned
    assert "no costs for 2 clients" in warned


@pytest.mark.parametrize(
    ("travel", "tables", "reason"),
    [
        (
            lines("{},{},{}") + "A,x,6\n",
            {},
            "row 8: the cost from 'A' to 'x' is 6.0, but 5.0 in row 2",
        ),
        (lines("{},{},{}") + "A,y,-1\n", {}, "row 8, column '3': the cost is -1"),
        (lines("{},{},{}") + "A,y,far\n", {}, "row 8, column '3': 'far' is not a number"),
        (lines("{},{},{}") + ",y,1\n", {}, "row 8, column '1': the id is blank"),
        (lines("{},{},{}").replace("x", "X"), {}, "the client 'X' is 'x' in"),
        ("A,y,far\n" + lines("{},{},{}"), {}, "'A, y, far' is no trip and no header"),
        (lines("{},{},{}").replace("x", "X", 1), {}, "the client 'X' is 'x' in"),
        ("from,to,km,min\nA,w,1,2\n", {}, "any of 'km', 'min': name them with --cost"),
        (",w,x,w\nA,1,2,3\n", {}, "two columns have the id 'w'"),
        ("w,x,y,z\n1,5,,0\n3,2,4,7\n", {}, "ids down the side"),
        ("A,1,5,,0\nB,3,2,4,7\n", {}, "ids down the side"),
        ("1,5,0,1,1\n3,2,4,1,1\n", {}, "each of the 4 clients, and this is 2 by 5"),
        (",0,1,2,3\n0,1,5,,0\n1,3,2,4,7\n", {}, "no column of"),
        (",0,1,2,3\n0,1,5,,0\n1,3,2,4,7\n", NUMBERED, "from 0, one from 1"),
        (lines("{},{},{}"), {"clients": CLIENTS + "x,9\n"}, "the id 'x' is also in row 3"),
        ("1,2,3\n2,1,3\n1,3,2\n", {"clients": "n\na\nb\nc\n", "sites": None}, "matrix or rows"),
        ("n,people,rent\na,1,2\nb,3,4\n", {"clients": None, "sites": None}, "latitude"),
        ("region,n,people\nr,a,2\nr,b,4\n", {"clients": None, "sites": None}, "latitude"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, travel, tables, reason):
    assert reason in refusal("locate", *words(tmp_path, travel, **tables))


def test_a_file_on_its_own_is_checked_too(tmp_path):
    alone = {"clients": None, "sites": None}
    assert "'X' and 'x'" in read(tmp_path, lines("{},{},{}").replace("x", "X", 1), **alone)[2]
    path = saved(tmp_path, ",101,,103\n7,1,2,3\n8,4,5,6\n")
    assert "could be ids or costs" in refusal("locate", path, "--travel", path, "-k", 1)


def test_the_costs_may_be_named(tmp_path):
    travel = "from,to,km,min\n" + lines("{},{},99,{}")
    assert read(tmp_path, travel, "--cost", "min")[1] == COSTS.tolist()
