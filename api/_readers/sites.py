"""The sites, the clients and the distances of `submax locate`, from whichever files hold them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from submax.core import InputError, Ints

from .features import find_id
from .grid import Texts, are_whole, mask, numbered
from .labels import find
from .matching import Roster, arranged, match, oriented
from .places import Places
from .source import Source
from .tables import Column, Table
from .travel import Travel, read_travel

Placing = Callable[[Table], Places | None]


class Party(NamedTuple):
    """The sites or the clients. Without a column of ids, they are numbered by their rows."""

    table: Table
    id_column: Column | None
    places: Places | None = None

    @property
    def ids(self) -> Texts:
        return numbered(len(self.table)) if self.id_column is None else self.id_column.cells

    @property
    def id_name(self) -> str:
        return "data row" if self.id_column is None else self.id_column.name or "id"

    def take(self, rows: Ints) -> "Party":
        def taken(column: Column) -> Column:
            native = None if column.native is None else column.native[rows]
            return Column(column.name, column.raw.take(rows), native)

        table, places = self.table, self.places
        columns = {column: taken(column) for column in table.columns}
        return Party(
            Table(
                table.source, [*columns.values()], table.rows[rows], table.named, table.delimiter
            ),
            Column(self.id_name, self.ids.take(rows)),
            places and places._replace(matrix=places.matrix[rows]),
        )


def rosters(tables: Sequence[Table], id_name: str | None, taken: Sequence[Column]) -> list[Roster]:
    """Each table with its possible ids. `id_name` holds for those that have such a column."""
    named = [t for t in tables if id_name and find(id_name, [each.name for each in t.columns])]
    found = []
    for table in tables:
        if id_name is not None and (table in named or not named):
            column = table.column(id_name)
            _require_distinct(table, column)
            found.append(Roster(table, [column], column))
            continue
        usual = find_id(table, taken)
        others = [c for c in table.columns if c not in (usual, *taken) and _is_distinct(c.cells)]
        found.append(Roster(table, others if usual is None else [usual, *others], usual))
    return found


def read_alone(source: Source, cost: str | None) -> tuple[Party, Party, Travel]:
    """A travel file with no table beside it."""
    travel = read_travel(source, cost=cost)
    sites, clients = (_listed(source, travel, axis) for axis in (0, 1))
    rows, columns = map(np.arange, shape := travel.costs.shape)
    travel = travel._replace(costs=arranged(travel.costs, rows, columns, shape))
    return sites, clients, travel


def read_matched(
    source: Source, cost: str | None, sites: Roster | None, clients: Roster, placing: Placing
) -> tuple[Party, Party, Travel]:
    """A travel file in the order of the tables. Without a table of sites, it names them itself."""
    known = [
        ids
        for roster in filter(None, (sites, clients))
        for ids in (numbered(len(roster.table)), *(each.cells for each in roster.namings))
    ]
    travel = oriented(source, read_travel(source, known, cost), sites, clients)
    served, across = _matched(source, travel.clients, clients, "client", placing)
    if sites is None:
        serving, down = _own_sites(source, travel, served), np.arange(travel.costs.shape[0])
    else:
        serving, down = _matched(source, travel.sites, sites, "site", placing)
    costs = arranged(travel.costs, down, across, (len(serving.table), len(served.table)))
    return serving, served, travel._replace(costs=costs)


def warn_of_homes(source: Source, sites: Party, clients: Party, travel: Travel) -> None:
    """Lists of trips between places often leave out the trip from a place to itself."""
    if travel.sites is None:
        return
    homes, lengths = _homes(travel._replace(sites=sites.ids, clients=clients.ids))
    if len(homes) and np.isinf(lengths).all():
        first = sites.ids[homes[0]].as_py()
        source.warn(
            f"there is no cost from a place to itself, so a site at {first!r:.60} would not serve "
            "the client there; give those pairs a cost, such as 0"
        )


def _matched(
    source: Source, labels: Texts | None, roster: Roster, noun: str, placing: Placing
) -> tuple[Party, Ints]:
    table, places = roster.table, None
    # They only serve the map, so a fault in them need not stop the solve.
    with suppress(InputError):
        places = placing(table)
    if labels is None:
        return Party(table, roster.usual, places), np.arange(len(table))
    if not are_whole(labels).all():
        # A column that has the ids better than any naming must have one of them twice.
        most = roster.naming(labels)[1]
        for each in table.columns:
            if each not in roster.namings and mask(pc.is_in(labels, each.cells)).sum() > 2 * most:
                _require_distinct(table, each)
    column, rows = match(source, labels, roster, noun)
    return Party(table, column, places), rows


def _own_sites(source: Source, travel: Travel, clients: Party) -> Party:
    """The sites that a travel file names, with the clients' cells if they are at clients."""
    if travel.sites is None:
        square = travel.costs.shape[0] == len(clients.table)
        return clients if square else _listed(source, travel, 0)
    rows = pc.index_in(travel.sites, clients.ids)
    lengths = _homes(travel)[1]
    # Site 1 need not be where client 1 is.
    coincide = not are_whole(travel.sites).all() or not lengths[np.isfinite(lengths)].any()
    if rows.null_count or not coincide:
        return _listed(source, travel, 0)
    return clients.take(rows.to_numpy().astype(np.int64))


def _homes(travel: Travel) -> tuple[Ints, np.ndarray]:
    """The sites that have a client's id, and the cost between the two."""
    twins = np.asarray(pc.fill_null(pc.index_in(travel.sites, travel.clients), -1))
    homes = np.flatnonzero(twins >= 0)
    if not sparse.issparse(travel.costs):
        return homes, travel.costs[homes, twins[homes]]
    trips, lengths = travel.costs.tocoo(), np.full(len(twins), np.inf)
    own = twins[trips.row] == trips.col
    lengths[trips.row[own]] = trips.data[own]
    return homes, lengths[homes]


def _listed(source: Source, travel: Travel, axis: int) -> Party:
    count, labels = travel.costs.shape[axis], travel.clients if axis else travel.sites
    column = Column("client" if axis else "site", numbered(count) if labels is None else labels)
    return Party(Table(source, [column], np.arange(count) + 1, True), column)


def _is_distinct(cells: Texts) -> bool:
    return bool(pc.count_distinct(cells).as_py() == len(cells))


def _require_distinct(table: Table, column: Column) -> None:
    first = np.asarray(pc.index_in(column.cells, column.cells))
    for row in np.flatnonzero(first != np.arange(len(table)))[:1]:
        why = f"the id {column.cells[row].as_py()!r:.60} is also in row {table.rows[first[row]]}"
        raise table.source.fault(why, int(table.rows[row]), column.name)
