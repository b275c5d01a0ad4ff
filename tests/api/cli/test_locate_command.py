import itertools

import numpy as np
import pytest
from command_line import answer, refusal, rows_of, run, saved
from scipy import sparse
from shared_data import known, shared

from submax._cli import plots, service
from submax._readers.places import Places
from submax.plugins.kit.data import memory

TRIPS = "A,x,1\nA,y,5\nB,x,3\nB,y,2\nB,z,4\nC,x,12\nC,y,8\nC,z,1\n"
LINE = "name,x,y,people,rent,zone\na,0,0,1,2,w\nb,3,4,10,3,w\nc,6,8,1,1,e\nd,60,80,2,500,e\n"
GREEDY = ("--solver", "greedy")


def said(*words):
    return " ".join(run("locate", *words).stdout.split())


def test_trips_give_the_site_that_reaches_all(tmp_path):
    trips, clients = saved(tmp_path, TRIPS, "trips.csv"), saved(tmp_path, "name\nz\ny\nx\n")
    for files in [trips], [trips, "--travel", trips], [clients, "--travel", trips]:
        found = answer("locate", *files, "-k", 1)
        assert (found["labels"], found["cost"], found["cost_bound"]) == (["B"], 9, 9)
        assert (found["value"], found["gains"], found["unserved"]) == (None, [None], [])
    assert answer("locate", "-", "-k", 1, stdin=TRIPS)["labels"] == ["B"]
    assert "Cost 9, the least possible (proven)" in said(trips, "-k", 1)


@pytest.mark.parametrize("seed", range(4))
def test_costs_and_bounds_agree_with_enumeration(tmp_path, seed):
    rng = np.random.default_rng(seed)
    sites, clients = rng.random((6, 2)) * 100, rng.random((9, 2)) * 100
    rents, people, penalty = rng.random(6) * 60, rng.random(9) * 3, (np.inf, 15.0)[seed % 2]
    lengths = np.linalg.norm(sites[:, None] - clients, axis=2)

    def cost(chosen):
        return people @ lengths[list(chosen)].min(0, initial=penalty) + rents[list(chosen)].sum()

    for name, table in ("s.csv", np.c_[sites, rents]), ("c.csv", np.c_[clients, people]):
        np.savetxt(tmp_path / name, table, delimiter=",", header="x,y,amount", comments="")
    found = answer("locate", tmp_path / "c.csv", "--sites", tmp_path / "s.csv", *GREEDY,
                   "--weights", "amount", "--opening", "amount",
                   *["--penalty", penalty] * (seed % 2))  # fmt: skip
    least = min(cost(each) for k in range(7) for each in itertools.combinations(range(6), k))
    chosen = found["selected"]
    assert found["cost_bound"] <= least * (1 + 1e-12)
    assert found["cost"] == pytest.approx(cost(chosen))
    assert found["opening_cost"] == pytest.approx(rents[chosen].sum())
    falls = -np.diff([cost(chosen[:k]) for k in range(len(chosen) + 1)])
    assert found["gains"] == [pytest.approx(fall) if fall < np.inf else None for fall in falls]


def test_the_unserved_are_named_everywhere(tmp_path):
    words = (saved(tmp_path, LINE), "-k", 1, "--weights", "people", "--penalty", 20)
    found = answer("locate", *words, "-o", tmp_path / "o.csv", "--assignment", tmp_path / "a.csv")
    assert (found["cost"], found["unserved"], found["worst_distance"]) == (50, ["d"], 5)
    assert rows_of(tmp_path / "o.csv")[1] == ["b", "3", "4", "10", "3", "w", "1", "230.0", "12.0"]
    assert rows_of(tmp_path / "a.csv") == [
        ["name", "site", "distance"],
        ["a", "b", "5.0"],
        ["b", "b", "0.0"],
        ["c", "b", "5.0"],
        ["d", "", ""],
    ]
    printed = said(*words)
    assert "10 for travel, 40 for penalties" in printed
    assert "Unserved 1 client: d" in printed


def test_without_a_penalty_an_unserved_client_leaves_no_cost(tmp_path):
    words = (saved(tmp_path, TRIPS), "-k", 1, "--exclude", "B,C")
    found = answer("locate", *words, "--plot", tmp_path / "p.svg")
    assert (found["cost"], found["gap"], found["unserved"]) == (None, None, ["z"])
    assert "1 unserved, not shown" in (tmp_path / "p.svg").read_text()
    printed = said(*words)
    assert "Cost infinite" in printed
    assert "6 for travel" in printed
    assert "possible (proven)" not in printed


def test_the_bound_is_rounded_down_and_the_excess_up(tmp_path):
    points = np.random.default_rng(0).random((40, 2))
    np.savetxt(tmp_path / "p.csv", points, delimiter=",", header="x,y", comments="")
    words = (tmp_path / "p.csv", "-k", 4, *GREEDY)
    found, printed = answer("locate", *words), said(*words)
    bound = float(printed.split("costs less than ")[1].split(", ")[0])
    excess = float(printed.split("at most ")[1].split("%")[0])
    assert 0 <= found["cost_bound"] - bound < 1e-6
    assert 0 <= excess - 100 * found["gap"] / found["cost_bound"] < 0.01


def test_a_radius_covers_the_most_weight(tmp_path):
    table = saved(tmp_path, LINE)
    found = answer("locate", table, "--radius", 5, "--weights", "people", "--budget", "rent=3")
    assert (found["value"], found["cost"], found["unserved"]) == (12, None, ["d"])
    assert "--budget rent=N" in refusal("locate", table, "--radius", 5, "--opening", "rent")
    edge = saved(tmp_path, "x,y\n0.1,0\n0.4,0\n")
    assert answer("locate", edge, "--radius", 0.3, "-k", 1)["value"] == 2
    assert answer("locate", saved(tmp_path, TRIPS), "--radius", 3, "-k", 1)["labels"] == ["B"]


