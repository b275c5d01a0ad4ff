"""A travel file as it is laid out: a matrix, or trips, which are rows of site, client and cost."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from submax.core import Floats

from .grid import Grid, Texts, are_whole, mask, matching, split_text, texts
from .labels import counted, encode, listing, loose, warn_of_twins
from .layout import frame
from .limits import check_memory
from .matrices import NPY_MARK, read_npy, starts_with
from .numerals import Numerals, is_number, is_word, read_numbers
from .pairs import read_binary_pairs
from .parquet import is_parquet
from .records import is_json
from .source import Source
from .tables import Column, Table, read_table

_ENDING = "s?(id|name|code)?"
_SITE = re.compile(f"(site|facility|depot|from|origin|source|src|start){_ENDING}")
_CLIENT = re.compile(f"(client|customer|to|destination|dest|dst|target|end){_ENDING}")
_INFINITE = r"(?i:\+?inf(inity)?|∞)"
_TOP_ROWS = 20


class Travel(NamedTuple):
    """Costs from each of `sites` to each of `clients`. A bare matrix has no ids.

    A matrix is an array with inf where there is no way. Trips are a COO array of those there are.
    """

    costs: Any
    sites: Texts | None = None
    clients: Texts | None = None
    #: The heading of the costs.
    name: str = ""


def read_travel(source: Source, known: Sequence[Texts] = (), cost: str | None = None) -> Travel:
    """`known` are columns that may have the ids, which tell a matrix's labels from its numbers."""
    if _is_array(source):
        travel = Travel(_from_array(source))
    else:
        table = _table(source, known)
        if ends := _ends(table, known):
            return _trips(table, *ends, cost)
        travel = _matrix(table, known)
    if cost is not None:
        raise source.fault("--cost names a column of trips, and this is a matrix")
    return travel


def is_evidently_travel(source: Source) -> bool:
    """Whether a file's layout rules out an ordinary table, such as one of names and numbers."""
    if _is_array(source):
        return False
    table = _table(source, ())
    if ends := _ends(table, ()):
        pairs = pc.binary_join_element_wise(ends[0].cells, ends[1].cells, texts(["\0"])[0])
        return _is_named(*ends) or (
            all(_repeats(end.cells) for end in ends) and not _repeats(pairs)
        )
    side = _side(table)
    across = {each.name for each in table.columns if each is not side}
    return table.named and len(across) > 1 and across == set(side.cells.to_pylist())


def _is_array(source: Source) -> bool:
    return starts_with(source, NPY_MARK) or (
        not is_parquet(source) and source.data.startswith(NPY_MARK)
    )


def _from_array(source: Source) -> Floats:
    array = read_npy(source)
    if array.dtype.kind not in "iuf" or array.ndim != 2:
        raise source.fault(f"it holds {array.dtype} in the shape {array.shape}, not a matrix")
    check_memory(16.0 * array.size, f"{source.name}: a matrix of {array.size:,} costs")
    for i, j in np.argwhere(~(array >= 0))[:1]:
        why = f"the cost is {array[i, j]}: it must be at least 0, or inf where there is no way"
        raise source.fault(why, i + 1, int(j) + 1)
    return np.asarray(array, np.float64)


def _is_name(cell: str) -> bool:
    return is_word(cell) and not re.fullmatch(_INFINITE, cell)


def _is_named(sites: Column, clients: Column) -> bool:
    return bool(_SITE.fullmatch(loose(sites.name)) and _CLIENT.fullmatch(loose(clients.name)))


def _has_words(column: Column) -> bool:
    return not column.typed and any(map(_is_name, column.cells[:_TOP_ROWS].to_pylist()))


def _repeats(cells: Texts) -> bool:
    return len(pc.unique(cells)) < len(cells)


def _are_ids(cells: Texts, known: Sequence[Texts]) -> bool:
    return any(2 * mask(pc.is_in(cells, ids)).sum() > len(cells) for ids in known)


