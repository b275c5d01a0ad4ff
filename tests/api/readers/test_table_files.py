import csv
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from command_line import saved
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from submax import InputError
from submax._readers.features import find_id, read_features
from submax._readers.source import Source
from submax._readers.tables import read_table

CLEAN = "name,x,big y\n007,1.5,1000\nNA,-2,2500.25\nZoë,3,12\n"
NAMES, NUMBERS = ["007", "NA", "Zoë"], [[1.5, 1000], [-2, 2500.25], [3, 12]]


def read(folder, content, name="data.csv", missing="drop", **form):
    table = read_table(Source(saved(folder, content, name), **form))
    found = find_id(table)
    features = read_features(table, None, [found], missing)
    return table, found and found.cells.to_pylist(), features.matrix.tolist()


def workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        page = book.create_sheet() if number else book.active
        for row in rows:
            page.append(row)
    book.save(stream)
    return stream.getvalue()


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


ROWS = [["name", "x", "big y"], *([name, *row] for name, row in zip(NAMES, NUMBERS, strict=True))]
SAME_TABLE = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "accent apart": CLEAN.replace("ë", "e\u0308"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": "name;x;big y\n007;1,5;1.000\nNA;-2;2.500,25\nZoë;3;12\n",
    "thousands commas": 'name,x,big y\n007,1.5,"1,000"\nNA,−2,"2,500.25"\nZoë,3,12\n',
    "units": 'name,x,big y\n007,1.5 kg,$1000\nNA,-2 kg,"$2,500.25"\nZoë,3 kg,$12\n',
    "title": "Sales, by name\n\n" + CLEAN,
    "dated title": "Sales,,\n2024,,\n" + CLEAN,
    "padded title": "Sales,,\n,,\n" + CLEAN,
    "details": "Exported:,today\nRows:,3\n\n" + CLEAN,
    "comment": "# made by hand\n" + CLEAN,
    "declared": "sep=|\n" + CLEAN.replace(",", "|"),
    "empty rows": CLEAN.replace("\n", "\n\n , ,\n"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\xa0\n"),
    "spaced quotes": CLEAN.replace("007,", ' "007" ,'),
    "capitals": CLEAN.replace("name,x,big y", "NAME,X,Big_Y"),
    "last separator": CLEAN.replace("\n", ",\n"),
    "row of units": CLEAN.replace("y\n", "y\n,kg,m\n"),
    "totals": CLEAN + "Total,2.5,3512.25\n\nSource: our own count\n",
    "xlsx": workbook(ROWS),
    "xlsx title": workbook([["Read me"]], [["Sales"], [], *([None, *row] for row in ROWS)]),
    "parquet": pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_parquet(),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    table, names, numbers = read(tmp_path, SAME_TABLE[form])
    assert (names, numbers) == (NAMES, NUMBERS)
    assert table.column("Big Y") is table.columns[2]


@pytest.mark.parametrize(
    ("content", "header", "numbers"),
    [
        ("1.5,2\n3,4\n", ["1", "2"], [[1.5, 2], [3, 4]]),
        ("1,5;2,5\n3,5;4,5\n", ["1", "2"], [[1.5, 2.5], [3.5, 4.5]]),
        ("0,1\n3,4\n7,9\n", ["1", "2"], [[0, 1], [3, 4], [7, 9]]),
        ("1 2\n3  4\n", ["1", "2"], [[1, 2], [3, 4]]),
        ("a,1\nb,2\n", ["1", "2"], [[1], [2]]),
        ("x\n1\n2\n", ["x"], [[1], [2]]),
        (",0,1\n0,1.5,2\n1,3,4\n", ["", "0", "1"], [[1.5, 2], [3, 4]]),
        ("land,2019,2020\na,5,7\nb,3,9\n", ["land", "2019", "2020"], [[5, 7], [3, 9]]),
        ("id,zip,x\n1,01234,5\n2,99999,7\n3,99999,8\n", ["id", "zip", "x"], [[5], [7], [8]]),
        ("x,y\nNA,NA\n1,2\n3,4\n", ["x", "y"], [[1, 2], [3, 4]]),
        (npy(np.array([[1, 2], [3, 4]], ">i2")), ["1", "2"], [[1, 2], [3, 4]]),
    ],
)
def test_headers_and_ids_are_told_from_data(tmp_path, content, header, numbers):
    table, _, found = read(tmp_path, content)
    assert ([column.name for column in table.columns], found) == (header, numbers)


def test_missing_numbers(tmp_path):
    content = "x,y\n1,2\nNA,4\n3,\n5,6\n"
    table, _, numbers = read(tmp_path, content)
    assert numbers == [[1, 2], [5, 6]]
    assert "left out 2 rows" in table.source.warnings[0]
    assert read(tmp_path, content, missing="mean")[2][1:3] == [[3, 4], [3, 4]]
    with pytest.raises(InputError, match="row 3, column 'x'"):
        read(tmp_path, content, missing="error")


def test_options_settle_what_is_ambiguous(tmp_path):
    assert read(tmp_path, 'x,y\n"1,234",1\n5,2\n', decimal=".")[2] == [[1234, 1], [5, 2]]
    assert read(tmp_path, "n,x\nМир,1\nДом,2\n".encode("cp1251"), encoding="cp1251")[1][0] == "Мир"
    assert read(tmp_path, "10,20\n1,2\n3,4\n", header=1)[2] == [[1, 2], [3, 4]]
    assert read(tmp_path, workbook(ROWS, [["z"], [7]]), sheet="sheet1")[2] == [[7]]


def expanding_workbook():
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(65 * 2**20))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n1,oops\n3,4\n5,6\n", "row 2, column 'y': 'oops' is not a number"),
        ("n,y\na,oops\nb,4\nc,6\n", "row 2, column 'y': 'oops'"),
        ('n,y\n"two\nlines",1\nb,inf\n', "row 4, column 'y': .*finite"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "row 3, column 3: this row has 3 cells"),
        ("x,y,z\n1,2,3\n4,5\n6,7,8\n", "row 3, column 'z'"),
        ('x,y\n1,"2\n3,4\n', "row 2: a quotation mark"),
        ('x,y\n"1,234",1\n5,2\n', "row 2, column 'x': .*--decimal"),
        ("x;y\n1,5;1\n2,5;2\n3.5;3\n", "row 4, column 'x': .*decimal mark"),
        ("x,y\n1,\n,2\n", "every row lacks"),
        ("n,x\nМира,1\n".encode("cp1251"), "row 2: .*--encoding"),
        ("a,b\nc,d\nc,d\n", "no column of numbers"),
        ("x,y\n", "no rows"),
        (b"\xd0\xcf\x11\xe0\xa1", "old or password-protected Excel"),
        (workbook([["x"], [1], ["#DIV/0!"], [2]]), "row 3, column 'x'"),
        (workbook(ROWS)[:500], "zip archive"),
        (SAME_TABLE["parquet"][:200], "Parquet"),
        (npy(np.array([{}], object)), "pickled"),
        (npy(np.zeros((2, 2, 2))), "shape"),
        (npy(np.zeros((2, 2))).replace(b"(2, 2), }" + b" " * 9, b"(9999999999, 2), }"), "claims"),
        (expanding_workbook, "expands"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_tables_are_refused_with_the_place(tmp_path, content, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(tmp_path, content() if callable(content) else content)


def test_parquet_columns_of_other_types_are_not_compared(tmp_path):
    frame = pd.DataFrame(index=["p", "q"]).assign(
        tags=[["a"], []],
        when=pd.date_range("2020", periods=2),
        kind=pd.Categorical(["a", "a"]),
        x=[1, 2],
    )
    table, names, numbers = read(tmp_path, frame.to_parquet())
    assert (names, numbers) == (["p", "q"], [[1], [2]])
    assert table.column("tags").take(np.array([0])) == [["a"]]


def test_parquet_text_that_expands_beyond_memory_is_refused(tmp_path):
    cells = pa.DictionaryArray.from_arrays(np.zeros(2_000_000, np.int32), ["x" * 10**7])
    parquet.write_table(pa.table({"note": cells}), tmp_path / "data.parquet", store_schema=False,
                        dictionary_pagesize_limit=10**8, write_statistics=False,
                        row_group_size=len(cells))  # fmt: skip
    with pytest.raises(InputError, match="its text needs"):
        read_table(Source(tmp_path / "data.parquet"))


labels = st.text("ab ,;\t\"'\n=0é字", min_size=1, max_size=8).map(lambda text: f"<{text}>")
numbers = st.floats(allow_nan=False, allow_infinity=False, width=32) | st.integers(-999, 999)


@given(
    st.lists(st.tuples(labels, numbers, numbers), min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_comes_back(
    tmp_path_factory, rows, delimiter, encoding, quoting
):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([("n", "x", "y"), *rows])
    path = saved(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))
    table = read_table(Source(path, decimal="."))
    assert table.column("n").cells.to_pylist() == [row[0] for row in rows]
    matrix = read_features(table, None, table.columns[:1], "error").matrix
    assert matrix.tolist() == [list(row[1:]) for row in rows]


@given(st.sampled_from(sorted(SAME_TABLE)), st.data())
def test_a_damaged_table_is_read_or_refused(tmp_path_factory, form, data):
    content = SAME_TABLE[form]
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(data.draw(st.integers(1, 5))):
        place = data.draw(st.integers(0, len(content) - 1))
        content[place] = data.draw(st.sampled_from(b'\n\n,,;" #.-e09x\0\xff'))
    try:
        outcome = np.isfinite(read(tmp_path_factory.getbasetemp(), bytes(content))[2]).all()
    except InputError as error:
        outcome = "data.csv" in str(error)
    assert outcome
