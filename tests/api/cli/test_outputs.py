import dataclasses
import sys
from decimal import ROUND_CEILING
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from command_line import answer, refusal, rows_of, run, saved

import submax as sm
from submax._cli import outputs, plots, running, sheets
from submax._cli.summary import figure, verdict

TABLE = 'id,note,x\n007,=1+1,1.50\nNA,"a, b ",-2\n@c,-x,1e1\n'
ALL = ("-k", 3, "--solver", "greedy")


def test_cells_come_back_as_they_came_but_formulas_stay_text(tmp_path):
    found = answer("select", saved(tmp_path, TABLE), *ALL, "-o", tmp_path / "out.csv")
    header, *rows = rows_of(tmp_path / "out.csv")
    assert header == ["id", "note", "x", "rank", "gain", "share"]
    expected = [["007", "'=1+1", "1.50"], ["NA", "a, b ", "-2"], ["'@c", "'-x", "1e1"]]
    assert [row[:3] for row in rows] == [expected[index] for index in found["selected"]]
    assert [(int(row[3]), float(row[4])) for row in rows] == list(enumerate(found["gains"], 1))


def test_workbooks_and_parquet_keep_text_and_numbers(tmp_path):
    for name in ("out.xlsx", "out.parquet"):
        run("select", saved(tmp_path, TABLE), *ALL, "-o", tmp_path / name)
    rows = {row[0].value: row for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active}
    assert (rows["007"][1].value, rows["007"][1].data_type, rows["007"][2].value) == (
        "=1+1",
        "s",
        1.5,
    )
    assert set(pd.read_parquet(tmp_path / "out.parquet").id) == {"007", "NA", "@c"}


def test_the_rows_written_are_the_rows_chosen_in_the_inputs_style(tmp_path):
    table = saved(tmp_path, "Rank;x\n5;\n1;1,5\n2;2,5\n3;3,5\n")
    found = answer("select", table, "-k", 1, "-o", tmp_path / "out.csv")
    header, row = rows_of(tmp_path / "out.csv", delimiter=";")
    assert (header, row[:3], found["labels"]) == (
        ["Rank", "x", "submax_rank", "gain", "share"],
        ["2", "2,5", "1"],
        ["3"],
    )
    assert float(row[3].replace(",", ".")) == found["gains"][0]
    assert "." not in row[3]


def test_outputs_are_checked_before_the_solve(tmp_path, monkeypatch):
    table = saved(tmp_path, TABLE)
    (tmp_path / "link.csv").symlink_to(table)
    monkeypatch.setattr(running.Run, "solve", None)
    assert "overwrite the input" in refusal("select", table, "-o", tmp_path / "link.csv")
    assert "no folder" in refusal("select", table, "-o", tmp_path / "absent" / "out.csv")
    assert "must end in" in refusal("select", table, "--plot", tmp_path / "out.doc")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "submax[plot]" in refusal("select", table, "--plot", tmp_path / "out.png")
    assert table.read_text() == TABLE


def test_a_failed_write_keeps_the_old_file_and_the_answer(tmp_path, monkeypatch):
    def fill_the_disk(stream, *_):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(outputs.WRITERS, ".csv", fill_the_disk)
    old = saved(tmp_path, "old", "out.csv")
    outcome = run("select", saved(tmp_path, TABLE), *ALL, "-o", old, code=2)
    assert "Chose 3" in outcome.stdout
    assert "No space left" in outcome.stderr
    assert old.read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "out.csv"]


def test_ctrl_c_gives_the_best_set_so_far(tmp_path):
    class Impatient(sm.Solver):
        def solve(self, problem):
            problem.offer([1])
            raise KeyboardInterrupt

        def finish(self, problem, subset):
            # A second Ctrl-C, which leaves the set unranked and without a bound.
            raise KeyboardInterrupt

    class Plugin:
        @sm.hookimpl
        def submax_solvers(self):
            return {"impatient": Impatient}

    sm.registry().register(plugin := Plugin(), "theirs")
    files = ("-o", tmp_path / "out.csv", "--plot", tmp_path / "out.svg")
    try:
        found = answer("select", saved(tmp_path, TABLE), "--solver", "impatient", *files, code=130)
    finally:
        sm.registry().unregister(plugin)
    assert (found["status"], found["labels"], found["upper_bound"]) == ("interrupted", ["NA"], None)
    assert rows_of(tmp_path / "out.csv")[1] == ["NA", "a, b ", "-2", "1", "", "3.0"]
    assert "the set was not ranked" in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("value", "bound", "text"),
    [
        (0.99999, 1.0, "at least 99.9%"),
        (971.0, 1000.0, "at least 97.1%"),
        (2.0, 3.0, "at least 66.6%"),
        (-1.0, 2.0, "within 3 of"),
        (1.0, np.inf, "no proof"),
    ],
)
def test_the_verdict_never_claims_more_than_is_proven(value, bound, text):
    result = sm.maximize(sm.Modular([1]), solver="greedy")
    assert text in verdict(
        dataclasses.replace(result, value=value, upper_bound=bound, status="finished")
    )


