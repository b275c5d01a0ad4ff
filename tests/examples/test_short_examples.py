import runpy
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from shared_data import PROJECT


def run(name):
    return runpy.run_path(PROJECT / "examples" / f"{name}.py")


def test_fair_summary():
    made = run("fair_summary")
    counts = Counter(made["cultivars"][made["result"].selected])
    assert sorted(counts.values()) in ([3, 4, 5], [4, 4, 4])
    assert made["result"].certified > 0.95


def test_sensor_placement():
    made = run("sensor_placement")
    assert np.bincount(made["rooms"][made["result"].selected]).tolist() == [2, 2, 2, 2]


def test_task_allocation():
    made = run("task_allocation")
    bundles = made["welfare"].allocation(made["result"])
    assert max(Counter(np.concatenate(bundles)).values()) == 1
    earned = sum(f(bundle) for f, bundle in zip(made["utilities"], bundles, strict=True))
    assert made["result"].value == pytest.approx(earned)


def test_influence_quotas():
    made = run("influence_quotas")
    assert list(Counter(made["factions"][i] for i in made["result"].selected).values()) == [2, 2]
    assert made["result"].certified > 0.95


def test_max_bisection():
    made = run("max_bisection")
    assert len(made["half"]) == 100
    assert made["result"].value == nx.cut_size(made["graph"], made["half"])
    assert made["result"].certified > 0.9


def test_citizens_panel():
    made = run("citizens_panel")
    panel = made["result"].selected
    assert len(panel) == 24
    for column, (_, least, most) in made["columns"].items():
        seats = Counter(made["pool"][column][panel])
        assert all(least <= seats[label] <= most for label in made["pool"][column])


def test_token_budget():
    made = run("token_budget")
    assert made["tokens"][made["result"].selected].sum() <= made["limit"]
    assert made["result"].value > made["informative"](made["top"])


def test_generalised_assignment():
    made = run("generalised_assignment")
    assert made["given"].sum(axis=0).tolist() == [1] * 15
    assert ((made["hours"] * made["given"]).sum(axis=1) <= made["available"]).all()
    assert made["result"].value == made["profit"][made["given"]].sum()
