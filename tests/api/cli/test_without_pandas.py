"""pyarrow turns to pandas for times where it can, but the commands must not need it."""

import csv
import datetime
import json
import subprocess
import sys

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from command_line import answer
from pyarrow import parquet

from submax._cli.sheets import WRITERS

SCRIPT = """
import json, sys

class Absent:
    def find_spec(self, name, path=None, target=None):
        if name in ("pandas", "dateutil", "pytz", "tzdata"):
            raise ModuleNotFoundError(name, name=name)

sys.meta_path.insert(0, Absent())
from submax._cli import main

for arguments in json.load(sys.stdin):
    sys.stdout.write("\\f")
    assert not main(arguments, standalone_mode=False)
"""
INSTANTS = [1_700_000_000_123_456_789, 1_700_000_100_000_000_000, None]
SPANS = [3_600_000_000_001, 90_000_000_000, None]
STAMP = pa.timestamp("ns")
TIMES = {
    "stamp": pa.array(INSTANTS, STAMP),
    "zoned": pa.array(INSTANTS, pa.timestamp("ns", "Europe/Paris")),
    "lost": pa.array([0, 1, None], pa.timestamp("ms", "No/Where")),
    "time": pa.array(SPANS, pa.time64("ns")),
    "span": pa.array(SPANS, pa.duration("ns")),
    "day": pa.array([3_000_000, 1, None], pa.date32()),
    "stamps": pa.array([INSTANTS[:1], [], None], pa.list_(STAMP)),
    "event": pa.array(
        [{"at": INSTANTS[0], "by": "a"}, {"at": None, "by": "b"}, None],
        pa.struct({"at": STAMP, "by": pa.string()}),
    ),
}
JOBS = [
    *(("select", f"rows.{kind}", "-k", "3", "--columns", "x") for kind in ("csv", "xlsx", "npy")),
    ("select", "rows.parquet", "-k", "3", "--columns", "x"),
    *(("cut", f"edges.{kind}", "-k", "1") for kind in ("csv", "xlsx", "parquet")),
]


def save(folder, name, rows):
    with (folder / f"{name}.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / f"{name}.xlsx")


def arguments(folder, job, output):
    command, name, *options = job
    return [command, str(folder / name), *options, "--solver", "greedy", "-o", str(folder / output)]


def content(path):
    if path.suffix == ".xlsx":
        return list(openpyxl.load_workbook(path).active.values)
    return parquet.read_table(path) if path.suffix == ".parquet" else path.read_bytes()


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """The folder with what each job wrote without pandas, and the JSON that it printed."""
    folder = tmp_path_factory.mktemp("bare")
    days = [datetime.datetime(2020, 1, day, 3, 4, 5) for day in (1, 2, 3)]
    rows = [(x, day, day.time(), datetime.timedelta(hours=30 + x)) for x, day in enumerate(days)]
    save(folder, "rows", [("x", "stamp", "time", "span"), *rows])
    save(folder, "edges", [("source", "target"), days[:2], days[1:]])
    stamps = np.array(INSTANTS, "M8[ns]")
    np.save(folder / "rows.npy", np.rec.fromarrays([[0, 1, 2], stamps], names="x,stamp"))
    parquet.write_table(pa.table({"x": [0, 1, 2], **TIMES}), folder / "rows.parquet")
    ends = {"source": TIMES["zoned"][:2], "target": TIMES["stamps"][:2]}
    parquet.write_table(pa.table(ends), folder / "edges.parquet")

    runs = {job[1] + suffix: job for job in JOBS for suffix in WRITERS}
    asked = json.dumps([[*arguments(folder, job, out), "--json"] for out, job in runs.items()])
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], input=asked, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return folder, dict(zip(runs, map(json.loads, done.stdout.split("\f")[1:]), strict=True))


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job[1])
def test_pandas_changes_no_answer_and_no_file(bare, job):
    folder, printed = bare
    for suffix in WRITERS:
        found = answer(*arguments(folder, job, f"usual{suffix}"))
        for key in ("selected", "labels", "value"):
            assert found[key] == printed[job[1] + suffix][key]
        assert content(folder / f"usual{suffix}") == content(folder / (job[1] + suffix))


def test_parquet_keeps_every_time_and_its_type(bare):
    folder, printed = bare
    written = content(folder / "rows.parquet.parquet")
    for name, cells in TIMES.items():
        chosen = cells.take(printed["rows.parquet.parquet"]["selected"])
        assert written[name].combine_chunks().cast(cells.type).equals(chosen)
        assert name == "event" or written[name].type == cells.type
    assert answer("select", folder / "rows.parquet.parquet", "-k", 1)["selected"]


def test_text_keeps_every_digit_of_a_time(bare):
    with (bare[0] / "rows.parquet.csv").open(newline="") as stream:
        rows = {row[0]: row[1:9] for row in csv.reader(stream)}
    assert rows["0"] == [
        "2023-11-14 22:13:20.123456789",
        "2023-11-14 23:13:20.123456789+0100",
        "1970-01-01 00:00:00.000Z",
        "01:00:00.000000001",
        "3600000000001 ns",
        "10183-09-21",
        "['2023-11-14 22:13:20.123456789']",
        "{'at': '2023-11-14 22:13:20.123456789', 'by': 'a'}",
    ]
    assert rows["1"][:2] == ["2023-11-14 22:15:00", "2023-11-14 23:15:00+01:00"]
    assert rows["2"] == [""] * 8


def test_a_workbook_keeps_times_as_times(bare):
    rows = {row[0]: row for row in content(bare[0] / "rows.parquet.xlsx")}
    assert rows[0][1] == datetime.datetime(2023, 11, 14, 22, 13, 20, 123000)
    assert rows[0][4:6] == (datetime.time(1), datetime.timedelta(hours=1))
    rows = {row[0]: row for row in content(bare[0] / "rows.xlsx.xlsx")}
    assert rows[0][3] == datetime.timedelta(hours=30)
