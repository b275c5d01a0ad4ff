import gzip
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from command_line import answer, refusal, run, saved
from pyarrow import parquet

import submax as sm
from submax._readers.features import is_numeric
from submax._readers.source import Source
from submax._readers.tables import Column, read_table
from submax._readers.vectors import read_vectors

# Long enough for NumPy to print each on several lines, and exact in few digits.
VECTORS = (np.random.default_rng(0).integers(-99, 99, (6, 40)) / 16).astype(np.float32)
IDS = ["007", "b", "c, d", "2024-01-01", "e", "f"]
LISTS = pa.array(list(VECTORS))


def vectors_in(path, **form):
    table = read_table(Source(path, **form))
    (column,) = (each for each in table.columns if each.holds_vectors)
    return table, *read_vectors(table, column)


def as_parquet(folder, vectors=LISTS):
    table = pa.table({"id": IDS, "tokens": [5, 90, 7, 300, 2, 40], "v": vectors})
    parquet.write_table(table, path := folder / "data.parquet", row_group_size=4)
    return path


@pytest.mark.parametrize(
    "stored",
    [
        LISTS,
        LISTS.cast(pa.large_list(pa.float32())),
        LISTS.cast(pa.list_(pa.float32(), 40)),
        pa.array(list(VECTORS.astype(np.float16))),
        pa.FixedShapeTensorArray.from_numpy_ndarray(VECTORS),
        pa.array([[row] for row in VECTORS]),
    ],
    ids=lambda stored: str(stored.type),
)
def test_every_kind_of_list_in_parquet_stays_float32(tmp_path, stored):
    table, matrix, missing = vectors_in(as_parquet(tmp_path, stored))
    assert matrix.dtype == np.float32
    assert np.array_equal(matrix, VECTORS)
    assert not missing.any()
    assert not is_numeric(table.column("v"))
    assert "cells" not in vars(table.column("v"))


