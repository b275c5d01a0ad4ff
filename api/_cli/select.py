"""The problem that `submax select` poses."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from submax._modelling.factories import Factory
from submax._modelling.model import is_given, is_spread
from submax._readers.grid import Texts, texts
from submax._readers.labels import split_names
from submax._readers.matrices import NPY_MARK, read_npy, starts_with
from submax._readers.source import Source
from submax._readers.tables import Column, Table, read_table
from submax._selecting.data import Data, Terms
from submax._selecting.frames import TEXTS, data_of
from submax._selecting.limits import Asked
from submax._selecting.setting import Setting
from submax.plugins.kit import as_numbers

from .cluster import require_dask
from .job import Audience, Job, Points
from .options import split_option
from .service import Service


def pose_select(
    source: Source,
    asked: Asked,
    options: dict[str, Any],
    *,
    objective: str,
    parameters: Sequence[str],
    columns: str | None,
    id_column: str | None,
    beside: Path | None,
    query: Sequence[Path | str],
    known: Path | None,
    **given: Any,
) -> Job:
    """`given` are the flags that are `Terms` as they stand."""
    factory = Factory.of(objective, dict(map(_parameter, parameters)))
    if is_spread(objective, options.get("solver"), given["neighbors"]):
        require_dask("--solver distributed")
    listed = None if columns is None else split_names(columns)
    named = (given[name] for name in ("text", "weights", "scores", "within"))
    wanted = [name for name in (*asked.names(), *(listed or ()), id_column, *named) if name]
    queries = [_query(source, each, wanted) for each in query]
    had = None if known is None else _read(source.beside(known), wanted)
    terms = Terms(factory, columns=listed, id=id_column, query=queries, known=had, **given)
    others = [each.table.source for each in (*queries, had) if each is not None]
    if beside is None:
        table = read_table(source, wanted)
        data = Data(table, table.columns)
    else:
        others.append(source.beside(beside))
        data = _read(source, wanted).beside(read_table(others[-1], wanted))
    files = [each for each in others if type(each) is Source]
    return _job(Setting(data, terms, asked, options), [source, *asked.sources, *files])


def _job(setting: Setting, sources: list[Source]) -> Job:
    table, kept, compared, column = (
        setting.data.table,
        setting.kept,
        setting.compared,
        setting.id_column,
    )
    id_name = "data row" if column is None else column.name or "index"
    terms, service = setting.terms, _service(setting)
    if setting.serves_rows:
        audience = Audience(setting.assign, setting.ids, id_name, "row", _unit(setting))
    else:
        names = compared.names or map(str, range(1, compared.matrix.shape[1] + 1))
        audience = Audience(setting.assign, texts(list(names)), "column", "column")
    return Job(
        setting.objective,
        setting.constraint,
        noun="row",
        id_name=id_name,
        ids=setting.ids.take(kept),
        sources=sources,
        used=setting.used(),
        quotas=setting.limits.quotas,
        budgets=setting.limits.budgets,
        notes=setting.notes,
        assumed=setting.assumed,
        derived=_derived(setting),
        options=setting.options,
        plugins=[("objective", terms.factory.name)],
        file_rows=table.rows[kept] if column is None and setting.data.own else None,
        rows=lambda chosen: table.take(kept[chosen]),
        delimiter=table.delimiter,
        decimal=compared.decimal,
        points=_points(setting),
        shown=_shown(setting),
        numeric=[table.column(x).name for x in (terms.weights, terms.scores) if isinstance(x, str)],
        audience=audience,
        sampled=setting.model.sampled,
        service=service,
    )


def _points(setting: Setting) -> Points:
    compared = setting.compared
    if compared.kind == "numbers":
        return Points(compared.matrix, compared.names, setting.model.metric == "haversine")
    return Points(compared.matrix, (), categories=compared.categories)


def _shown(setting: Setting) -> list[tuple[str, Texts]]:
    """The texts and the scores, by which a user would judge the choice."""
    table, terms = setting.data.table, setting.terms
    columns = (table.column(name) for name in (terms.text, terms.scores) if isinstance(name, str))
    return [(each.name, each.cells.take(setting.kept)) for each in columns]


def _service(setting: Setting) -> Service | None:
    """So that gains are told in the user's distances."""
    if (distances := setting.model.distances) is None:
        return None
    given, (n, width) = setting.terms.factory.parameters, distances.shape
    weights, opening = setting.model.guide.weights, given.get("opening_costs")
    weights = np.ones(width) if weights is None else weights
    opening = None if opening is None else np.broadcast_to(opening, n)
    return Service(distances, weights, opening, given.get("penalty", np.inf), None, None, False)


def _read(source: Source, wanted: Sequence[str]) -> Data:
    """A table, or the numbers of a .npy file as a bare array."""
    if starts_with(source, NPY_MARK) and (array := read_npy(source)).dtype.kind in "biuf":
        rows = Table(source, [], np.arange(len(array)) + 1, False)
        return Data(rows, array=as_numbers(array.reshape(len(array), -1), source.name))
    table = read_table(source, wanted)
    return Data(table, table.columns)


def _query(source: Source, given: Path | str, wanted: Sequence[str]) -> Data:
    if isinstance(given, Path):
        return _read(source.beside(given), wanted)
    is_vector = Column("", texts([given])).holds_vectors
    return data_of({"vector" if is_vector else TEXTS: [given]}, "--query")


def _parameter(spec: str) -> tuple[str, Any]:
    name, value = split_option("--set", spec)
    try:
        return name, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name, value


def _unit(setting: Setting) -> str:
    metric = setting.model.metric or "euclidean"
    if metric == "haversine" or is_given(metric):
        return "km" * (metric == "haversine")
    return f"({metric}{', standardised' * setting.model.standardized})"


def _derived(setting: Setting) -> list[str]:
    model, metric = setting.model, setting.model.metric
    if metric is None or is_given(metric):
        made = ["the standardising of the columns"] * model.standardized
    else:
        made = [". ".join((f"the making of the {metric} similarity", *model.notes))]
    made += ["the TF-IDF of the texts"] * (setting.compared.kind == "texts")
    return made + ["the guiding of the objective"] * (not model.guide.is_plain)
