"""The `{ file = "..." }` arguments of a problem file."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from submax._modelling.scaling import is_scaled, standardize
from submax.core import InputError
from submax.plugins.similarity.similarity import similarity

from .edges import read_edges
from .features import Features, find_id, is_numeric, read_costs, read_features, read_labels
from .graphs import Graph, read_graph
from .grid import Texts, numbered
from .groups import read_groups
from .labels import counted, listing, suggestion
from .matrices import (
    NPY_MARK,
    is_matrix_market,
    read_matrix_market,
    read_npy,
    read_npz,
    starts_with,
)
from .parquet import is_parquet
from .source import Source
from .tables import Column, Table, read_table
from .vectors import read_vectors

_FORM = {"encoding": str, "delimiter": str, "decimal": str, "header": int, "sheet": str}
_NUMBERS = {"columns": list, "id": str, "missing": str, "standardize": bool}
_KEYS: dict[str, dict[str, type]] = {
    "matrix": _NUMBERS,
    "similarity": _NUMBERS | {"metric": str, "neighbors": int, "bandwidth": float},
    "vector": {"column": str, "id": str, "missing": str},
    "costs": {"column": str, "columns": list, "id": str},
    "labels": {"column": str},
    "memberships": {"column": str, "columns": list},
    "graph": {"directed": bool, "weighted": bool},
    "edges": {},
    "groups": {},
}
_BY_PARAMETER = {
    "adjacency": "graph", "edges": "edges", "groups": "labels", "labels": "labels",
    "weights": "vector", "deadlines": "vector",
}  # fmt: skip


class References:
    """Reads each file, and keeps what the first ones say of the elements: ids, rows, a graph."""

    def __init__(self, problem: Source) -> None:
        self.sources = [problem]
        self.ids: list[Texts] = []
        self.tables: list[Table] = []
        self.features: list[Features] = []
        self.graph: Graph | None = None
        self.notes: list[str] = []
        self.derived: list[str] = []
        #: Whether the weights of the graph that is read next are probabilities.
        self.holds_chances = False

    @contextlib.contextmanager
    def blaming(self, where: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.sources[0].fault(f"{where}: {error}") from error

    def read(self, parameter: str, spec: dict[str, Any], where: str) -> Any:
        with self.blaming(where):
            form = spec.get("as", self._usual_form(parameter, spec))
            _check(form, spec)
            # Files that were written on Windows may have its separator.
            path = self.sources[0].path.parent / spec["file"].replace("\\", "/")
            source = Source(path, **{key: spec[key] for key in _FORM if key in spec})
            if str(path) == "-" or (path.exists() and not (path.is_file() or path.is_dir())):
                raise source.fault("it is not a plain file")
            self.sources.append(source)
            return getattr(self, f"_{form}")(source, spec)

    def _usual_form(self, parameter: str, spec: dict[str, Any]) -> str:
        if "metric" in spec or "neighbors" in spec:
            return "similarity"
        if parameter == "groups" and self.graph is not None and "column" not in spec:
            return "groups"
        if parameter == "adjacency" and spec["file"].lower().endswith((".npy", ".npz")):
            return "matrix"
        return _BY_PARAMETER.get(parameter, "vector" if "column" in spec else "matrix")

    def _matrix(self, source: Source, spec: dict[str, Any], metric: str | None = None) -> Any:
        """The numbers of a file. With a `metric`, they are rows that are to be compared by it."""
        scaled = spec.get("standardize")
        usual = bool(scaled) if metric is None else is_scaled(metric, scaled)
        matrix = None if {"columns", "missing"} & set(spec) else _stored_matrix(source)
        if matrix is None:
            table, chosen, ids = self._table(source, spec, list(map(str, spec.get("columns", ()))))
            if (matrix := _vectors(table, chosen, ids, spec)) is not None:
                usual = bool(scaled)
            else:
                self.features.append(_numbers(table, chosen, ids, spec, metric is None))
                matrix = np.ascontiguousarray(self.features[-1].matrix)
        if not usual:
            return matrix
        self.derived.append(f"the standardising of the columns of {source.name}")
        return standardize(matrix)

    def _similarity(self, source: Source, spec: dict[str, Any]) -> Any:
        metric, neighbors = spec.get("metric", "euclidean"), spec.get("neighbors")
        features = self._matrix(source, spec, metric)
        thinned = f", as a graph of {neighbors} neighbours" if neighbors else ""
        self.derived.append(f"the making of the {metric} similarity from {source.name}{thinned}")
        if neighbors:
            self.notes.append(
                f"The value and the bound refer to a graph of {neighbors} neighbours."
            )
        return similarity(features, metric, neighbors or None, bandwidth=spec.get("bandwidth"))

    def _vector(self, source: Source, spec: dict[str, Any]) -> Any:
        names = [spec["column"]] if "column" in spec else []
        features = _numbers(*self._table(source, spec, names), spec)
        if 1 not in features.matrix.shape:
            raise source.fault('it has several columns of numbers: name one with column = "..."')
        return features.matrix.ravel()

    def _costs(self, source: Source, spec: dict[str, Any]) -> Any:
        names = [spec["column"]] if "column" in spec else list(map(str, spec.get("columns", ())))
        costs = None if names else _stored_matrix(source)
        if costs is None:
            table, columns, ids = self._table(source, spec, names)
            columns = columns or read_features(table, None, [ids] if ids else [], "error").columns
            rows = np.arange(len(table))
            costs = np.column_stack([read_costs(table, column, rows) for column in columns])
            if misplaced := self._misplaced(table, ids):
                raise source.fault(*misplaced)
        return costs[:, 0] if isinstance(costs, np.ndarray) and costs.shape[1:] == (1,) else costs

    def _misplaced(self, table: Table, ids: Column | None) -> tuple[str, int, str] | None:
        """Why and where, if its rows have the ids of the first file with any in another order."""
        if ids is None or not self.ids:
            return None
        first, own = self.ids[0].to_pylist(), ids.cells.to_pylist()
        if first == own or sorted(first) != sorted(own):
            return None
        row = next(i for i, each in enumerate(own) if each != first[i])
        why = f"it has {own[row]!r:.40} where the elements' order has {first[row]!r:.40}"
        return why, int(table.rows[row]), ids.name

    def _memberships(self, source: Source, spec: dict[str, Any]) -> Any:
        if "columns" in spec or source.suffix in (".npy", ".npz", ".mtx"):
            return self._matrix(source, spec)
        if self._usual_form("groups", spec) == "groups":
            return self._groups(source, spec)
        return self._labels(source, spec, strict=True)

    def _labels(self, source: Source, spec: dict[str, Any], strict: bool = False) -> Any:
        if "column" not in spec and source.header is None:
            source.header = 0
        table = read_table(source, [spec["column"]] if "column" in spec else ())
        if "column" not in spec and len(table.columns) > 1:
            raise source.fault('it has several columns: name one with column = "..."')
        column = table.column(spec.get("column", "1"))
        if misplaced := self._misplaced(table, find_id(table, [column])):
            if strict:
                raise source.fault(*misplaced)
            # Release 0.1.0 took such a file, so it still opens.
            source.warn(f"{misplaced[0]}, but labels go by position", *misplaced[1:])
        return read_labels(table, column).to_pylist()

    def _graph(self, source: Source, spec: dict[str, Any]) -> Any:
        directed, weighted = spec.get("directed", False), spec.get("weighted", True)
        graph = read_graph(source, directed, weighted, self.holds_chances)
        if self.graph is not None and not graph.labels().equals(self.graph.labels()):
            raise source.fault("its nodes are not those of the graph before it")
        self.graph = self.graph or graph
        self.ids.append(graph.labels())
        return graph.adjacency

    def _groups(self, source: Source, spec: dict[str, Any]) -> Any:
        if self.graph is None:
            raise source.fault("groups of nodes need a graph, and the objective reads none")
        return read_groups(source, self.graph)[1][: self.graph.n].to_pylist()

    def _edges(self, source: Source, spec: dict[str, Any]) -> Any:
        edges = read_edges(source, weighted=False)
        ids = numbered(edges.n) if edges.ids is None else edges.ids
        tails, heads = (ids.take(ends).to_pylist() for ends in (edges.tails, edges.heads))
        return list(zip(tails, heads, strict=True))

    def _table(
        self, source: Source, spec: dict[str, Any], names: list[str]
    ) -> tuple[Table, list[Column], Column | None]:
        """The table, its columns of these names, and that of its ids."""
        table = read_table(source, [*names, *([spec["id"]] if "id" in spec else ())])
        chosen = [table.column(name) for name in names]
        found = table.column(spec["id"]) if "id" in spec else find_id(table, chosen)
        self.tables.append(table)
        if found is not None:
            self.ids.append(found.cells)
        return table, chosen, found


def _numbers(
    table: Table,
    chosen: list[Column],
    ids: Column | None,
    spec: dict[str, Any],
    keep_serials: bool = True,
) -> Features:
    # No row may be left out here: the other files would no longer line up with this one.
    taken, missing = [ids] if ids else [], spec.get("missing", "error")
    return read_features(table, chosen or None, taken, missing, keep_serials)


def _vectors(table: Table, chosen: list[Column], ids: Column | None, spec: dict[str, Any]) -> Any:
    """The matrix in the table's column of vectors, or None if it has none among the `chosen`."""
    if not (found := [each for each in chosen or table.columns if each.holds_vectors]):
        return None
    if len(chosen or found) > 1:
        names = listing(repr(column.name) for column in found)
        why = f'it has vectors in {names}: name one column alone, with columns = ["..."]'
        raise table.source.fault(why)
    if not chosen and any(is_numeric(each) for each in table.columns if each is not ids):
        what = 'only these vectors are used; columns = ["..."] names columns of numbers instead'
        table.source.warn(what, column=found[0].name)
    matrix, missing = read_vectors(table, found[0])
    if missing.any():
        if spec.get("missing") != "mean" or missing.all():
            row = int(table.rows[missing][0])
            raise table.source.fault("the vector is missing", row, found[0].name)
        what = f"put the mean for {counted(missing.sum(), 'missing vector')}"
        table.source.warn(what, column=found[0].name)
        matrix = np.where(missing[:, None], matrix[~missing].mean(axis=0), matrix)
    return matrix