def test_limits_hold_on_the_sites_and_in_the_certificate(tmp_path):
    table, proof = saved(tmp_path, LINE), tmp_path / "proof.json"
    sites = saved(tmp_path, LINE + "e,1,1,0,0,w\n", "sites.csv")
    found = answer("locate", table, "--sites", sites, "--per", "zone=1", "--include", "c",
                   "--exclude", "a,b", "--certificate", proof)  # fmt: skip
    assert sorted(found["labels"]) == ["c", "e"]
    assert f"costs {found['cost']!r}" in " ".join(run("check", proof).stdout.split())
    sites.write_text(LINE + "e,1,2,0,0,w\n")
    assert "sites.csv has changed" in run("check", proof, code=1).stdout


def test_degrees_give_kilometres_across_the_date_line(tmp_path):
    table = saved(tmp_path, "lng,lat\n179.5,0\n-179.5,0\n")
    assert answer("locate", table, "-k", 1)["cost"] == pytest.approx(111.195, abs=1e-3)
    table = saved(tmp_path, "Breite,Länge\n60,0\n60,180\n")
    words = ("locate", table, "-k", 1, "--columns", "Breite,Länge")
    assert "--metric haversine" in refusal(*words)
    assert answer(*words, "--metric", "haversine")["cost"] == pytest.approx(60 * 111.195, abs=0.1)


@pytest.mark.parametrize("on_globe", [False, True])
def test_a_short_reach_keeps_just_the_near_pairs(on_globe):
    places = Places(np.random.default_rng(0).uniform(-80, 80, (60, 2)), ["a", "b"], on_globe)
    reach = 2000 if on_globe else 20
    full, near = (service.distances_between(places, places, each) for each in (np.inf, reach))
    assert sparse.issparse(near)
    pairs = near.tocoo()
    assert pairs.data == pytest.approx(full[pairs.coords])
    assert (pairs.data <= reach).sum() == (full <= reach).sum()


def test_what_cannot_fit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2**30)
    table = saved(tmp_path, "x,y\n" + "".join(f"{i},0\n" for i in range(20_000)))
    assert "20,000 sites for 20,000 clients needs" in refusal("locate", table, "-k", 2)
    assert answer("locate", table, "-k", 2, "--radius", 1, *GREEDY)["value"] == 6


@pytest.mark.parametrize(
    ("table", "more", "reason"),
    [
        (LINE, (), "nothing limits the sites"),
        (LINE, ("-k", 1, "--radius", "nan"), "a finite number"),
        (LINE.replace("10", ""), ("-k", 1, "--weights", "people"), "row 3, column 'people'"),
        ("lat,lon\n1,2\n95,3\n", ("-k", 1), "row 3, column 'lat': the latitude is 95"),
        ("lat,lon\n1,2\n5,\n", ("-k", 1), "the longitude is missing"),
        ("lat,lon\n1 N,2 W\n5 N,3 W\n", ("-k", 1), "negative numbers"),
        ("price_x,price_y\n1,2\n5,3\n", ("-k", 1), "no columns are named"),
        (TRIPS, ("--opening", "3"), "pass --sites"),
        (TRIPS, ("-k", 1, "--weights", "3"), "needs a table of clients"),
    ],
)
def test_bad_input_is_named(tmp_path, table, more, reason):
    assert reason in refusal("locate", saved(tmp_path, table), *more)


def test_the_map_keeps_shapes_and_marks_the_unserved(tmp_path, monkeypatch):
    pictures, draw = [], plots.draw
    monkeypatch.setattr(plots, "draw", lambda given: pictures.append(draw(given)) or pictures[0])
    table = saved(tmp_path, "n,lat,lon,w\na,59,10,1\nb,60,10,5\nc,61,40,1\n")
    run("locate", table, "-k", 1, "--radius", 200, "--weights", "w", "--exclude", "a",
        "--plot", tmp_path / "map.png")  # fmt: skip
    axes = pictures[0].axes[0]
    _, served, unserved, chosen, rings = axes.collections
    assert axes.get_aspect() == pytest.approx(2)
    assert served.get_sizes().max() == pytest.approx(5 * served.get_sizes().min())
    assert (unserved.get_offsets().tolist(), chosen.get_offsets().tolist()) == (
        [[40, 61]],
        [[10, 60]],
    )
    ring, centre = Places(rings.get_segments()[0][:, ::-1], [], True), np.array([[60, 10]])
    assert service.distances_between(Places(centre, [], True), ring, np.inf) == pytest.approx(200)


def test_a_published_optimum_with_opening_costs(tmp_path):
    tokens = shared("ufl/cap71.txt").read_text().split()
    m, n = map(int, tokens[:2])
    costs = np.array(tokens[2 + 2 * m :], float).reshape(n, m + 1)[:, 1:]
    np.savetxt(tmp_path / "travel.txt", costs.T)
    sites = saved(tmp_path, "\n".join(["rent", *tokens[3 : 2 + 2 * m : 2]]), "sites.csv")
    clients = saved(tmp_path, "\n".join(["name", *(f"c{j}" for j in range(n))]))
    found = answer("locate", clients, "--sites", sites, "--travel", tmp_path / "travel.txt",
                   "--opening", "rent")  # fmt: skip
    assert found["cost"] == pytest.approx(known()["ufl/cap71.txt"]["best"], abs=1e-2)
    assert found["cost_bound"] == pytest.approx(found["cost"])
