"""The problem that `submax locate` poses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from submax._limits import quota_notes
from submax._readers.features import is_numeric
from submax._readers.labels import counted, split_names
from submax._readers.places import read_places, read_within
from submax._readers.sites import Party, read_alone, read_matched, rosters, warn_of_homes
from submax._readers.source import Source
from submax._readers.tables import Table, read_table
from submax._readers.travel import Travel, is_evidently_travel
from submax._selecting.forcing import forced
from submax._selecting.limits import Asked
from submax.core import Floats, InputError, Objective
from submax.plugins.objectives.coverage.objective import Coverage
from submax.plugins.objectives.facility.facility_location import FacilityLocation

from .job import Audience, Job, Points
from .service import Service, distances_between

# A client who is right on the radius must not be lost to the rounding of its coordinates.
_ROUNDING = 1 + 1e-9
_NO_PLACES = "no columns are named as latitude and longitude, or as x and y"


@dataclass
class Options:
    """The command's own options."""

    k: int | None
    sites: Path | None
    travel: Path | None
    cost: str | None
    columns: str | None
    metric: str | None
    id_column: str | None
    weights: str | None
    opening: str | None
    radius: float | None
    penalty: float | None
    include: Sequence[str]
    exclude: Sequence[str]


def pose_locate(source: Source, request: Options, asked: Asked, fill: bool) -> Job:
    _check(request, asked)
    sources = [source]
    sites, clients, travel = _read(sources, request, asked)
    if sites.table.source is sources[-1] and travel and (request.opening or asked.names()):
        raise InputError("--opening and the limits name columns of a table of sites: pass --sites")
    everywhere = np.arange(len(sites.table))
    limits = asked.on(sites.table, everywhere)
    constraint = limits.constraint(request.k, fill)
    options = {
        name: forced(sites.table, sites.ids, everywhere, specs, f"--{name}")
        for name, specs in (("include", request.include), ("exclude", request.exclude))
    }
    service = _service(sites, clients, travel, request)
    unit = "km" if travel is None and sites.places and sites.places.on_globe else ""
    unit = f"({travel.name})" if travel and travel.name else unit
    return Job(
        _objective(service, request.penalty),
        constraint,
        noun="site",
        id_name=sites.id_name,
        ids=sites.ids,
        sources=[*sources, *asked.sources],
        used=_used(sources, clients, travel, request),
        quotas=limits.quotas,
        budgets=limits.budgets,
        notes=[*quota_notes(constraint, request.k, "site"), *limits.notes()],
        derived=["the working out of the distances"] * (travel is None)
        + ["the finding of the pairs within the radius"] * (request.radius is not None),
        options=options,
        file_rows=sites.table.rows if sites.id_column is None else None,
        rows=sites.table.take,
        delimiter=sites.table.delimiter,
        decimal=source.decimal or _decimal(sites.table),
        points=sites.places and Points(*sites.places),
        audience=Audience(service.assign, clients.ids, clients.id_name, "client", unit, "site"),
        service=service,
        origin=sites.table.source.name,
    )


def _check(request: Options, asked: Asked) -> None:
    for option, number in ("--radius", request.radius), ("--penalty", request.penalty):
        if number is not None and not 0 <= number < math.inf:
            raise InputError(f"{option} takes a finite number of at least 0, not {number:g}")
    if request.radius is not None and request.opening is not None:
        raise InputError(
            "with --radius the aim is the weight covered, from which a cost cannot be taken: in "
            f"place of --opening, limit the costs by --budget {request.opening}=N"
        )
    if request.radius is not None and request.penalty is not None:
        raise InputError("with --radius a client is covered or not, so --penalty has no part")
    if request.k is None and request.opening is None and not asked.capped:
        raise InputError("nothing limits the sites: pass -k N, --opening COLUMN, --budget or --per")