SPELLINGS = {
    "list": lambda row: str(row.tolist()),
    "numpy": str,
    "repr": repr,
    "scalars": lambda row: str(list(row)),
    "pgvector": lambda row: str(row.tolist()).replace(" ", ""),
    "postgres": lambda row: "{" + ",".join(map(str, row)) + "}",
    "tuple": lambda row: str(tuple(row.tolist())),
    "torch": lambda row: f"tensor([{row.tolist()}], device='cuda:0', grad_fn=<DivBackward0>)",
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("names", [["id", "v"], ["v"]])
@pytest.mark.parametrize("header", [True, False])
def test_vectors_in_text_cells(tmp_path, spell, delimiter, names, header):
    frame = pd.DataFrame({"id": IDS, "v": list(map(spell, VECTORS))})[names]
    text = frame.to_csv(index=False, sep=delimiter, header=header)
    table, matrix, _ = vectors_in(saved(tmp_path, text, "data.txt"))
    assert np.array_equal(matrix, VECTORS)
    assert len(table.columns) == len(names)


@pytest.mark.parametrize("line", ["{v}", "r{i},{v}", "r{i} {v}"])
@pytest.mark.parametrize("spell", ["list", "numpy"])
def test_vectors_that_were_printed_without_quotation_marks(tmp_path, line, spell):
    lines = (line.format(i=i, v=SPELLINGS[spell](row)) for i, row in enumerate(VECTORS))
    assert np.array_equal(vectors_in(saved(tmp_path, "\n".join(lines), "v.txt"))[1], VECTORS)


def test_numbers_in_quotation_marks(tmp_path):
    spelt = pa.array([list(map(str, row)) for row in VECTORS])
    assert np.array_equal(vectors_in(as_parquet(tmp_path, spelt))[1], VECTORS)


@pytest.mark.parametrize("end", ["", "..."])
def test_vectors_that_were_all_cut_short_are_not_passed_over(tmp_path, end):
    frame = pd.DataFrame({"n": range(6), "v": [str(row.tolist())[:50] + end for row in VECTORS]})
    with pytest.raises(sm.InputError, match="row 2, column 'v'"):
        vectors_in(saved(tmp_path, frame.to_csv(index=False)))


def test_missing_vectors_are_marked_and_zero(tmp_path):
    text = 'id,v\na,"[1.5, 2]"\nb,\nc,[]\nd,"[nan, 1]"\ne,NA\nf,"[3, null]"\ng,"[4, 5]"\n'
    _, matrix, missing = vectors_in(saved(tmp_path, text))
    assert matrix.tolist() == [[1.5, 2], *[[0, 0]] * 5, [4, 5]]
    assert missing.tolist() == [False, *[True] * 5, False]


@pytest.mark.parametrize(
    ("cell", "why"),
    [
        ("[0.1 0.2 ... 0.9]", "cut short"),
        ("[0.1, 0.2, 0.3]", "length 3, and others have 2"),
        ("[0.1, -inf]", "holds inf"),
        ("[0.1, 0.", "is not a vector"),
        ("[0.1,, 0.2]", "is not a vector"),
    ],
)
def test_a_bad_vector_is_refused_by_row_and_column(tmp_path, cell, why):
    text = f'id,v\na,"[0.5, 1]"\nb,"{cell}"\nc,"[2, 0.5]"\n'
    with pytest.raises(sm.InputError, match=rf"data.csv, row 3, column 'v': .*{why}"):
        vectors_in(saved(tmp_path, text))


@pytest.mark.parametrize(
    "cells",
    [
        [[101, 7, 102], [101, 102], [101, 5, 6, 102]],
        ["[101, 7, 102]", "[101, 102]", "[101, 5, 6, 102]"],
        [["a", "b"], ["c", "d"]],
        [["2019", "2020"], ["2020", "2021"]],
        ["(0.5, 1.5]", "(1.5, 2.5]"],
        ["(1,234)", "(5,678)"],
        ["[0.5]", "[1.5]"],
        [None, None],
    ],
)
def test_tokens_tags_and_intervals_are_no_vectors(cells):
    assert not Column("c", pa.array(cells)).holds_vectors


@pytest.mark.parametrize(
    ("stored", "cells"),
    [
        (pa.array(["a", None], pa.string_view()), ["a", ""]),
        (pa.chunked_array([pa.array([x]).dictionary_encode() for x in "ab"]), ["a", "b"]),
        (pa.array([True, None]), ["true", ""]),
        (pa.array(np.array([1.5, 2], np.float16)), ["1.5", "2"]),
        (pa.nulls(2), ["", ""]),
        (pa.array([["a"], None], pa.large_list(pa.string_view())), ["['a']", ""]),
    ],
)
def test_a_column_takes_any_arrow_type(stored, cells):
    column = Column("c", stored)
    assert column.cells.to_pylist() == cells
    assert len(column.take(np.array([1, 0]))) == 2
    assert is_numeric(column) == (stored.type == pa.float16())


def test_a_small_file_of_very_many_entries_is_refused_before_it_is_read(tmp_path, monkeypatch):
    zeros = pa.FixedSizeListArray.from_arrays(np.zeros(6 * 10**6, np.float32), 10**6)
    path = as_parquet(tmp_path, zeros)
    monkeypatch.setattr("submax.plugins.kit.data.memory.memory_limit", lambda: 2**26)
    with pytest.raises(sm.InputError, match="a table of 6 rows needs"):
        read_table(Source(path))


def problem(folder, file, extra=""):
    text = f'''format = 1\nconstraint = 3\n[objective]\ntype = "facility_location"
similarity = {{ file = "{file}", metric = "euclidean"{extra} }}\n'''
    return saved(folder, text, "problem.toml")


@pytest.mark.parametrize("suffix", [".parquet", ".csv", ".tsv", ".xlsx", ".jsonl"])
def test_a_problem_file_takes_vectors_unscaled_and_writes_them_back(tmp_path, suffix):
    vectors = (VECTORS * np.linspace(0.1, 9, 40)).astype(np.float32)
    as_parquet(tmp_path, pa.array(list(vectors)))
    out = tmp_path / f"out{suffix}"
    found = answer("solve", problem(tmp_path, "data.parquet"), "--solver", "greedy", "-o", out)
    expected = sm.maximize(sm.FacilityLocation(sm.similarity(vectors)), 3, solver="greedy")
    assert found["value"] == pytest.approx(expected.value)
    table, matrix, _ = vectors_in(out)
    assert np.array_equal(matrix.astype(np.float32), vectors[expected.selected])
    assert table.column("id").cells.to_pylist() == [IDS[row] for row in expected.selected]
    if suffix == ".parquet":
        assert parquet.read_schema(out).field("v").type == pa.list_(pa.float32())
    else:
        assert (
            table.column("v")
            .cells[0]
            .as_py()
            .startswith(f"[{vectors[expected.selected[0], 0]!s}, ")
        )


def test_a_problem_file_asks_which_vectors_and_refuses_missing_ones(tmp_path):
    rows = [{"a": [0.5, i], "b": [i, 0.5] if i else None} for i in range(4)]
    saved(tmp_path, gzip.compress("\n".join(map(json.dumps, rows)).encode()), "d.jsonl.gz")
    assert "vectors in 'a', 'b'" in refusal("solve", problem(tmp_path, "d.jsonl.gz"))
    named = ', columns = ["b"]'
    assert "row 1, column 'b'" in refusal("solve", problem(tmp_path, "d.jsonl.gz", named))
    filled = problem(tmp_path, "d.jsonl.gz", f'{named}, missing = "mean"')
    assert "the mean for 1 missing vector" in run("solve", filled, "--solver", "greedy").stderr


@pytest.mark.filterwarnings("default")
def test_a_vector_too_long_for_excel_is_not_cut_in_silence(tmp_path):
    as_parquet(tmp_path, pa.array(list(np.random.default_rng(0).random((6, 2000)))))
    options = "--solver", "greedy", "-o", tmp_path / "out.xlsx"
    assert "'v' were cut" in run("solve", problem(tmp_path, "data.parquet"), *options).stderr
