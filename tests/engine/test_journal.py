"""The journal: resuming, torn writes, and files that are not this problem's."""

import json
import os
import subprocess
import sys
from pathlib import Path

import black_boxes
import numpy as np
import pytest
from black_boxes import AsyncBatched, Score, outcome

import submax as sm

FORMAT_1 = Path(__file__).with_name("journal_format_1.jsonl").read_bytes()
SPOT_CHECKS = 3


@pytest.fixture
def path(tmp_path):
    return tmp_path / "values.jsonl"


def recorded(path):
    return [tuple(json.loads(line)["set"]) for line in path.read_text().splitlines()[1:]]


def solve_norm(path, asked=None):
    """The problem of the format 1 file."""

    def norm(subset):
        if asked is not None:
            asked.append(tuple(subset.tolist()))
        return float(np.sqrt(((subset + 1.0) ** 2).sum()))

    return sm.maximize(sm.Function(norm, 4, monotone=True), 2, solver="greedy", journal=path)


@pytest.mark.parametrize("cache_size", [0, 1000])
@pytest.mark.parametrize("way", [Score.function, AsyncBatched])
def test_a_finished_run_is_repeated_for_three_calls(path, way, cache_size):
    score = Score(20, cost=0.2)
    first = sm.maximize(way(score), 4, journal=path, cache_size=cache_size)
    assert recorded(path) == score.asked
    written, again = path.read_bytes(), sm.maximize(way(score), 4, journal=str(path))
    assert outcome(again) == outcome(first) == outcome(sm.maximize(score.function(), 4))
    assert 1 <= again.stats.value_calls <= SPOT_CHECKS
    assert path.read_bytes() == written


