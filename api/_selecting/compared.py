"""What rows are compared by: an array, a column of vectors or texts, numbers, or categories too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax._modelling.model import is_given
from submax._readers.features import Features, is_numeric, read_features
from submax._readers.grid import Texts, mask
from submax._readers.labels import counted, encode, listing, loose
from submax._readers.places import find_coordinates
from submax._readers.tables import Column, Table
from submax._readers.vectors import read_vectors
from submax.core import EMPTY, Bools, Ints, is_sparse
from submax.plugins.similarity.spaces import BOOLEAN, is_constant, known_metric

from .data import Data, Terms
from .kinds import categories, in_bits, in_days, is_saved_index
from .texts import Embed, tf_idf

_RANGES = {"features": (0, np.inf), "incidence": (0, 1)}


@dataclass
class Compared:
    """`matrix` has the rows `kept`. Of mixed columns, the last hold codes for their `labels`."""

    kind: Literal["array", "vectors", "texts", "numbers", "mixed"]
    matrix: Any
    kept: Ints
    columns: Sequence[Column] = ()
    decimal: str = "."
    labels: Sequence[Texts] = ()
    embed: Embed | None = None
    names: Sequence[str] = ()
    #: Where each column stands in a row of the user's, if they were put in another order.
    order: Sequence[int] | None = None

    def __post_init__(self) -> None:
        self.names = self.names or [column.name for column in self.columns]

    @property
    def categories(self) -> Ints:
        width = len(self.columns)
        return np.arange(width - len(self.labels), width) if self.labels else EMPTY


def read_compared(
    data: Data, terms: Terms, taken: Sequence[Column], grouping: Sequence[Column]
) -> Compared:
    """`taken` are the columns with another use, of which `grouping` have quotas."""
    table = data.table
    if terms.text is not None:
        return _texts(table, table.column(terms.text), terms)
    outside = [each for each in (*terms.query, terms.known) if each is not None]
    if terms.embed is not None and all(each.array is not None for each in outside):
        raise table.source.fault("embed has no texts to work on: name their column with --text")
    chosen = (
        None if terms.columns is None else list(dict.fromkeys(map(table.column, terms.columns)))
    )
    if data.array is not None:
        if chosen is not None:
            raise table.source.fault("rows are compared by the array, so --columns has no use")
        return _array(data, terms)
    free = chosen or [each for each in data.own if each not in taken and not is_saved_index(each)]
    metric = terms.metric
    metric = metric if metric is None or is_given(metric) else known_metric(metric)
    vectors = [column for column in free if column.holds_vectors]
    if vectors and (chosen is not None or metric not in ("gower", "haversine")):
        return _vectors(table, vectors, chosen or vectors, terms.missing)
    has_numbers = any(is_numeric(each) for each in free if each not in data.categorical)
    if chosen is not None or metric == "gower" or not has_numbers:
        free = [each if each in data.categorical else in_days(each) for each in free]
        free = list(map(in_bits, free)) if metric in (*BOOLEAN, "hamming") else free
    numeric = [each for each in free if each not in data.categorical and is_numeric(each)]
    only_labels = not has_numbers and metric is None and terms.factory.compares_rows
    if metric == "gower" or (only_labels and (not numeric or len(numeric) < len(free))):
        others = [each for each in free if each not in numeric and each.is_plain]
        labelled = others if chosen is not None else categories(table, others, numeric, grouping)
        if numeric or labelled:
            return _mixed(table, numeric, labelled, terms.missing, chosen is not None)
    if chosen is not None or (numeric and not has_numbers):
        return _numbers(table, free if chosen else numeric, [], terms, metric)
    if metric == "haversine" and len(numeric) != 2 and (pair := find_coordinates(table)):
        return _numbers(table, sorted(pair, key=table.columns.index), [], terms, metric)
    unused = [each for each in table.columns if each not in free or each in data.categorical]
    return _numbers(table, None, unused, terms, metric)


def _numbers(
    table: Table, chosen: list[Column] | None, unused: list[Column], terms: Terms, metric: Any
) -> Compared:
    features = read_features(table, chosen, unused, terms.missing, keep_serials=is_given(metric))
    place = {column: j for j, column in enumerate(features.columns)}
    if is_given(metric):
        features = _in_order_of_rows(table, features)
    if metric == "haversine":
        features = _as_coordinates(table, features)
    elif (takes := terms.factory.takes) in _RANGES and not terms.standardize:
        _check_range(table, features, *_RANGES[takes], f"objective {terms.factory.name!r}")
    _, columns, kept, decimal = features
    order = [place[column] for column in columns]
    return Compared("numbers", _steadied(features), kept, columns, decimal, order=order)


def _array(data: Data, terms: Terms) -> Compared:
    matrix, table, sparse = data.array, data.table, is_sparse(data.array)
    kept = np.arange(len(table))
    matrix = matrix.tocsr() if sparse else matrix
    entries = matrix.data if sparse else matrix
    if is_given(terms.metric) or not np.isnan(entries.min(initial=0)):
        return Compared("array", matrix, kept, names=data.names)
    if terms.missing == "mean":
        matrix = _with_means(table, matrix)
    else:
        kept = present(table, None, np.isnan(np.ravel(matrix.sum(axis=1))), "number", terms.missing)
    return Compared("array", matrix[kept], kept, names=data.names)


def codes_of(column: Column, labels: Texts) -> Ints:
    """Each cell's place among `labels`, after which come those that are new."""
    return encode(pa.concat_arrays([labels, column.cells]))[0][len(labels) :]


