"""What the commands say of an audience, whichever command poses it."""

from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from command_line import answer, refusal, rows_of, run, saved

import submax as sm
from submax._cli import answer as answers
from submax._cli import certificates, outputs, posing
from submax._cli.job import Audience, Job
from submax._readers.grid import texts
from submax._selecting.answers import Assignment

GREEDY = ("--solver", "greedy")


def assign(chosen):
    weights, distances = np.array([1.0, 3, 2, 5, 0]), np.array([0, 2, 3, np.nan, np.nan])
    return Assignment(np.array([2, 2, 0, -1, -1]), weights, distances)


@pytest.fixture
def posed(tmp_path, monkeypatch):
    """A job to change, and the words that run it."""
    audience = Audience(assign, texts(["p", "=q", "007", "far", "blank"]), "name", "row", "km")
    job = Job(sm.Modular([3, 1, 6]), 2, texts(["a", "b", "c"]), [], "a sum", id_name="Share")
    job.audience = audience

    def pose(command, given, options):
        job.sources = [posing.Source(given["table"])]
        return job

    monkeypatch.setattr(posing, "pose", pose)
    return job, ("select", saved(tmp_path, "x\n1\n"), *GREEDY)


def test_shares_and_the_assignment_are_written(tmp_path, posed):
    found = answer(*posed[1], "-o", tmp_path / "o.csv", "--assignment", tmp_path / "a.csv")
    assert (found["shares"], found["mean_distance"]) == ([4, 2], 2)
    assert 4 < found["baseline"] < 9
    assert rows_of(tmp_path / "o.csv") == [
        ["Share", "rank", "gain", "submax_share"],
        ["c", "1", "6.0", "4.0"],
        ["a", "2", "3.0", "2.0"],
    ]
    assert rows_of(tmp_path / "a.csv") == [
        ["name", "representative", "distance"],
        ["p", "c", "0.0"],
        ["'=q", "c", "2.0"],
        ["007", "a", "3.0"],
        ["far", "", ""],
        ["blank", "", ""],
    ]
    run(*posed[1], "--assignment", tmp_path / "a.parquet")
    assert pq.read_table(tmp_path / "a.parquet").to_pylist()[2:4] == [
        {"name": "007", "representative": "a", "distance": 3.0},
        {"name": "far", "representative": None, "distance": None},
    ]


def test_the_summary_and_the_plot_set_the_answer_beside_chance(tmp_path, posed):
    chance = answer(*posed[1])["baseline"]
    printed = run(*posed[1], "--plot", tmp_path / "p.svg").stdout
    unwrapped = " ".join(printed.split())
    assert f"is worth {chance:g} on average, {chance / 9:.1%} of the bound" in unwrapped
    assert "2 km on average from a row to its representative" in unwrapped
    assert "1 row has no representative" in printed
    assert printed.splitlines()[3].split() == ["1", "c", "6", "4"]
    assert "a random choice" in (tmp_path / "p.svg").read_text()


def test_a_black_box_is_not_called_for_a_baseline(posed):
    job, words = posed
    job.objective = sm.Modular([3, 1, 6]) + sm.Function(len, 3, monotone=True)
    assert answer(*words)["baseline"] is None


@pytest.mark.parametrize(("error", "code"), [(MemoryError, 0), (KeyboardInterrupt, 130)])
def test_a_failure_in_the_extras_keeps_the_answer(tmp_path, posed, monkeypatch, error, code):
    def fail(*_):
        raise error

    job, words = posed
    job.audience = job.audience._replace(assign=fail)
    monkeypatch.setattr(answers, "random_value", fail)
    outcome = run(*words, "-o", tmp_path / "o.csv", code=code)
    assert "Chose 2" in outcome.stdout
    assert outcome.stderr.count("could not be worked out: MemoryError") == (0 if code else 2)
    assert rows_of(tmp_path / "o.csv")[1] == ["c", "1", "6.0", ""]
    outcome = run(*words, "--assignment", tmp_path / "a.csv", code=2)
    assert "Chose 2" in outcome.stdout
    assert "a.csv cannot be written" in outcome.stderr


def test_without_an_audience_the_keys_are_null(tmp_path, posed):
    job, words = posed
    job.audience = None
    found = answer(*words)
    assert [found[key] for key in ("shares", "mean_distance", "baseline")] == [None] * 3
    assert "--assignment needs" in refusal(*words, "--assignment", tmp_path / "a.csv")


def test_no_output_lands_on_another_file_of_the_command(tmp_path, posed):
    words, out = posed[1], tmp_path / "out.csv"
    assert "its own file" in refusal(*words, "-o", out, "--assignment", out)
    assert "overwrite the input" in refusal(*words, "--assignment", words[1])
    with pytest.raises(sm.InputError, match="would join the input"):
        outputs.check({"--plot": None, "-o": tmp_path / "more.parquet"}, [tmp_path])
    outputs.check({"--plot": None, "-o": out}, [tmp_path])


def test_files_are_found_in_repeated_options():
    given = {"query": (Path("q.npy"), "words"), "known": Path("k.csv"), "output": Path("o.csv")}
    assert posing.input_paths(given) == [Path("q.npy"), Path("k.csv")]
    assert certificates._found_from(Path("up"), given["query"]) == (Path("up/q.npy"), "words")
