"""JSON Lines, folders of Parquet files, and files of sentences."""

import gzip
import hashlib
import json

import pandas as pd
import pyarrow as pa
import pytest
from command_line import run, saved
from pyarrow import parquet

from submax import InputError
from submax._readers import records
from submax._readers.source import Source
from submax._readers.tables import read_table

ROWS = [
    {"id": "007", "day": "2024-01-01", "n": 1, "meta": {"source": "Zoë", "page": {"no": 3}}},
    {"id": "7", "day": "2024-01-02", "n": 2.5, "meta": None},
]
CELLS = {
    "id": ["007", "7"],
    "day": ["2024-01-01", "2024-01-02"],
    "n": ["1", "2.5"],
    "meta.source": ["Zoë", ""],
    "meta.page.no": ["3", ""],
}


def lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def cells_of(path, wanted=(), **form):
    table = read_table(Source(path, **form), wanted)
    return {column.name: column.cells.to_pylist() for column in table.columns}


SAME_RECORDS = {
    "lines": lines(ROWS),
    "gzip": gzip.compress(lines(ROWS).encode()),
    "mark and blank lines": ("\n" + lines(ROWS).replace("\n", "\r\n \r\n")).encode("utf-8-sig"),
    "utf-16": lines(ROWS).encode("utf-16"),
    "fence and comment": f"```json\n// made by hand\n{lines(ROWS)}```",
    "array": json.dumps(ROWS),
    "indented array": json.dumps(ROWS, indent=2),
    "indented objects": "\n".join(json.dumps(row, indent=2) for row in ROWS),
}


@pytest.mark.parametrize("content", SAME_RECORDS.values(), ids=SAME_RECORDS)
def test_json_is_told_by_its_content(tmp_path, content):
    assert cells_of(saved(tmp_path, content, "data")) == CELLS


LATE_VALUES = [3, 2.5, 2**53 + 1, 10**400, "x", "1", True, None, [1], {"a": 1}, "\ud83d", "\udc00"]


@pytest.mark.parametrize("usual", [1, 0.5, "2024-01-01", None, [0.5], {"a": 0.5}], ids=str)
def test_a_long_file_is_read_as_a_short_one_is(tmp_path, monkeypatch, usual):
    for late in LATE_VALUES:
        path = saved(tmp_path, lines([{"i": 0, "x": usual}] * 3 + [{"i": 1, "x": late}]), "a.jsonl")
        monkeypatch.setattr(records, "_SAMPLE", 200)
        short = cells_of(path)
        monkeypatch.setattr(records, "_SAMPLE", 2)
        assert cells_of(path) == short
        if type(late) is int:
            assert short["x"][-1] == str(late)


def test_arrow_reads_a_long_regular_file(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "_SAMPLE", 2)
    source = Source(saved(tmp_path, "\n" + lines(ROWS * 2), "a.jsonl"))
    fields, rows = records._read_by_arrow(source, source.text(), list(enumerate(ROWS)))
    assert rows.tolist() == [2, 3, 4, 5]
    assert fields[3].cells.to_pylist() == ["Zoë", None] * 2


@pytest.mark.parametrize("before", [2, 300])
@pytest.mark.parametrize(
    ("line", "why"),
    [
        ('{"a": 1', "not valid JSON"),
        ("{'a': 1}", "not valid JSON"),
        ('{"a": 1, "a": 2}', "'a' comes twice"),
        ("null", "no object"),
        ('{"a": ' + "[" * 500 + "]" * 500 + "}", "nested more than 32 deep"),
        ('{"a": ' * 10**5 + "1" + "}" * 10**5, "nested more than 32 deep"),
    ],
    ids=range(6),
)
def test_a_bad_line_is_named(tmp_path, before, line, why):
    text = lines([{"a": 1}] * before) + f"\n{line}\n" + lines([{"a": 1}])
    with pytest.raises(InputError, match=f"a.jsonl, row {before + 2}: .*{why}"):
        cells_of(saved(tmp_path, text, "a.jsonl"))


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
def test_a_table_in_one_object_is_not_taken_for_one_row(tmp_path, orient):
    text = pd.DataFrame({"a": [1, 2], "b": [3, 4]}).to_json(orient=orient)
    with pytest.raises(InputError, match='orient="records"'):
        cells_of(saved(tmp_path, text, "a.json"))


def test_an_array_that_is_cut_short_is_refused(tmp_path):
    for end in (1, 2, 10):
        with pytest.raises(InputError, match="not valid JSON"):
            cells_of(saved(tmp_path, json.dumps(ROWS)[:-end], "a.json"))


def test_records_are_written_back_as_they_came(tmp_path):
    chat = [{"role": "user", "text": "=1+1"}, {"role": "bot", "calls": [1, "a"]}]
    rows = [
        {"id": 2**70, "w": 2, "meta": {"a": {"b": "2024-01-01"}}, "chat": chat, "any": 1},
        {"id": 1, "w": 1, "meta": {"a": {"b": "é"}}, "chat": [], "any": "1"},
    ]
    saved(tmp_path, lines(rows), "a.jsonl")
    text = 'format = 1\nconstraint = 2\n[objective]\ntype = "modular"\n'
    text += 'weights = { file = "a.jsonl", column = "w" }'
    out = tmp_path / "out.jsonl"
    run("solve", saved(tmp_path, text, "p.toml"), "--solver", "greedy", "-o", out)
    written = list(map(json.loads, out.read_text("utf-8").splitlines()))
    assert written == [row | {"rank": i + 1, "gain": row["w"]} for i, row in enumerate(rows)]


