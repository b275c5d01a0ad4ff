"""A travel file's costs, put in the order of the tables of sites and clients by their ids."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from submax.core import Ints

from .features import is_numeric
from .grid import Texts, mask, numbered
from .labels import counted, listing, loose
from .limits import check_memory
from .source import Source
from .tables import Column, Table
from .travel import Travel


class Roster(NamedTuple):
    """A table of sites or of clients, and the columns that may name its rows, likeliest first."""

    table: Table
    namings: Sequence[Column]
    #: The one to take where no travel file has a say.
    usual: Column | None

    def naming(self, labels: Texts) -> tuple[Column | None, int]:
        """The column that has the most of `labels`, and how many it has."""
        best: tuple[Column | None, int] = None, 0
        for column in self.namings:
            hits = int(mask(pc.is_in(column.cells, labels)).sum())
            # Measurements may well have a few of the ids by chance.
            fits = hits == min(len(labels), len(self.table)) or not self.is_doubtful(column)
            best = (column, hits) if fits and hits > best[1] else best
        return best

    def is_doubtful(self, column: Column) -> bool:
        return column is not self.usual and is_numeric(column)


def oriented(source: Source, travel: Travel, sites: Roster | None, clients: Roster) -> Travel:
    """The costs with sites down the side, turned if the ids or the shape show that they are not."""
    turned = Travel(travel.costs.T, travel.clients, travel.sites, travel.name)
    if travel.sites is None:
        height, width = travel.costs.shape
        m, n = height if sites is None else len(sites.table), len(clients.table)
        if (height, width) == (m, n):
            return travel
        if (width, height) != (m, n):
            needed = "" if sites is None else f"a row for each of the {counted(m, 'site')} and "
            raise source.fault(
                f"a matrix without ids needs {needed}a column for each of the "
                f"{counted(n, 'client')}, and this is {height:,} by {width:,}"
            )
    else:
        (hits, whole), (turned_hits, turned_whole) = (
            _fit(each, sites, clients) for each in (travel, turned)
        )
        # Trips may well leave out some clients, so only a matrix is turned for a perfect fit.
        better = turned_whole and not whole and not sparse.issparse(travel.costs)
        if not (better or turned_hits > 2 * hits):
            return travel
    source.warn("it has the clients first, so each cost is read as from the site to the client")
    return turned


def _fit(travel: Travel, sites: Roster | None, clients: Roster) -> tuple[int, bool]:
    """How many ids match, and whether all do."""
    pairs = [(clients, travel.clients), *([] if sites is None else [(sites, travel.sites)])]
    sizes = [(who.naming(ids)[1], len(who.table), len(ids or ())) for who, ids in pairs]
    return sum(hits for hits, *_ in sizes), all(len(set(each)) == 1 for each in sizes)


def match(source: Source, labels: Texts, roster: Roster, noun: str) -> tuple[Column | None, Ints]:
    """The table's column of ids, if it has one, and each label's row in the table, or −1."""
    table, column = roster.table, roster.naming(labels)[0]
    serial = numbered(len(table))
    if column is None and len(labels) == len(table) and mask(pc.is_in(labels, serial)).all():
        source.warn(f"its {noun}s 1 to {len(table):,} are taken as the rows of {table.source.name}")
        return roster.usual, _places(labels, serial)
    if column is None:
        raise source.fault(
            f"its {noun}s are {_some(labels)}, and no column of {table.source.name} names its "
            "rows by those ids, each row by its own"
        )
    places = _places(labels, column.cells)
    strangers = labels.filter(places < 0)
    absent = column.cells.filter(~mask(pc.is_in(column.cells, labels)))
    if roster.is_doubtful(column):
        source.warn(f"its {noun}s are found in the column {column.name!r} of {table.source.name}")
    if {*strangers.to_pylist(), *absent.to_pylist()} == {"0", str(len(table))}:
        raise source.fault(
            f"it and {table.source.name} differ: one counts {noun}s from 0, one from 1"
        )
    spelt = {loose(each).lstrip("0"): each for each in column.cells.to_pylist()}
    for label in strangers.to_pylist():
        if (twin := spelt.get(loose(label).lstrip("0"))) is not None:
            raise source.fault(
                f"the {noun} {label!r:.60} is {twin!r:.60} in {table.source.name}: spell them alike"
            )
    if len(strangers):
        lacking = f"{counted(len(strangers), noun)} that {table.source.name} lacks"
        source.warn(f"ignored {lacking}: {_some(strangers)}")
    if len(absent):
        lacking = f"{counted(len(absent), noun)} of {table.source.name}"
        source.warn(f"it has no costs for {lacking}: {_some(absent)}")
    return column, places


def arranged(costs: Any, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Any:
    """The costs with row i at `rows[i]`, and likewise the columns; dense unless most are absent."""
    if sparse.issparse(costs):
        tails, heads = rows[costs.row], columns[costs.col]
        kept = (tails >= 0) & (heads >= 0)
        where, values = (tails[kept], heads[kept]), costs.data[kept]
        if 2 * len(values) < shape[0] * shape[1]:
            return sparse.csr_array((values, where), shape)
    elif costs.shape == shape and all((p == np.arange(len(p))).all() for p in (rows, columns)):
        return np.ascontiguousarray(costs)
    else:
        where = np.ix_(rows[rows >= 0], columns[columns >= 0])  # type: ignore[assignment]
        values = costs[np.ix_(rows >= 0, columns >= 0)]
    check_memory(16.0 * shape[0] * shape[1], f"a matrix of {shape[0]:,} by {shape[1]:,} costs")
    dense = np.full(shape, np.inf)
    dense[where] = values
    return dense


def _places(labels: Texts, ids: Texts) -> Ints:
    return np.asarray(pc.fill_null(pc.index_in(labels, ids), -1), np.int64)


def _some(ids: Texts) -> str:
    return listing((f"{each!r:.40}" for each in ids.to_pylist()), 5)