def _table(source: Source, known: Sequence[Texts]) -> Table:
    """Unlike other tables, this may have numbers for a header, and inf or blanks for numbers."""
    if is_parquet(source):
        return read_table(source)
    if (grid := read_binary_pairs(source)) is None:
        if is_json(source, text := source.text()):
            return read_table(source)
        grid = split_text(source, text, pairs=True)
    if not len(grid):
        raise source.fault("it has no rows of data")
    header = source.header
    if header is None:
        grid = _below_titles(source, grid)
        header = grid.number(0) if _has_header(source, grid, known) else 0
    names, body = frame(replace(source, header=header), grid, ())
    under = body.row(0) if names and len(body) else []
    if len(under) == len(names) > 2 and not any(under[:-1]) and _is_name(under[-1]):
        source.warn("skipped, as a row of units", body.number(0))
        body = body[1:]
    if not len(body):
        raise source.fault("it has no rows of data")
    width = max(len(names), int(body.widths.max()))
    check_memory(48.0 * width * len(body), f"{source.name}: {len(body):,} by {width:,} cells")
    columns = []
    for j in range(width):
        name = str(j + 1) if not names else names[j] if j < len(names) else ""
        native = None if body.stored is None else body.stored[body.positions(j)].astype(object)
        columns.append(Column(name, body.column(j), native))
    # Spreadsheets leave empty columns on either side.
    for end in (0, -1):
        while mask(pc.equal(columns[end].cells, "")).all() and not (names and columns[end].name):
            columns.pop(end)
    return Table(source, columns, body.numbers, bool(names), grid.delimiter)


def _below_titles(source: Source, grid: Grid) -> Grid:
    usual, first = int(np.median(grid.widths[-_TOP_ROWS:])), 0
    while first < min(len(grid) - 1, _TOP_ROWS):
        cells = [cell for cell in grid.row(first) if cell]
        apart = grid.numbers[first + 1] > grid.numbers[first] + 1
        short = grid.widths[first] < usual and (apart or len(cells) <= 2)
        lone = len(cells) == 1 and usual > 2
        if not (_is_name(cells[0]) and (short or lone or cells[0].endswith(":"))):
            break
        first += 1
    if first:
        source.warn(f"skipped {counted(first, 'title row')} above the table")
    return grid[first:]


def _has_header(source: Source, grid: Grid, known: Sequence[Texts]) -> bool:
    corner, *across = grid.row(0)
    below = [grid.row(index) for index in range(1, min(len(grid), _TOP_ROWS))]
    worded_side = any(_is_name(row[0]) for row in below)
    if not corner and worded_side:
        return True
    if not corner and not any(map(_is_name, across)):
        # A bare matrix may have a blank diagonal too.
        side = grid[1:].column(0)
        labels = "" not in across and not _repeats(texts(across)) and not _repeats(side)
        blank_diagonal = all(len(row) <= j or not row[j] for j, row in enumerate(below, 1))
        fits = labels and (not known or _are_ids(texts(across), known))
        if (fits and blank_diagonal) if known else not (fits or blank_diagonal):
            raise source.fault(
                "these could be ids or costs: put the word site in the corner cell if they are "
                "ids, and 0 or inf if they are costs",
                grid.number(0),
            )
        return fits and not blank_diagonal
    if len(across) in (1, 2) and grid.widths[0] >= 3:
        # In a trip only the cost must be a number.
        worded = len(across) == 2 and _is_name(across[1])
        titled = _is_name(corner) and bool(below) and not worded_side
        return worded or titled or not corner or bool(_SITE.fullmatch(loose(corner)))
    labelled = not _are_ids(texts([corner]), known) and (
        not known or _are_ids(texts(across), known)
    )
    return any(map(_is_name, across)) or (_is_name(corner) and labelled)


def _ends(table: Table, known: Sequence[Texts]) -> tuple[Column, Column] | None:
    """The columns of sites and of clients, if the rows are trips."""
    sites, clients = ([each for each in table.columns if end.fullmatch(loose(each.name))]
                      for end in (_SITE, _CLIENT))  # fmt: skip
    if sites and clients:
        return sites[0], clients[0]
    if len(table.columns) != 3:
        return None
    first, second, third = table.columns
    ends = (second, first) if first in clients or second in sites else (first, second)
    if _has_words(second):
        return ends
    if table.named:
        across = texts([second.name, third.name])
        labelled = not first.name or _has_words(third) or _are_ids(across, known)
        return None if labelled else ends
    if _has_words(first):
        return ends
    if not (are_whole(first.cells).all() and are_whole(second.cells).all()):
        return None
    if known and not _are_ids(second.cells, known):
        return None
    if len(table) in map(len, known) and 3 in map(len, known):
        raise table.source.fault(
            "this could be a matrix or rows of trips: give it the header site,client,cost, or "
            "label the matrix with ids"
        )
    return ends