def folder_of(root, parts):
    for name, columns in parts.items():
        (path := root / "set" / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(columns, dict):
            parquet.write_table(pa.table(columns), path)
        else:
            path.write_text(columns)
    return root / "set"


def test_a_folder_is_one_table_in_natural_order_with_its_partitions(tmp_path):
    parts = {
        "lang=en/part-10.parquet": {"x": [3.5], "more": ["m"]},
        "lang=en/part-2.parquet": {"x": [1, 2]},
        "lang=en/part-3.parquet": {"x": pa.array([], pa.string())},
        "lang=007%2F/000000_0": {"x": pa.array([0], pa.float32())},
        "lang=__HIVE_DEFAULT_PARTITION__/a.parquet": {"x": [None]},
        "_temporary/a.parquet": {"x": [9]},
        "_SUCCESS": "",
        ".a.parquet.crc": "x",
        "README.md": "x",
    }
    table = read_table(source := Source(folder_of(tmp_path, parts)))
    assert {column.name: column.cells.to_pylist() for column in table.columns} == {
        "x": ["0", "", "1", "2", "3.5"],
        "lang": ["007/", "", "en", "en", "en"],
        "more": ["", "", "", "", "m"],
    }
    assert source.place(table.rows[3]).endswith("part-2.parquet, row 2")
    assert "README.md" in source.warnings[0]
    assert "absent from 3 files" in source.warnings[1]


def test_plain_subfolders_are_a_column(tmp_path):
    parts = {"test/a.parquet": {"x": [1]}, "train/a.parquet": {"x": [2]}}
    assert cells_of(folder_of(tmp_path, parts)) == {"x": ["1", "2"], "folder": ["test", "train"]}


@pytest.mark.parametrize(
    ("other", "why"),
    [
        ({"b.parquet": {"x": ["one"]}}, "b.parquet: its columns do not fit"),
        ({"b.parquet": {"x": [2**53 + 1]}}, "b.parquet, column 'x': it does not fit"),
        ({"b.parquet": "PAR1 cut short"}, "b.parquet: it cannot be read as Parquet"),
        ({"b.parquet": ""}, "b.parquet: the file is empty"),
        ({"_delta_log/0.json": "{}"}, "Delta Lake"),
        ({"a.parquet": {"x": []}}, "no rows"),
    ],
)
def test_a_bad_part_is_named(tmp_path, other, why):
    with pytest.raises(InputError, match=why):
        cells_of(folder_of(tmp_path, {"a.parquet": {"x": [0.5]}} | other))


def test_a_digest_follows_names_and_contents(tmp_path):
    def digest(number, parts):
        return Source(folder_of(tmp_path / str(number), parts)).digest()

    kinds = [{"a": "1"}, {"a": "1", "_SUCCESS": ""}, {"b": "1"}, {"a": "2"}, {"c/a": "1"}]
    first, same, *others = (digest(*each) for each in enumerate(kinds))
    assert first == same
    assert len({first, *others}) == 4
    assert Source(saved(tmp_path, "1")).digest() == hashlib.sha256(b"1").hexdigest()


SENTENCES = [
    "# of seats: how many are left?",
    "Hello, what is my balance",
    '"Stop," she said; he did not.',
    "Send 1,200 dollars to Zoë, please",
    "thanks",
    "Well, is it raining in Paris today",
]


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a"])
@pytest.mark.parametrize("quoted", [False, True])
@pytest.mark.parametrize("header", [None, "text", "asked"])
def test_one_column_of_sentences(tmp_path, name, quoted, header):
    cells = [header] * bool(header) + SENTENCES + ["two\n\nlines"] * quoted
    text = pd.Series(cells).to_csv(index=False, header=False) if quoted else "\n".join(cells)
    found = cells_of(saved(tmp_path, text, name), ["asked"])
    assert found == {header or "1": cells[bool(header) :]}


@pytest.mark.parametrize(
    "form", ["A report\n{}", "sep=,\n{}", "```csv\n{}```", "# made: today\n{}"]
)
def test_what_stands_above_a_column_of_sentences_is_skipped(tmp_path, form):
    text = form.format(pd.Series(SENTENCES[1:], name="text").to_csv(index=False))
    assert cells_of(saved(tmp_path, text)) == {"text": SENTENCES[1:]}


def test_lines_that_look_like_cells_are_kept_whole_on_request(tmp_path):
    path = saved(tmp_path, "red, small\nblue, large\n", "a.txt")
    assert cells_of(path) == {"red": ["blue"], "small": ["large"]}
    assert cells_of(path, delimiter="none") == {"1": ["red, small", "blue, large"]}


@pytest.mark.parametrize("delimiter", [",", ", ", "\t", ";"])
def test_a_ragged_table_of_texts_is_still_refused(tmp_path, delimiter):
    rows = [["text", "intent"], ["where is my card", "card"], ["what is it", "a", "b"]]
    rows += [["say hi", "c"]] * 5
    with pytest.raises(InputError, match="row 3"):
        cells_of(saved(tmp_path, "\n".join(map(delimiter.join, rows))))
