import json

import numpy as np
import pytest
from command_line import answer, refusal, run, saved
from shared_data import shared

import submax as sm

ROWS = "name;kind;x;y\n" + "".join(
    f"r{i};k{i % 3};{i * 7 % 31},5;{i * i % 17}\n" for i in range(60)
)
EDGES = "".join(f"{i},{(i * i + j) % 23},{1 + i % 4}\n" for i in range(23) for j in (1, 5))
GROUPS = "".join(f"{i},g{i % 3}\n" for i in range(23))
PROBLEM = """format = 1
objective = { type = "facility_location", similarity = { file = "sites.npy" } }
constraint = { k = 4 }
options = { include = [2], exclude = [5] }
"""
COMMANDS = [
    ["select", "rows.csv", "-k", 7, "--per", "kind=3", "--at-least", "kind=1", "--no-standardize"],
    ["select", "rows.csv", "--objective", "graph_cut", "--set", "redundancy=2", "--fill"],
    ["select", "rows.csv", "-k", 4, "--objective", "log_det", "--columns", "y,x"],
    ["cut", "-edges.csv", "--directed", "--groups", "groups.csv", "--capacity", 2],
    ["solve", "problem.toml", "--solver", "exact", "--seed", 3, "-o", "chosen.csv"],
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "work").mkdir()
    (folder / "proofs").mkdir()
    files = {"rows.csv": ROWS, "-edges.csv": EDGES, "groups.csv": GROUPS, "problem.toml": PROBLEM}
    for name, text in files.items():
        saved(folder, text, name)
    np.save(folder / "sites.npy", np.random.default_rng(0).random((30, 20)))
    monkeypatch.chdir(folder)
    return folder


def certified(command, name, *options):
    """The path of the certificate, and the result."""
    return "proofs/p.json", answer(command, f"./{name}", *options, "--certificate", "proofs/p.json")


def edited(folder, **entries):
    certificate = json.loads((folder / "proofs/p.json").read_text())
    return saved(folder, json.dumps(certificate | entries), "proofs/edited.json")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_certificate_checks_wherever_its_folder_moves(command, folder, monkeypatch):
    path, result = certified(*command)
    certificate = json.loads((folder / path).read_text())
    assert all(certificate[key] == result[key] for key in ("selected", "value", "upper_bound"))
    lowered = edited(folder, upper_bound=result["value"] * (1 - 1e-6))
    assert run("check", lowered, code=1).stdout.startswith("Rejected")
    monkeypatch.chdir(folder.parent)
    moved = folder.rename(folder.with_name("moved"))
    (moved / "chosen.csv").unlink(missing_ok=True)
    assert run("check", moved / path).stdout.startswith("Confirmed: for ")
    assert answer("check", moved / path)["ok"]
    assert not (moved / "chosen.csv").exists()


def test_the_verdict_quotes_the_limits_and_names_what_was_made_from_the_input(folder):
    verdict = answer("check", certified(*COMMANDS[3])[0])
    assert "--groups ../groups.csv --capacity 2" in verdict["claim"]
    assert verdict["trusted"] == []
    made = answer("check", certified("select", "rows.csv", "--neighbors", 3)[0])["trusted"]
    assert "euclidean similarity" in made[0]
    assert "3 nearest neighbours" in made[0]
    saved(folder, PROBLEM.replace('.npy"', '.npy", neighbors = 4'), "problem.toml")
    made = answer("check", certified("solve", "problem.toml")[0])["trusted"]
    assert "graph of 4 neighbours" in made[-1]


def test_a_changed_input_is_rejected_by_name(folder):
    path, _ = certified(*COMMANDS[-1])
    np.save("sites.npy", np.load("sites.npy") * (np.arange(30) != 5)[:, None])
    assert "sites.npy has changed since the solve" in run("check", path, code=1).stdout
    (folder / "sites.npy").unlink()
    assert "sites.npy" in refusal("check", path)


def test_a_certificate_cannot_narrow_the_problem(folder):
    _, result = certified(*COMMANDS[0])
    others = sorted(set(range(60)) - set(result["selected"]))
    forged = edited(folder, exclude=others, proof=[{"rule": "enumeration"}])
    assert "another `exclude`" in run("check", forged, code=1).stdout


def test_a_pipe_is_read_again_from_a_pipe(folder):
    run("cut", "-", "--certificate", "p.json", stdin=EDGES)
    assert run("check", "p.json", stdin=EDGES).stdout.startswith("Confirmed")


@pytest.mark.parametrize(
    ("posed_by", "message"),
    [
        ({"command": ["audit"], "sha256": []}, "begins with select or locate or cut or solve"),
        ({"command": ["cut", "--help"], "sha256": []}, "its command is wrong"),
        ({"command": ["cut", "-k", "x", "a"], "sha256": []}, "its command is wrong"),
        ({"sha256": []}, "lacks posed_by.command"),
        (None, "posed_by of the certificate must be a JSON object"),
    ],
)
def test_a_malformed_command_is_refused(posed_by, message, folder):
    certified(*COMMANDS[3])
    assert message in refusal("check", edited(folder, posed_by=posed_by))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_version": 1, "selec', "cannot be read as JSON"),
        ("[" * 100_000, "cannot be read as JSON"),
        ("[]", "must be a JSON object"),
        ("{}", "lacks format_version"),
        (json.dumps(sm.maximize(sm.Modular([1]), 0).certificate), "names no input files"),
    ],
    ids=lambda text: text[:20],
)
def test_a_malformed_file_is_named(text, message, tmp_path):
    line = refusal("check", saved(tmp_path, text, "proof.json"))
    assert "proof.json" in line
    assert message in line


def test_the_file_is_checked_before_the_solve_and_not_written_without_a_bound(folder):
    assert "must end in .json" in refusal("select", "rows.csv", "--certificate", "proof.txt")
    assert "no folder" in refusal("select", "rows.csv", "--certificate", "none/p.json")
    singular = ["--objective", "log_det", "--metric", "cosine", "--set", "ridge=0", "-k", 5]
    assert (
        "there is no bound"
        in run("select", "rows.csv", *singular, "--certificate", "p.json").stderr
    )
    assert not (folder / "p.json").exists()


def test_a_gset_graph_needs_nothing_on_trust(tmp_path):
    run("cut", shared("gset/G14.txt"), "--effort", 0.2, "--certificate", tmp_path / "p.json")
    assert json.loads((tmp_path / "p.json").read_text())["proof"][0]["rule"] == "concave"
    assert "Nothing was taken on trust" in run("check", tmp_path / "p.json").stdout