def _check(form: Any, spec: dict[str, Any]) -> None:
    if not isinstance(form, str) or form not in _KEYS:
        raise InputError(f"as cannot be {form!r}; {suggestion(str(form), list(_KEYS))}")
    # The holder passes its own `directed` down, whatever the file's form.
    types = {"file": str, "as": str, "directed": bool} | _FORM | _KEYS[form]
    for key, value in spec.items():
        if key not in types:
            raise InputError(
                f"a file read as {form} has no key {key!r}; {suggestion(key, list(types))}"
            )
        if type(value) is not types[key] and (type(value), types[key]) != (int, float):
            raise InputError(f"{key} must be of type {types[key].__name__}, not {value!r}")
    if spec.get("missing", "error") not in ("error", "mean"):
        raise InputError(f'missing is "error" or "mean" here, not {spec["missing"]!r}')


def _stored_matrix(source: Source) -> Any:
    """The matrix of a file that holds nothing else, or None for a table."""
    if starts_with(source, NPY_MARK):
        array = read_npy(source)
        return None if array.dtype.names else array
    if is_parquet(source):
        return None
    if source.data.startswith(b"PK\x03\x04") and "format.npy" in source.archive():
        return read_npz(source)
    if source.suffix == ".mtx" or is_matrix_market(source.data[:200].decode("ascii", "ignore")):
        return read_matrix_market(source, source.text())[0]
    return None