def test_only_a_terminal_gets_a_bar(tmp_path, monkeypatch):
    table = saved(tmp_path, TABLE)
    assert run("select", table, *ALL).stderr == ""
    monkeypatch.setattr(
        running, "sys", SimpleNamespace(stderr=SimpleNamespace(isatty=lambda: True))
    )
    assert "\r" in run("select", table, *ALL).stderr


def test_figures():
    assert figure(1.0000001, ROUND_CEILING) == "1.00001"
    assert [figure(x) for x in (12345678.0, 1000.0, -0.0, 1e-9)] == [
        "12,345,678",
        "1,000",
        "0",
        "1e-9",
    ]


@pytest.mark.parametrize(
    ("command", "content"),
    [("select", "n,x,y,z\n$a_{$,1,2,3\nb,2,0,1\nc,9,9,8\n"), ("cut", "5 3\n1 2 1\n2 3 1\n3 4 2\n")],
)
def test_the_plot_shows_the_gains_and_the_bound(tmp_path, monkeypatch, command, content):
    pictures, draw = [], plots.draw
    monkeypatch.setattr(plots, "draw", lambda *given: pictures.append(draw(*given)) or pictures[0])
    found = answer(
        command, saved(tmp_path, content, "data.txt"), *ALL, "--plot", tmp_path / "out.png"
    )
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    data, gains, value = pictures[0].axes
    assert len(data.collections[-2].get_offsets()) == len(found["selected"])
    assert [bar.get_height() for bar in gains.patches] == found["gains"]
    ends = [line.get_ydata()[-1] for line in value.lines]
    chance = [found["baseline"]] if command == "select" else []
    assert ends == pytest.approx([found["value"], found["upper_bound"], *chance])


def test_names_in_a_crowd_keep_clear_of_markers_and_of_each_other(tmp_path, monkeypatch):
    pictures, draw = [], plots.draw
    monkeypatch.setattr(plots, "draw", lambda *given: pictures.append(draw(*given)) or pictures[0])
    spots = [(x, y) for x in range(4) for y in range(3)] + [(-12, -12), (12, 12), (-12, 12)]
    table = "n,x,y\n" + "".join(f"site{i},{x},{y}\n" for i, (x, y) in enumerate(spots))
    run("select", saved(tmp_path, table), "-k", 15, "--solver", "greedy",
        "--plot", tmp_path / "out.png")  # fmt: skip
    data, gains, _ = pictures[0].axes
    pictures[0].draw_without_rendering()
    boxes = [text.get_window_extent() for text in data.texts if text.get_text()]
    assert len(boxes) >= 13
    for box in boxes:
        assert box.padded(6).count_contains(data.transData.transform(spots)) == 0
        assert box.count_overlaps(boxes) == 1
    assert (min(gains.get_xticks()), max(gains.get_xticks()) <= 15) == (1, True)


def test_a_cut_has_its_edges_in_the_legend_and_one_format_of_numbers(tmp_path):
    run("cut", saved(tmp_path, "a,b,2000000\nb,c,5\n"), "--plot", tmp_path / "out.svg")
    drawn = (tmp_path / "out.svg").read_text()
    assert "edges leaving the chosen" in drawn
    assert drawn.count("<!-- 1,000,000 -->") == 2


def test_an_optimal_answer_is_not_said_to_lack_a_guarantee(tmp_path):
    text = 'format = 1\nobjective = { type = "modular", weights = [3, -1] }'
    command = ("solve", saved(tmp_path, text, "problem.toml"), "--solver", "greedy")
    assert "no worst-case guarantee" in " ".join(answer(*command)["notes"])
    printed = run(*command).stdout
    assert "the best possible (proven)" in printed
    assert "guarantee" not in printed.replace(str(tmp_path), "")


def test_the_help_lists_every_format():
    helped = run("select", "--help").stdout
    assert all(suffix in helped for suffix in (*sheets.WRITERS, *outputs._PICTURES))
