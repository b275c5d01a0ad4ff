import gzip

import networkx as nx
import numpy as np
import pytest
from command_line import saved
from hypothesis import given
from hypothesis import strategies as st
from shared_data import shared

from submax import InputError
from submax._readers.graphs import read_graph
from submax._readers.groups import read_groups
from submax._readers.source import Source

MARKET = "%%MatrixMarket matrix coordinate real general\n"


def read(folder, content, name="graph.txt", directed=False, **form):
    source = Source(saved(folder, content, name), **form)
    return read_graph(source, directed), " ".join(source.warnings)


def arcs(graph):
    ids, entries = graph.labels().to_pylist(), graph.adjacency.todok()
    return {(ids[i], ids[j]): w for (i, j), w in entries.items() if graph.directed or i < j}


def listed(edges, pattern):
    return "".join(pattern.format(u, v, w) + "\n" for (u, v), w in edges.items())


FORMATS = {
    "counted.txt": lambda n, e: f"{n} {len(e)}\n" + listed(e, "{} {} {}"),
    "dimacs.col": lambda n, e: f'c a 5" disk\np edge {n} {len(e)}\n' + listed(e, "e {} {} {}"),
    "snap.txt": lambda n, e: "# From\tTo\n" + listed(e, "{}\t{}\t{}"),
    "named.csv": lambda n, e: "Source,Target,Weight\n" + listed(e, '"{}", {},{}'),
    "turned.csv": lambda n, e: "weight;to;from\n" + listed(e, "{2};{1};{0}").replace(".", ","),
    "market.mtx": lambda n, e: f"{MARKET}{n} {n} {len(e)}\n" + listed(e, "{} {} {}"),
}
ends = st.tuples(st.integers(1, 12), st.integers(1, 12)).filter(lambda pair: pair[0] != pair[1])
weights = st.integers(1, 4000).map(lambda quarters: quarters / 4)


@given(
    st.dictionaries(ends, weights, min_size=1),
    st.sampled_from(sorted(FORMATS)),
    st.sampled_from(["\n", "\r\n", "\r", " \n\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    st.booleans(),
)
def test_every_format_gives_back_the_edges(tmp_path_factory, edges, name, end, encoding, packed):
    data = FORMATS[name](12, edges).replace("\n", end).encode(encoding)
    content = gzip.compress(data) if packed else data
    graph, _ = read(tmp_path_factory.getbasetemp(), content, name + ".gz" * packed, directed=True)
    assert arcs(graph) == {(str(u), str(v)): w for (u, v), w in edges.items()}


JUNK = st.sampled_from([*'\n\n \t,;"#%-.e0179x\0\xa0', "nan", "9" * 25, "1e999", "p", ""])


@given(st.sampled_from(sorted(FORMATS)), st.lists(st.tuples(st.integers(0, 99), JUNK), max_size=6))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, name, changes):
    text = FORMATS[name](4, {(1, 2): 1.5, (2, 3): 2, (4, 1): 3})
    for place, junk in changes:
        place %= len(text) + 1
        text = text[:place] + junk + text[place + 1 :]
    try:
        graph, _ = read(tmp_path_factory.getbasetemp(), text, name)
    except InputError as error:
        outcome = name in str(error)
    else:
        matrix = graph.adjacency
        outcome = (matrix != matrix.T).nnz == 0 and (matrix.data > 0).all()
    assert outcome


@pytest.mark.parametrize(
    ("content", "expected", "warning"),
    [
        ("1 2\n2 1\n2 9\n9 2\n", {("1", "2"): 1, ("2", "9"): 1}, "both directions"),
        ("5 6\n6 5\n5 6\n6 7\n", {("5", "6"): 1, ("6", "7"): 1}, "1 repeat"),
        ("5 6 2\n6 5 2\n", {("5", "6"): 2}, "counts once"),
        ("5 6 2\n6 5 4\n5 6 1\n", {("5", "6"): 7}, "weights are added"),
        ("5 5\n5 6\n", {("5", "6"): 1}, "1 loop"),
        ("3 2\n1 2\n2 3\n", {("1", "2"): 1, ("2", "3"): 1}, "--header 0"),
        ("007 7\n7 NA\n", {("007", "7"): 1, ("7", "NA"): 1}, "'NA' is read as a node"),
        ("5 6 1,5\n6 7 2\n", {("5", "6"): 1.5, ("6", "7"): 2}, ""),
        ("5\t6\n" * 300 + "6 7\n", {("5", "6"): 1, ("6", "7"): 1}, ""),
        ("A b\tC\nC\tD e\n", {("A b", "C"): 1, ("C", "D e"): 1}, ""),
        ("#a,#b\n#b,#c\n", {("#a", "#b"): 1, ("#b", "#c"): 1}, ""),
        ("a,b\nc,d\n", {("a", "b"): 1, ("c", "d"): 1}, "could be column names"),
        ("Flights\n\nfrom,to\nc,d\n", {("c", "d"): 1}, "1 title row"),
        ("5 6 1 1999\n", {("5", "6"): 1}, "after column 3"),
    ],
)
def test_doubtful_lists_are_read_as_documented(tmp_path, content, expected, warning):
    graph, warnings = read(tmp_path, content)
    assert arcs(graph) == expected
    assert warning in warnings


def test_the_header_option_settles_a_doubt(tmp_path):
    assert read(tmp_path, "3 2\n1 2\n1 3\n", header=0)[0].edge_count == 3
    assert arcs(read(tmp_path, "a,b\nc,d\n", header=1)[0]) == {("c", "d"): 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 2\n1 2 1\n2 4 1\n", "row 3, column 2: .* from 1 to 3"),
        ("3 1\n0 2 1\n", "row 2, column 1"),
        ("3 3\n1 2 1\n2 3 1\n", "counts 3 edges, but the file lists 2"),
        ("3 2\n1 2 1\n2 3 -1\n", "row 3, column 3: .*not submodular"),
        ("3 2\n1 2 1\n2 3 x\n", "row 3, column 3: 'x'"),
        ("1 2 1\n2 3\n", "row 2, column 3: .*no weight"),
        ("1 2\n3\n", "row 2, column 2"),
        ("1000000000000 1\n1 2 1\n", "claims 1,000,000,000,000"),
        ("1000000000000 1\n1 2\n", "claims 1,000,000,000,000"),
        ("p edge 1000000000000 1\ne 1 2\n", "claims 1,000,000,000,000"),
        (f"{MARKET}1000000000000 1000000000000 1\n1 2 1\n", "claims 1,000,000,000,000"),
        (f"{MARKET}3 3 1000000000000\n1 2 1\n", "more entries than the file"),
        (f"{MARKET}3 3 1\n1 2 1,5\n", "row 3: .*not a line of numbers"),
        (f"{MARKET}3 3 2\n1 2 1\n", "Matrix Market"),
        ("# nothing\n", "no edges"),
        ("", "empty"),
        (gzip.compress(b"1 2\n" * 100, mtime=0)[:-12], "damaged"),
    ],
)
def test_bad_graphs_are_refused_with_the_place(tmp_path, content, message):
    with pytest.raises(InputError, match=f"graph.txt.*{message}"):
        read(tmp_path, content)