def _trips(table: Table, sites: Column, clients: Column, cost: str | None) -> Travel:
    source = table.source
    column = _cost_column(table, (sites, clients)) if cost is None else table.column(cost)
    (tails, site_ids), (heads, client_ids) = (encode(_ids(table, c)) for c in (sites, clients))
    recur = False
    for end, ids in (sites, site_ids.to_pylist()), (clients, client_ids.to_pylist()):
        warn_of_twins(source, ids, end.name)
        recur |= end.name in ids
    if table.named and (recur or is_number(column.name)) and not _is_named(sites, clients):
        first = ", ".join(each.name for each in table.columns)
        raise source.fault(f"{first!r:.80} is no trip and no header: begin with site,client,cost")
    costs = _costs(table, [column])[:, 0]
    pairs = tails * len(client_ids) + heads
    _, firsts, places = np.unique(pairs, return_index=True, return_inverse=True)
    for row in np.flatnonzero(costs != costs[firsts[places]])[:1]:
        earlier = firsts[places[row]]
        trip = f"from {sites.cells[row].as_py()!r:.40} to {clients.cells[row].as_py()!r:.40}"
        why = f"the cost {trip} is {costs[row]}, but {costs[earlier]} in row {table.rows[earlier]}"
        raise source.fault(why, int(table.rows[row]))
    if len(site_ids) == len(table) > 1 and not _is_named(sites, clients):
        source.warn("read as trips, one from each site; a matrix has the word site in its corner")
    kept = firsts[np.isfinite(costs[firsts])]
    shape = len(site_ids), len(client_ids)
    trips = sparse.coo_array((costs[kept], (tails[kept], heads[kept])), shape)
    return Travel(trips, site_ids, client_ids, column.name if table.named else "")


def _cost_column(table: Table, ends: Sequence[Column]) -> Column:
    rest = [each for each in table.columns if each not in ends and each.name]
    numeric = [each for each in rest if len(rest) == 1 or not _has_words(each)]
    if not numeric:
        raise table.source.fault(
            "a trip needs a site, a client and a cost, and no column has costs"
        )
    if len(numeric) > 1:
        names = listing(repr(each.name) for each in numeric)
        raise table.source.fault(f"the costs could be any of {names}: name them with --cost")
    return numeric[0]


def _side(table: Table) -> Column:
    """A matrix's column of ids. Parquet has a data frame's index last."""
    first, last = table.columns[0], table.columns[-1]
    return last if first.typed and (not last.name or not last.typed) else first


def _matrix(table: Table, known: Sequence[Texts]) -> Travel:
    source, columns, side = table.source, table.columns, _side(table)
    if not table.named and not _has_words(side):
        return Travel(_costs(table, columns))
    rest = [each for each in columns if each is not side]
    unlabelled = not _has_words(side) and _are_ids(texts([side.name]), known)
    if not table.named or unlabelled or not rest:
        raise source.fault(
            "a matrix needs the sites' ids down the side and the clients' across the top, or no "
            "ids at all; trips need the three columns site, client and cost"
        )
    names = [each.name for each in rest]
    if "" in names:
        raise source.fault("this column has no id", column=columns.index(rest[names.index("")]) + 1)
    labels = []
    for cells, what in (_ids(table, side), "rows"), (texts(names), "columns"):
        codes, ids = encode(cells)
        if len(ids) < len(cells):
            raise source.fault(
                f"two {what} have the id {ids[np.bincount(codes).argmax()].as_py()!r}"
            )
        labels.append(ids)
    return Travel(_costs(table, rest), labels[0], labels[1])


def _ids(table: Table, column: Column) -> Texts:
    for row in np.flatnonzero(mask(pc.equal(column.cells, "")))[:1]:
        place = column.name or table.columns.index(column) + 1
        raise table.source.fault("the id is blank", int(table.rows[row]), place)
    return column.cells


def _costs(table: Table, columns: Sequence[Column]) -> Floats:
    """The columns' numbers, with inf for a cell that is blank or says so."""
    numerals = list(map(_numerals, columns))
    costs = np.empty((len(table), len(columns)))
    for j, column in enumerate(columns):
        cells = column.raw if column.typed else column.cells
        costs[:, j] = read_numbers(table.source, numerals[j], cells, table.rows, column.name,
                                   delimiter=table.delimiter, others=numerals)  # fmt: skip
    for row, j in np.argwhere(costs < 0)[:1]:
        why = f"the cost is {costs[row, j]:g}, which is below 0; leave it blank if there is no way"
        raise table.source.fault(why, int(table.rows[row]), columns[j].name)
    costs[np.isnan(costs)] = np.inf
    return costs


def _numerals(column: Column) -> Numerals:
    if column.typed:
        numbers = pc.cast(column.raw, "float64", safe=False)
        return Numerals(pc.if_else(pc.equal(numbers, np.inf), np.nan, numbers))
    cells = pc.if_else(matching(column.cells, f"{_INFINITE}|"), "nan", column.cells)
    return Column(column.name, cells, column.native).numerals