def _read(
    sources: list[Source], request: Options, asked: Asked
) -> tuple[Party, Party, Travel | None]:
    """The sites, the clients, and the travel file if there is one, which goes last in `sources`."""
    main = sources[0]
    columns = [] if request.columns is None else split_names(request.columns)
    if columns and len(set(columns)) != 2:
        raise InputError(f"--columns takes the two columns of a place, not {request.columns!r}")
    named = [*asked.names(), *columns, request.id_column, request.weights, request.opening]
    wanted = [name for name in named if name]
    if _is_same(request.travel, main):
        return _alone(main, request)
    tables = [read_table(main, wanted)]
    placing = partial(read_places, names=columns, metric=request.metric)
    if request.travel is None and placing(tables[0]) is None:
        if not is_evidently_travel(main):
            remedy = "name them with --columns, or pass --travel FILE, which may be this one"
            raise main.fault(f"{_NO_PLACES}: {remedy}")
        # What was said of it as a table does not hold.
        main.warnings.clear()
        return _alone(main, request)
    if request.sites is not None and not _is_same(request.sites, main):
        sources.append(main.beside(request.sites))
        tables.append(read_table(sources[1], wanted))
    weighing = [tables[0].column(request.weights)] if request.weights else []
    found = rosters(tables, request.id_column, weighing)
    if request.travel is None:
        if request.cost is not None:
            raise InputError("--cost names a column of the file of --travel")
        parties = [Party(r.table, r.usual, placing(r.table)) for r in found]
        _require_alike(parties[-1], parties[0])
        return parties[-1], parties[0], None
    sources.append(main.beside(request.travel))
    own = None if request.sites is None else found[-1]
    sites, clients, travel = read_matched(sources[-1], request.cost, own, found[0], placing)
    warn_of_homes(sources[-1], sites, clients, travel)
    return sites, clients, travel


def _alone(source: Source, request: Options) -> tuple[Party, Party, Travel]:
    for option in ("sites", "weights", "id_column"):
        if getattr(request, option) is not None:
            raise source.fault(
                f"this is a travel file, and --{option.removesuffix('_column')} needs a table of "
                "clients: submax locate CLIENTS --travel FILE"
            )
    found = read_alone(source, request.cost)
    warn_of_homes(source, *found)
    return found


def _is_same(path: Path | None, source: Source) -> bool:
    return path is not None and path.resolve() == source.path.resolve()


def _require_alike(sites: Party, clients: Party) -> None:
    if sites.places is None or clients.places is None:
        raise sites.table.source.fault(f"{_NO_PLACES}: name them with --columns, or pass --travel")
    if sites.places.on_globe != clients.places.on_globe:
        own, theirs = (" and ".join(each.names) for each in (sites.places, clients.places))
        raise sites.table.source.fault(f"its places are in {own}, and the clients' in {theirs}")


def _service(sites: Party, clients: Party, travel: Travel | None, request: Options) -> Service:
    weights, opening, places = np.ones(len(clients.table)), None, None
    if request.weights is not None:
        weights = _amounts(clients.table, request.weights, "weight")
        if not weights.any():
            raise clients.table.source.fault("every weight is 0", column=request.weights)
    if request.opening is not None:
        opening = _amounts(sites.table, request.opening, "opening cost")
    if sites.places and clients.places and sites.places.on_globe == clients.places.on_globe:
        places = sites.places, clients.places
    reach = math.inf if request.penalty is None else request.penalty
    if request.radius is not None:
        reach = request.radius * (_ROUNDING if travel is None else 1)
    if travel is not None:
        distances = travel.costs
    else:
        assert places is not None
        distances = distances_between(*places, reach)
    return Service(distances, weights, opening, reach, request.radius, places, travel is None)


def _amounts(table: Table, name: str, what: str) -> Floats:
    return read_within(table, table.column(name), what, 0)


def _objective(service: Service, penalty: float | None) -> Objective:
    if service.radius is None:
        costs = service.weights, service.opening, penalty
        return FacilityLocation.from_distances(service.distances, *costs)
    return Coverage(service.within_reach(), service.weights)


def _decimal(table: Table) -> str:
    marks = (column.numerals.mark for column in table.columns if is_numeric(column))
    return "," if "," in marks else "."


def _used(sources: list[Source], clients: Party, travel: Travel | None, request: Options) -> str:
    if travel is not None:
        kind = f"the column {travel.name}" if travel.name else "the costs"
        lengths = f"{kind} of {sources[-1].name}" + ", by position," * (travel.sites is None)
    else:
        assert clients.places is not None
        kind = "great-circle" if clients.places.on_globe else "straight"
        lengths = f"{kind} distances by {' and '.join(clients.places.names)}"
    parts = [f"{lengths} for {counted(len(clients.table), 'client')}"]
    parts += [f"weights from {request.weights}"] * (request.weights is not None)
    parts += [f"opening costs from {request.opening}"] * (request.opening is not None)
    return ", ".join(parts)
