"""`submax select` on each kind of file gives what `sm.select` does on the same data."""

import numpy as np
import pandas as pd
import pytest
from command_line import answer, refusal, rows_of, run, saved

import submax as sm

QUICK = ("--solver", "greedy")
rng = np.random.default_rng(0)
VECTORS = rng.normal(size=(24, 3)) * [1, 10, 0.1]
WORDS = ["red", "green", "blue", "sky", "sea", "fox"]
CHUNKS = pd.DataFrame({
    "id": [f"c{i}" for i in range(24)],
    "text": [" ".join(rng.choice(WORDS, 4)) for _ in range(24)],
    "source": list("abc") * 8,
    "tokens": rng.integers(5, 50, 24),
    "score": rng.random(24).round(3),
    "must": ["x" * (i == 9) for i in range(24)],
})  # fmt: skip
WHOLE = CHUNKS.assign(embedding=VECTORS.tolist())


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    WHOLE.to_parquet("all.parquet")
    WHOLE.to_csv("all.csv", index=False)
    WHOLE.to_json("all.jsonl", orient="records", lines=True, double_precision=15)
    (tmp_path / "parts").mkdir()
    for part in range(12):
        WHOLE[2 * part : 2 * part + 2].to_parquet(f"parts/part-{part}.parquet", index=False)
    CHUNKS.to_csv("chunks.csv", index=False)
    WHOLE[:3].to_parquet("had.parquet")
    np.save("vectors.npy", VECTORS)
    np.save("query.npy", VECTORS[5])


def assert_same(found, expected):
    assert found["labels"] == CHUNKS.id[expected.selected].tolist()
    assert found["value"] == pytest.approx(expected.value)
    assert found["shares"] == pytest.approx(expected.shares)
    assert found["baseline"] == pytest.approx(expected.baseline)
    assert found["mean_distance"] == pytest.approx(expected.mean_distance)


@pytest.mark.parametrize(
    "given", ["all.parquet", "all.csv", "all.jsonl", "parts", "vectors.npy --table chunks.csv"]
)
def test_rows_are_compared_by_their_vectors(given):
    found = answer("select", *given.split(), "-k", 4, *QUICK)
    assert_same(found, sm.select(VECTORS, 4, solver="greedy"))


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--weights tokens --within source", {"weights": "tokens", "within": "source"}),
        ("--scores score --diversity 0.3", {"scores": "score", "diversity": 0.3}),
        ("--query query.npy --budget tokens=70", {"query": VECTORS[5], "budget": {"tokens": 70}}),
        ("--query [1,2,0.5] --query query.npy", {"query": [[1, 2, 0.5], VECTORS[5]]}),
        ("--known had.parquet --objective log_det", {"known": VECTORS[:3], "objective": "log_det"}),
        ("--include c3,c7 --exclude must", {"include": [3, 7], "exclude": [9]}),
        ("--include must --per source=1", {"include": "must", "per": {"source": 1}}),
        ("--text text --query fox", {"text": "text", "query": "fox"}),
        ("--text text --known had.parquet", {"text": "text", "known": CHUNKS.text[:3]}),
        (
            "--metric gower --columns source,tokens --known had.parquet",
            {"metric": "gower", "columns": ["source", "tokens"], "known": CHUNKS[:3]},
        ),
    ],
)
def test_each_flag_is_a_keyword_and_its_certificate_checks(flags, keywords):
    outputs = "--certificate", "parts/proof.json"
    found = answer("select", "parts", "-k", 4, *flags.split(), *QUICK, *outputs)
    assert_same(found, sm.select(WHOLE, 4, **keywords, solver="greedy"))
    assert run("check", outputs[1]).stdout.startswith("Confirmed")


def test_the_rows_that_known_ones_stand_for_are_told(tmp_path):
    command = "select", "all.csv", "-k", 2, "--known", "had.parquet", "--assignment", "a.csv"
    printed = " ".join(run(*command, *QUICK).stdout.split())
    had = [row[0] for row in rows_of(tmp_path / "a.csv") if row[1] == "(known)"]
    assert had[:3] == ["c0", "c1", "c2"]
    assert f"the known rows stand for {len(had)} rows" in printed


def test_a_vector_queries_columns_of_numbers():
    command = "select", "chunks.csv", "-k", 1, "--diversity", 0, *QUICK
    query = f"[{CHUNKS.tokens[7]}, {CHUNKS.score[7]}]"
    assert answer(*command, "--query", query)["labels"] == ["c7"]


def test_a_changed_query_fails_the_check():
    run("select", "all.csv", "--query", "query.npy", "--certificate", "proof.json", *QUICK)
    np.save("query.npy", VECTORS[6])
    assert "query.npy has changed" in run("check", "proof.json", code=1).stdout


