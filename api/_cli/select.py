"""The problem that `submax select` poses."""

import csv
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from submax._limits import quota_notes
from submax._modelling import Model, Plan, compares_rows, input_of, is_spread, model
from submax._readers.features import Features, find_id, is_numeric, label_features, read_features
from submax._readers.grid import numbered
from submax._readers.labels import listing, loose
from submax._readers.source import Source
from submax._readers.tables import Column, Table, read_table
from submax._selecting.limits import Asked
from submax.core import InputError
from submax.plugins.constraints.quotas.nested import NestedQuotas

from .cluster import require_dask
from .job import Job, Points
from .options import split_option

DEFAULT_SIZE = 10
_DEFAULT_PARAMETERS = {"saturated_coverage": {"fraction": 0.1}}
_RANGES = {"features": (0, np.inf), "incidence": (0, 1)}


@dataclass
class Request:
    """The command's own options."""

    k: int | None
    columns: str | None
    id_column: str | None
    objective: str
    parameters: Sequence[str]
    metric: str | None
    standardize: bool | None
    neighbors: int | None
    missing: str


def pose_select(source: Source, request: Request, asked: Asked, options: dict[str, Any]) -> Job:
    name, takes = request.objective, input_of(request.objective)
    if is_spread(name, options.get("solver"), request.neighbors):
        require_dask("--solver distributed")
    parameters = _DEFAULT_PARAMETERS.get(name, {}) | dict(map(_parameter, request.parameters))
    listed = None if request.columns is None else _names(request.columns)
    wanted = [*asked.names(), *(listed or ()), request.id_column]
    table = read_table(source, [column for column in wanted if column])

    grouping = list(asked.grouping(table))
    taken = [*grouping, *asked.costing(table)]
    chosen = None if listed is None else list(dict.fromkeys(map(table.column, listed)))
    if request.id_column is None:
        id_column = find_id(table, [*taken, *(chosen or ())])
    else:
        id_column = table.column(request.id_column)
    if id_column is not None and len(id_column.cells.unique()) < len(table):
        source.warn("some rows share an id", column=id_column.name)
    taken += [] if id_column is None else [id_column]
    metric, scaled = request.metric, request.standardize
    by_labels = not metric and compares_rows(takes) and _only_labels(table, chosen, grouping, taken)
    if by_labels:
        features, metric, scaled = label_features(table, chosen or grouping), "hamming", False
    else:
        features = read_features(table, chosen, taken, request.missing,
                                 keep_serials=metric == "precomputed")  # fmt: skip
    if request.metric == "haversine":
        features = _as_coordinates(table, features)
    elif takes in _RANGES and not request.standardize:
        _check_range(table, features, *_RANGES[takes], f"objective {name!r}")

    limits, k, notes = asked.on(table, features.kept), request.k, []
    if k is None and not asked.capped:
        k = max([DEFAULT_SIZE, *(int(quota.least.sum()) for quota in limits.quotas)])
        notes.append(f"No size was given, so the limit is {k} rows; -k changes that.")
    finest = max(limits.quotas, key=lambda quota: len(quota.labels), default=None)
    plan = Plan(limits.size(k), options.get("solver"), None if finest is None else finest.group)
    # Limits that cannot be met are told before the similarity, which may take long, is made.
    constraint = limits.constraint(k, fill=True)
    made = model(features.matrix, name, parameters, metric=metric, plan=plan,
                 standardized=scaled, neighbors=request.neighbors)  # fmt: skip
    nested = isinstance(constraint, NestedQuotas)
    fill = limits.is_panel() and made.objective.monotone and (nested or k is not None)
    if nested and not (fill or options.get("fill")):
        constraint = limits.constraint(k, fill=False)
    ids = numbered(len(table)) if id_column is None else id_column.cells
    id_name = "data row" if id_column is None else id_column.name or "id"
    names = [column.name for column in features.columns]
    return Job(
        made.objective,
        constraint,
        noun="row",
        id_name=id_name,
        ids=ids.take(features.kept),
        sources=[source, *asked.sources],
        used=_used(table, features, taken, name, parameters, made),
        quotas=limits.quotas,
        budgets=limits.budgets,
        notes=[*notes, *quota_notes(constraint, request.k, "row"), *limits.notes(), *made.notes],
        assumed=notes[0] if notes and limits.is_panel() and not nested else "",
        derived=_derived(made),
        options={"fill": fill},
        plugins=[("objective", name)],
        file_rows=table.rows[features.kept] if id_column is None else None,
        rows=lambda chosen: table.take(features.kept[chosen]),
        delimiter=table.delimiter,
        decimal=features.decimal,
        points=None if by_labels else Points(features.matrix, names, request.metric == "haversine"),
    )


def _only_labels(
    table: Table, chosen: list[Column] | None, grouping: list[Column], taken: list[Column]
) -> bool:
    """Whether the columns with quotas are all that there is to compare rows by."""
    if chosen is not None:
        return all(column in grouping and not is_numeric(column) for column in chosen)
    return bool(grouping) and not any(is_numeric(c) for c in table.columns if c not in taken)


def _parameter(spec: str) -> tuple[str, Any]:
    name, value = split_option("--set", spec)
    try:
        return name, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name, value


def _names(columns: str) -> list[str]:
    cells = next(csv.reader([" ".join(columns.splitlines())], skipinitialspace=True), [])
    if not (names := [cell for cell in cells if cell.strip()]):
        raise InputError("--columns names no column")
    return names


def _as_coordinates(table: Table, features: Features) -> Features:
    """Latitude, then longitude, whatever their order in the file."""
    names = [loose(column.name) for column in features.columns]
    if len(names) != 2:
        why = f"--metric haversine needs two columns, not {len(names)}: pass --columns LAT,LON"
        raise table.source.fault(why)
    if names[0].startswith(("lon", "lng")) or names[1].startswith("lat"):
        features = features._replace(
            matrix=features.matrix[:, ::-1], columns=features.columns[::-1]
        )
    _check_range(table, features._replace(matrix=features.matrix[:, :1]), -90, 90, "a latitude")
    return features


def _check_range(table: Table, features: Features, low: float, high: float, what: str) -> None:
    for row, j in np.argwhere((features.matrix < low) | (features.matrix > high))[:1]:
        span = f"at least {low}" if high == np.inf else f"from {low} to {high}"
        why = f"{what} needs numbers {span}, not {features.matrix[row, j]:g}"
        raise table.source.fault(why, int(table.rows[features.kept[row]]), features.columns[j].name)


def _derived(made: Model) -> list[str]:
    if made.metric in (None, "precomputed"):
        return ["the standardising of the columns"] * made.standardized
    return [". ".join((f"the making of the {made.metric} similarity", *made.notes))]


def _used(
    table: Table,
    features: Features,
    taken: list[Column],
    name: str,
    parameters: dict[str, Any],
    made: Model,
) -> str:
    settings = [f"{made.metric} metric"] if made.metric else []
    settings += [f"{key} {value}" for key, value in parameters.items()]
    objective = name.replace("_", " ") + (f" ({', '.join(settings)})" if settings else "")
    columns = f"{'standardised ' * made.standardized}column{'s' * (len(features.columns) > 1)}"
    used = f"{objective} on the {columns} {listing((each.name for each in features.columns), 12)}"
    known = {*features.columns, *taken}
    rest = [column.name or "(unnamed)" for column in table.columns if column not in known]
    return used + (f"; not on {listing(rest)}" if rest else "")