def present(table: Table, column: Column | None, absent: Bools, noun: str, missing: str) -> Ints:
    """The rows that do not lack a number, their vector or their text."""
    name = None if column is None else column.name
    for row in table.rows[absent][:1].tolist():
        if missing == "error" or absent.all():
            raise table.source.fault(f"a {noun} is missing", row, name)
        what = f"{counted(absent.sum(), 'row')} with a missing {noun}"
        table.source.warn(f"left out {what} (the first is file row {row})", None, name)
    return np.flatnonzero(~absent)


def _with_means(table: Table, matrix: Any) -> Any:
    """A copy, with its column's mean for each NaN."""
    matrix, (n, width) = matrix.copy(), matrix.shape
    entries = matrix.data if is_sparse(matrix) else matrix.reshape(-1)
    gaps = np.flatnonzero(np.isnan(entries))
    columns, entries[gaps] = matrix.indices[gaps] if is_sparse(matrix) else gaps % width, 0
    given = n - np.bincount(columns, minlength=width)
    entries[gaps] = (np.ravel(matrix.sum(axis=0)) / np.maximum(given, 1))[columns]
    table.source.warn(f"put the column's mean for {counted(len(gaps), 'missing number')}")
    return matrix


def _texts(table: Table, column: Column, terms: Terms) -> Compared:
    if column.typed or not column.is_plain:
        raise table.source.fault("it does not hold text", column=column.name)
    kept = present(table, column, mask(pc.equal(column.cells, "")), "text", terms.missing)
    texts, embed = column.cells.take(kept).to_pylist(), terms.embed
    matrix, embed = tf_idf(texts) if embed is None else (embed(texts), embed)
    return Compared("texts", matrix, kept, [column], table.source.decimal or ".", embed=embed)


def _vectors(table: Table, vectors: list[Column], named: list[Column], missing: str) -> Compared:
    if len(named) > 1:
        names = listing(repr(column.name) for column in named)
        why = f"rows are compared by one column of vectors, not by {names}: name one with --columns"
        raise table.source.fault(why)
    (matrix, absent), decimal = read_vectors(table, column := vectors[0]), table.source.decimal
    if missing == "mean" and absent.any() and not absent.all():
        table.source.warn(f"put the mean for {counted(absent.sum(), 'vector')}", None, column.name)
        matrix[absent], absent = matrix[~absent].mean(axis=0), np.zeros_like(absent)
    kept = present(table, column, absent, "vector", missing)
    return Compared(
        "vectors", matrix[kept] if absent.any() else matrix, kept, vectors, decimal or "."
    )


def _mixed(
    table: Table, numeric: list[Column], labelled: list[Column], missing: str, named: bool
) -> Compared:
    kept, decimal = np.arange(len(table)), table.source.decimal or "."
    numbers = np.empty((len(table), 0))
    if numeric:
        among = replace(table, columns=numeric)
        features = read_features(among, numeric if named else None, [], missing, named)
        numbers, (_, numeric, kept, decimal) = _steadied(features), features
    coded = [encode(column.cells) for column in labelled]
    matrix = np.column_stack([numbers, *(codes[kept] for codes, _ in coded)])
    return Compared(
        "mixed", matrix, kept, [*numeric, *labelled], decimal, [each for _, each in coded]
    )


def _steadied(features: Features) -> Any:
    """The matrix, without the rounding in a float32 column that is meant to be constant."""
    matrix = features.matrix
    for j, column in enumerate(features.columns):
        narrow = column.raw.type == pa.float32()
        if narrow and is_constant(np.float32(matrix[:, j].min()), np.float32(matrix[:, j].max())):
            matrix[:, j] = matrix[0, j]
    return matrix


def _in_order_of_rows(table: Table, features: Features) -> Features:
    """A matrix whose rows have its columns' names, with the columns in the same order."""
    place = {column.name: j for j, column in enumerate(features.columns)}
    for side in (each for each in table.columns if each.name not in place and each.is_plain):
        if len(place) == len(table) and set(labels := side.cells.to_pylist()) == place.keys():
            order = [place[label] for label in labels]
            columns = [features.columns[j] for j in order]
            return features._replace(matrix=features.matrix[:, order], columns=columns)
    return features


def _as_coordinates(table: Table, features: Features) -> Features:
    """Latitude, then longitude, whatever their order in the file."""
    names = [loose(column.name) for column in features.columns]
    if len(names) != 2:
        why = f"--metric haversine needs two columns, not {len(names)}: pass --columns LAT,LON"
        raise table.source.fault(why)
    pair = find_coordinates(Table(table.source, features.columns, table.rows, table.named))
    turned = names[0].startswith(("lon", "lng")) or names[1].startswith("lat")
    if turned if pair is None else pair[0] is features.columns[1]:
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