def test_the_rows_of_the_table_beside_an_array_are_written(tmp_path):
    command = "select", "vectors.npy", "--table", "chunks.csv", "-k", 2, "-o", "o.csv", *QUICK
    found = answer(*command)
    header, *rows = rows_of(tmp_path / "o.csv")
    assert header == [*CHUNKS.columns, "rank", "gain", "share"]
    assert [row[0] for row in rows] == found["labels"]


@pytest.mark.parametrize("flags", ["", "--text text", "--metric gower --columns source,score"])
def test_any_rows_can_be_drawn(tmp_path, flags):
    run("select", "all.csv", "-k", 3, *flags.split(), "--plot", "p.svg", *QUICK)
    assert "principal component 2" in (tmp_path / "p.svg").read_text()


def test_a_file_of_sentences_is_compared_by_them_and_they_are_shown(tmp_path):
    path = saved(tmp_path, "The fox is red.\nThe fox, too, is red.\nIt rains all day.\n", "s.txt")
    assert "It rains all day." in run("select", path, "-k", 2, *QUICK).stdout


def test_a_table_of_only_categories(tmp_path):
    path = saved(tmp_path, "a,b\n" + "p,x\n" * 3 + "p,y\n" + "q,z\n" * 2)
    found = answer("select", path, "-k", 2, *QUICK)
    assert (found["labels"], found["value"]) == (["1", "5"], 5.5)


def test_a_matrix_of_distances(tmp_path):
    line = np.array([0, 1, 2, 50, 51, 52, 100, 101, 102])
    pd.DataFrame(np.abs(line[:, None] - line), *[[f"at {x}" for x in line]] * 2).to_csv("d.csv")
    command = "select", "d.csv", "-k", 3, "--metric"
    assert "--metric distances" in run(*command, "precomputed", *QUICK).stderr
    found = answer(*command, "distances")
    assert (sorted(found["labels"]), found["cost"]) == (["at 1", "at 101", "at 51"], 6)
    assert 6 < found["baseline"] < 9 * 100
    saved(tmp_path, "place,w\n" + "".join(f"at {x},1\n" for x in line[::-1]), "w.csv")
    assert "in another order" in refusal(*command, "distances", "--table", "w.csv")


@pytest.mark.parametrize("metric", ["precomputed", "distances"])
@pytest.mark.parametrize(
    "text", ["A,x,1\nA,y,5\nB,x,3\nB,y,2\n", "from,to,km\n1,1,4\n1,2,5\n2,1,3\n"]
)
def test_trips_are_no_matrix(tmp_path, metric, text):
    assert "submax locate" in refusal("select", saved(tmp_path, text), "-k", 1, "--metric", metric)


def test_on_a_thinned_similarity_a_random_choice_is_not_made_to_look_bad(monkeypatch):
    np.save("many.npy", rng.normal(size=(1500, 2)))
    whole = answer("select", "many.npy", "-k", 8, *QUICK)
    monkeypatch.setattr("submax._modelling.matrices.DENSE_ROWS", 100)
    monkeypatch.setattr("submax._modelling.matrices._GRAPH_ENTRIES", 100_000)
    thinned = answer("select", "many.npy", "-k", 8, *QUICK)
    assert "in a sample of" in " ".join(thinned["notes"])
    assert thinned["baseline"] == pytest.approx(whole["baseline"], rel=0.1)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("all.csv --include c99", "'c99' is neither an id nor a column"),
        ("all.csv --include 0,1,0,0,1", "not a list of flags"),
        ("all.csv --include tokens", "row 2, column 'tokens': --include needs flags"),
        ("all.csv --include c0,c3 --per source=1", "--include c0, c3 does not fit"),
        ("all.csv --query fox", "embed it with the same model"),
        ("all.csv --query [1,2]", "a row has 2 numbers, and one of the data 3"),
        ("all.csv --query absent.npy", "absent.npy: it cannot be opened"),
        ("all.csv --weights source", "row 2, column 'source'"),
        ("all.csv --columns embedding,tokens", "one column of vectors"),
        ("all.csv --known had.parquet -o had.parquet", "would overwrite the input"),
        ("vectors.npy --table had.parquet", "had.parquet: it has 3 rows, and vectors.npy 24"),
        ("all.parquet --table turned.csv", "turned.csv, row 2, column 'id': it differs"),
        ("all.parquet --table more.csv --weights w", "more.csv, row 25, column 'w': the weight"),
    ],
)
def test_what_cannot_be_done_is_refused(command, message):
    CHUNKS[::-1].to_csv("turned.csv", index=False)
    pd.DataFrame({"w": [1] * 23 + [-1]}).to_csv("more.csv", index=False)
    assert message in refusal("select", *command.split())