def test_capped_runs_add_up_to_a_whole_one(path):
    whole = sm.maximize(Score(20).function(), 4, solver="greedy")
    for _ in range(whole.stats.value_calls // (20 - SPOT_CHECKS) + 1):
        result = sm.maximize(Score(20).function(), 4, solver="greedy", journal=path, max_calls=20)
    assert outcome(result) == outcome(whole)


def test_a_killed_process_resumes(path):
    program = """if True:
        import sys, time, submax as sm
        from black_boxes import Score
        score = Score(20)
        def value(subset):
            if len(score.asked) == 30:
                print("stuck", flush=True)
                time.sleep(600)
            return score(subset)
        sm.maximize(score.function(value), 4, solver="greedy", journal=sys.argv[1])
    """
    environment = os.environ | {"PYTHONPATH": str(Path(black_boxes.__file__).parent)}
    command = [sys.executable, "-c", program, str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        try:
            assert process.stdout.readline().strip() == b"stuck"
        finally:
            process.kill()
    paid, score = recorded(path), Score(20)
    assert len(paid) == 30
    resumed = sm.maximize(score.function(), 4, solver="greedy", journal=path)
    assert len(set(paid) & set(score.asked)) <= SPOT_CHECKS
    assert outcome(resumed) == outcome(sm.maximize(score.function(), 4, solver="greedy"))


@pytest.mark.parametrize(
    "saved",
    [FORMAT_1, b"\xef\xbb\xbf" + FORMAT_1, FORMAT_1.replace(b"\n", b"\r\n"), FORMAT_1 * 2,
     FORMAT_1.replace(b"\n", b"\n\n"), FORMAT_1.strip(), FORMAT_1 + bytes(50)],
    ids=["as written", "BOM", "CRLF", "joined", "blank lines", "no last newline", "zeros"],
)  # fmt: skip
def test_format_1_is_read(path, saved):
    path.write_bytes(saved)
    result = solve_norm(path, asked := [])
    assert (result.selected.tolist(), result.value, result.notes) == ([3, 2], 5.0, ())
    kept = {tuple(json.loads(line)["set"]) for line in FORMAT_1.splitlines()[1:]}
    assert len(kept.intersection(asked)) <= SPOT_CHECKS


def test_format_1_is_written(path):
    solve_norm(path)
    assert path.read_bytes().startswith(FORMAT_1[: FORMAT_1.index(b'{"set":[1,3]')])


def test_a_write_torn_at_any_byte_is_survived(path):
    whole = solve_norm(path)
    written = path.read_bytes()
    for length in [*range(0, 50, 7), *range(len(written) - 45, len(written))]:
        path.write_bytes(written[:length])
        assert outcome(solve_norm(path)) == outcome(whole)
        assert path.read_bytes() == written


@pytest.mark.parametrize(
    "line",
    [b"garbage", b'{"set":[1],"value":NaN}', b'{"set":[1],"value":"9"}', b'{"set":[4],"value":9}',
     b'{"set":[3,1],"value":9}', b'{"set":[true],"value":9}', b'{"set":[1],"value":1e999}',
     b"\xff"],
)  # fmt: skip
def test_a_damaged_line_is_passed_over_with_a_note(path, line):
    damaged = FORMAT_1.replace(b'{"set":[1],"value":2.0}', line)
    path.write_bytes(damaged)
    result = solve_norm(path, asked := [])
    assert result.value == 5
    assert "line 4" in result.notes[0]
    assert (1,) in asked
    assert path.read_bytes().startswith(damaged)


@pytest.mark.parametrize("other", [Score(21), Score(20, seed=1), Score(20, cost=0.001)])
def test_another_problems_journal_is_refused_and_kept(path, other):
    sm.maximize(Score(20).function(), 3, solver="greedy", journal=path)
    written = path.read_bytes() + b'{"set":[1,'
    path.write_bytes(written)
    with pytest.raises(sm.InputError, match="another problem"):
        sm.maximize(other.function(), 3, journal=path)
    assert path.read_bytes() == written


def test_a_journal_that_could_not_be_checked_is_not_used(path):
    sm.maximize(Score(20).function(), 3, solver="greedy", journal=path)
    other = Score(20, seed=1)
    result = sm.maximize(other.function(), 3, journal=path, time_limit=0)
    assert result.value == other.plain(result.selected)


def test_the_same_objective_under_another_constraint_shares_the_journal(path):
    score = Score(20)
    sm.maximize(score.function(), 3, solver="greedy", journal=path)
    fresh = sm.maximize(score.function(), 4, solver="greedy")
    shared = sm.maximize(score.function(), 4, solver="greedy", journal=path)
    assert outcome(shared) == outcome(fresh)
    assert shared.stats.value_calls < fresh.stats.value_calls - 20


@pytest.mark.parametrize(
    ("content", "complaint"),
    [(b"my thesis", "header"), (b"a,b\n1,2\n", "header"), (b'{"n":4}\n', "header"),
     (b"\n", "header"), (bytes(range(256)), "header"),
     (FORMAT_1.decode().encode("utf-16"), "UTF-8"),
     (FORMAT_1.replace(b'"version":1', b'"version":2'), "version 2")],
    ids=range(7),
)  # fmt: skip
def test_a_file_that_is_no_journal_is_never_written_to(path, content, complaint):
    path.write_bytes(content)
    with pytest.raises(sm.InputError, match=complaint):
        solve_norm(path, asked := [])
    assert (path.read_bytes(), asked) == (content, [])


def test_a_path_that_cannot_be_written_is_refused_before_any_call(tmp_path):
    for path in tmp_path, tmp_path / "absent" / "values.jsonl":
        with pytest.raises(sm.InputError, match="journal"):
            solve_norm(path, asked := [])
        assert asked == []


def test_a_full_disk_does_not_lose_the_run(path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("submax.engine._calls.journal._SYNC_SECONDS", 0.0)
    monkeypatch.setattr(os, "fsync", full)
    result = solve_norm(path)
    assert result.value == 5
    assert "No space left" in result.notes[0]