def test_an_archive_that_expands_without_end_is_refused(tmp_path):
    with pytest.raises(InputError, match="expands to over 200 times"):
        read(tmp_path, gzip.compress(b"1 2\n" * 2**18) * 100)


@pytest.mark.parametrize("folder", ["gset", "biqmac"])
def test_public_max_cut_files_agree_with_numpy(folder):
    for path in sorted(shared(folder).iterdir()):
        rows, n = np.loadtxt(path, skiprows=1), int(path.read_text().split()[0])
        if rows[:, 2].min() < 0:
            with pytest.raises(InputError, match="negative weight"):
                read_graph(path)
            continue
        adjacency, (u, v) = read_graph(path).adjacency, rows[:, :2].astype(int).T - 1
        assert adjacency.shape == (n, n)
        assert adjacency.sum() == 2 * rows[:, 2].sum()
        assert (adjacency[u, v] == rows[:, 2]).all()


def test_other_public_graphs():
    papers = read_graph(shared("snap/CA-GrQc.txt"))
    assert (papers.n, papers.edge_count, papers.adjacency.max()) == (5242, 14484, 1)
    flights = read_graph(shared("tables/flights-airport.csv"), directed=True)
    assert arcs(flights)["ABE", "ATL"] == 853
    karate = nx.from_scipy_sparse_array(read_graph(shared("mtx/karate.mtx")).adjacency)
    assert nx.is_isomorphic(karate, nx.karate_club_graph())
    with pytest.raises(InputError, match="27 by 51"):
        read_graph(shared("mtx/lp_afiro_structure.mtx"))
    with pytest.raises(InputError, match=r"row 5, column 1 .*negative"):
        read_graph(shared("mtx/west0067.mtx"))


def groups(folder, content, edges="10 20\n20 30\n"):
    graph, labels = read_groups(Source(saved(folder, content)), read(folder, edges)[0])
    return dict(zip(graph.labels().to_pylist(), labels.to_pylist(), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "30 007\n10 NA\n20 NA\n",
        "Teams\n\nnode;team\n10;NA\n20; NA\n30;007\n10;NA\n",
        "team,node\nNA,10\nNA,20\n007,30\n",
    ],
)
def test_groups_follow_the_nodes(tmp_path, content):
    assert groups(tmp_path, content) == {"10": "NA", "20": "NA", "30": "007"}


def test_groups_may_name_isolated_nodes_or_go_by_position(tmp_path):
    assert groups(tmp_path, "5 b\n10 a\n20 a\n30 b\n")["5"] == "b"
    assert groups(tmp_path, "a\nb\na\n", "3 1\n1 2 1\n") == {"1": "a", "2": "b", "3": "a"}


@pytest.mark.parametrize(
    ("content", "edges", "message"),
    [
        ("10 a\n20 a\n", "10 20\n20 30\n", "'30' of the graph has no group"),
        ("10 a\n20 a\n10 b\n", "10 20\n", "row 3: .*another group, in row 1"),
        ("0 a\n1 a\n2 b\n", "3 1\n1 2 1\n", "row 1, column 1: .*1 to 3"),
        ("a\nb\n", "3 1\n1 2 1\n", "2 labels for 3 nodes"),
    ],
)
def test_bad_groups_are_refused(tmp_path, content, edges, message):
    with pytest.raises(InputError, match=message):
        groups(tmp_path, content, edges)
