"""The edges of a graph file, as it lists them."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax.core import Floats, Ints

from .delimiters import SPACE
from .grid import Grid, Texts, are_padded, are_whole, mask, matching, split_text
from .labels import counted, encode, loose, warn_of_twins
from .limits import check_nodes
from .matrices import is_matrix_market, read_matrix_market
from .numerals import Numerals, is_number, is_word, read_numbers
from .pairs import read_binary_pairs
from .parquet import is_parquet
from .source import Source

_TAIL = re.compile(r"(source|src|from|origin|tail|start|sender)(node)?(id)?|(node|vertex|id)[1a]|u")
_HEAD = re.compile(
    r"(target|dst|dest|destination|to|head|end|receiver|recipient)(node)?(id)?"
    r"|(node|vertex|id)[2b]|v"
)
_WEIGHT = re.compile("w|weights?|value|count|cost|capacity|strength|probability")
_DIMACS = re.compile(r"(?:[ \t]*(?:c(?:[ \t].*)?)?\n)*+[ \t]*p[ \t]+\w+[ \t]+\d+[ \t]+\d+")
NEGATIVE = "with a negative weight the objective is not submodular; remove or clip such edges"


class Edges(NamedTuple):
    """Edge i runs from `tails[i]` to `heads[i]`. Without `ids`, nodes are positions from 1."""

    n: int
    tails: Ints
    heads: Ints
    weights: Floats | None
    ids: Texts | None = None


def read_edges(source: Source, weighted: bool = True) -> Edges:
    """Read Matrix Market, DIMACS, a list under a count header, or a plain list."""
    if (grid := read_binary_pairs(source)) is not None:
        if is_parquet(source):
            return _plain(source, grid, weighted, named=True)
        return _listed(source, grid, weighted)
    text = source.text()
    if is_matrix_market(text) or source.suffix == ".mtx":
        return _matrix_market(source, text, weighted)
    if _DIMACS.match(text):
        source.delimiter = SPACE
        return _dimacs(source, split_text(source, text.replace('"', "'")), weighted)
    edges = _listed(source, split_text(source, text, pairs=True), weighted)
    claim = re.search(r"^#\s*Nodes:\s*(\d{1,18})", text[:4096], re.MULTILINE)
    if claim and edges.ids is not None and int(claim[1]) != edges.n:
        source.warn(f"its comment says {int(claim[1]):,} nodes, but its edges name {edges.n:,}")
    return edges


def _listed(source: Source, grid: Grid, weighted: bool) -> Edges:
    if source.header:
        grid = grid[grid.numbers >= source.header]
    elif source.header is None:
        grid = _below_title(source, grid)
    if not len(grid):
        raise source.fault("it lists no edges")
    if _has_count_header(source, grid):
        n, m = map(int, grid.row(0)[:2])
        return _counted(source, grid[1:], n, m, grid.number(0), 0, weighted)
    return _plain(source, grid, weighted, _has_names(source, grid))


def _matrix_market(source: Source, text: str, weighted: bool) -> Edges:
    from scipy import sparse

    matrix, valued = read_matrix_market(source, text)
    height, width = matrix.shape
    if height != width:
        raise source.fault(f"a graph's matrix must be square, and this is {height:,} by {width:,}")
    entries = sparse.coo_array(matrix)
    tails, heads = entries.row.astype(np.int64), entries.col.astype(np.int64)
    weights = entries.data if valued and weighted else None
    if weights is not None:
        for bad in np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))[:1]:
            why = NEGATIVE if weights[bad] < 0 else "a weight must be a finite number"
            place = f"matrix row {tails[bad] + 1}, column {heads[bad] + 1}"
            raise source.fault(f"{place} is {weights[bad]:g}: {why}")
    return Edges(height, tails, heads, weights)


def _dimacs(source: Source, grid: Grid, weighted: bool) -> Edges:
    kinds = grid.column(0)
    problem = int(np.argmax(matching(kinds, "p")))
    known = matching(kinds, "[cnea]") | (np.arange(len(grid)) == problem)
    for bad in np.flatnonzero(~known)[:1]:
        why = f"a DIMACS line here begins with c, n, e or a, not {grid.row(bad)[0]!r:.40}"
        raise source.fault(why, grid.number(bad), 1)
    counts = grid.row(problem)[2:4]
    if not all(re.fullmatch("[0-9]{1,30}", count) for count in counts):
        raise source.fault("the p line must end with two counts", grid.number(problem))
    n, m = map(int, counts)
    body = grid[matching(kinds, "[ea]")]
    # Some published files count each edge once for each of its ends.
    m = len(body) if m == 2 * len(body) else m
    return _counted(source, body, n, m, grid.number(problem), 1, weighted)


def _below_title(source: Source, grid: Grid) -> Grid:
    """Leave out the rows above column names that are known to begin an edge list."""
    for index in range(min(len(grid), 20)):
        if _named_ends(grid.row(index)) or (index == 1 and grid.filled[0] == 1 < grid.filled[1]):
            if index and not is_word(grid.row(0)[0]):
                break
            if index:
                source.warn(f"skipped {counted(index, 'title row')} above the edges")
            return grid[index:]
    return grid


def _has_count_header(source: Source, grid: Grid) -> bool:
    first, body = grid.row(0), grid[1:]
    if source.header == 0 or len(first) not in (2, 3):
        return False
    if not all(re.fullmatch("[0-9]{1,30}", cell) for cell in first):
        return False
    n, m = map(int, first[:2])
    if source.header or (len(first) == 2 and len(body) and np.median(body.filled[:100]) >= 3):
        return True
    if m != len(body):
        return False
    ends = pa.concat_arrays([body.column(0), body.column(1)])
    if not are_whole(ends).all():
        return False
    ids = pc.cast(ends, pa.int64()).to_numpy()
    if int(ids.max(initial=0)) > n:
        return False
    fits = bool(ids.min(initial=1) >= 1 and n > 0 and source.suffix not in (".csv", ".xlsx"))
    taken, option = ("the counts of nodes and edges", 0) if fits else ("an edge", grid.number(0))
    source.warn(
        f"{' '.join(first)!r} could be an edge or a count header; read as {taken}, "
        f"which --header {option} changes",
        grid.number(0),
    )
    return fits


def _counted(
    source: Source, body: Grid, n: int, m: int, header: int, offset: int, weighted: bool
) -> Edges:
    check_nodes(n, f"{source.place(header)}: the count of nodes")
    ends = []
    for column in (offset, offset + 1):
        cells = body.column(column)
        ids = pc.cast(pc.if_else(are_whole(cells), cells, "0"), pa.int64()).to_numpy()
        for bad in np.flatnonzero((ids < 1) | (ids > n))[:1]:
            why = f"under a count header a node is a position from 1 to {n:,}"
            raise source.fault(
                f"{why}, not {cells[bad].as_py()!r:.40}", body.number(bad), column + 1
            )
        ends.append(ids - 1)
    if m != len(body):
        why = f"the header counts {counted(m, 'edge')}, but the file lists {len(body):,}"
        raise source.fault(why, header, 2 + 2 * offset)
    _warn_of_extras(source, body, offset + 3)
    return Edges(n, ends[0], ends[1], _weights(source, body, offset + 2) if weighted else None)


def _plain(source: Source, grid: Grid, weighted: bool, named: bool) -> Edges:
    tail, head, weight = 0, 1, 2
    if named:
        names, grid = grid.row(0), grid[1:]
        tail, head = _named_ends(names) or (0, 1)
        if loose("".join(names[head : head + 1])) in ("weight", "weights"):
            raise source.fault(
                "an edge needs two columns of nodes, and these are weights", column=head + 1
            )
        weight = _weight_column(source, grid, names, (tail, head))
        for bad in np.flatnonzero(grid.filled > max(len(names), 3))[:1]:
            raise source.fault("this row has more cells than the header", grid.number(bad))
    else:
        _warn_of_extras(source, grid, 3)
    if not len(grid):
        raise source.fault("it lists no edges")
    ends = [grid.column(tail), grid.column(head)]
    for column, cells in zip((tail, head), ends, strict=True):
        for bad in np.flatnonzero(mask(pc.equal(cells, "")))[:1]:
            raise source.fault("an edge needs two nodes", grid.number(bad), column + 1)
    codes, ids = _nodes(source, grid, pa.concat_arrays(ends), (tail, head))
    weights = _weights(source, grid, weight) if weighted and weight >= 0 else None
    return Edges(len(ids), codes[: len(grid)], codes[len(grid) :], weights, ids)


def _nodes(source: Source, grid: Grid, ends: Texts, columns: tuple[int, int]) -> tuple[Ints, Texts]:
    """Each end's place among the ids, which are sorted so that the order of rows is no matter."""
    if are_whole(ends).all() and not are_padded(ends).any():
        numbers = pc.cast(ends, pa.int64()).to_numpy()
        if numbers.max() <= 4 * len(numbers):
            present = np.zeros(numbers.max() + 1, np.bool_)
            present[numbers] = True
            distinct, codes = np.flatnonzero(present), (np.cumsum(present) - 1)[numbers]
        else:
            distinct, codes = np.unique(numbers, return_inverse=True)
        return codes, pc.cast(pa.array(distinct), pa.large_string())
    codes, ids = encode(ends)
    if 0.5 <= (whole := are_whole(ids)).mean() < 1:
        odd = int(np.argmax(~whole[codes]))
        what = f"{ends[odd].as_py()!r:.40} is read as a node, though most ids are whole numbers"
        source.warn(what, grid.number(odd % len(grid)), columns[odd // len(grid)] + 1)
    if len(ids) <= 100_000:
        warn_of_twins(source, ids.to_pylist(), None)
    order = pc.sort_indices(ids).to_numpy()
    return np.argsort(order)[codes], ids.take(order)


def _named_ends(cells: list[str]) -> tuple[int, int] | None:
    names = [loose(cell) for cell in cells]
    tails, heads = ([i for i, name in enumerate(names) if end.fullmatch(name)]
                    for end in (_TAIL, _HEAD))  # fmt: skip
    # One letter is as likely to be a node's name.
    if not tails or not heads or (names[tails[0]] == "u" and set(names) - {"u", "v", "w"}):
        return None
    return tails[0], heads[0]


def _has_names(source: Source, grid: Grid) -> bool:
    if source.header is not None:
        return source.header > 0
    first, body = grid.row(0), grid[1:]
    if len(first) < 2 or not len(body) or not all(is_word(cell) for cell in first[:3] if cell):
        return bool(_named_ends(first)) and not any(map(is_number, first))
    if any(Numerals(body[:100].column(j)).share > 0.5 for j in range(len(first))):
        return True
    recurs = any(pc.any(pc.is_in(body.column(j), pa.array(first[:2]))).as_py() for j in (0, 1))
    if _named_ends(first):
        return not (recurs and len(first[0]) == 1)
    if not recurs:
        doubt = f"{first[0]!r:.40} and {first[1]!r:.40} could be column names; read as an edge"
        source.warn(f"{doubt}, which --header {grid.number(0)} changes", grid.number(0))
    return False


def _weight_column(source: Source, body: Grid, names: list[str], ends: tuple[int, int]) -> int:
    """The column that is named as a weight, else the first of numbers, else -1."""
    rest = [j for j, name in enumerate(names) if j not in ends and name]
    named = [j for j in rest if _WEIGHT.fullmatch(loose(names[j]))]
    numeric = [j for j in rest if loose(names[j]) != "id" and Numerals(body.column(j)).share >= 0.5]
    weight = [*named, *numeric, -1 if len(names) > 2 else 2][0]
    if rest and not named:
        used = f"column {names[weight]!r} gives the weights" if numeric else "no column has weights"
        source.warn(used + ("; --unweighted ignores them" if numeric else ""))
    return weight


def _warn_of_extras(source: Source, body: Grid, width: int) -> None:
    wide = body.filled > width
    if wide.any() and not wide.all():
        bad = int(np.argmax(wide))
        raise source.fault("this row has more cells than the others", body.number(bad), width + 1)
    if wide.any():
        source.warn(f"the columns after column {width} are ignored")


def _weights(source: Source, body: Grid, column: int) -> Floats | None:
    cells = body.column(column)
    if mask(pc.equal(cells, "")).all():
        return None
    stored = None if body.stored is None else body.stored[body.positions(column)]
    weights = read_numbers(source, Numerals(cells, stored), cells, body.numbers, column + 1,
                           delimiter=body.delimiter,
                           remedy="; --unweighted ignores this column")  # fmt: skip
    for bad in np.flatnonzero(~(weights >= 0))[:1]:
        negative = f"the weight is {cells[bad].as_py()}: {NEGATIVE}"
        why = negative if weights[bad] < 0 else "this edge has no weight, though others have"
        raise source.fault(why, body.number(bad), column + 1)
    return weights
