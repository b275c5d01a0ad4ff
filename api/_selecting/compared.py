"""What rows are compared by: an array, a column of vectors or texts, numbers, or categories too."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from submax._modelling.model import is_given
from submax._readers.features import Features, is_numeric, is_plain, read_features
from submax._readers.grid import Texts, mask, matching
from submax._readers.labels import counted, encode, listing, loose
from submax._readers.places import find_coordinates
from submax._readers.tables import Column, Table
from submax._readers.vectors import holds_vectors, read_vectors
from submax.core import EMPTY, Bools, Ints
from submax.plugins.similarity.spaces import BOOLEAN, is_constant, known_metric

from .data import Data, Terms
from .texts import Embed, tf_idf

_RANGES = {"features": (0, np.inf), "incidence": (0, 1)}
# From this many rows on, a column in which most labels are new holds names, not categories.
_MANY_ROWS = 40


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
    names: Sequence[str] = field(default=())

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
        return Compared("array", data.array, np.arange(len(table)), names=data.names)
    free = [each for each in data.own if each not in taken] if chosen is None else chosen
    metric = (
        terms.metric
        if terms.metric is None or is_given(terms.metric)
        else known_metric(terms.metric)
    )
    vectors = [column for column in free if holds_vectors(column)]
    if vectors and (chosen is not None or metric not in ("gower", "haversine")):
        return _vectors(table, vectors, chosen or vectors, terms.missing)
    numeric = [each for each in free if each not in data.categorical and is_numeric(each)]
    only_labels = not numeric and metric is None and terms.factory.compares_rows
    if metric == "gower" or (only_labels and not (chosen and any(map(is_numeric, chosen)))):
        others = [each for each in free if each not in numeric and is_plain(each)]
        labelled = others if chosen is not None else _categories(table, others, numeric, grouping)
        if numeric or labelled:
            return _mixed(table, numeric, labelled, terms.missing, chosen is not None)
    if metric in (*BOOLEAN, "hamming") and (chosen is not None or not numeric):
        chosen = _with_truths(free, everything=chosen is not None) or chosen
    if metric == "haversine" and chosen is None and len(numeric) != 2:
        chosen = list(find_coordinates(table) or ()) or None
    unused = [each for each in table.columns if each not in free or each in data.categorical]
    features = read_features(table, chosen, unused, terms.missing, keep_serials=is_given(metric))
    if is_given(metric):
        features = _in_order_of_rows(table, features)
    if metric == "haversine":
        features = _as_coordinates(table, features)
    elif (takes := terms.factory.takes) in _RANGES and not terms.standardize:
        _check_range(table, features, *_RANGES[takes], f"objective {terms.factory.name!r}")
    return Compared(
        "numbers", _steadied(features), features.kept, features.columns, features.decimal
    )


def lone_text(data: Data, terms: Terms, taken: Sequence[Column]) -> str | None:
    """The name of a column of sentences, if there is nothing else to compare rows by."""
    free = [each for each in data.own if each not in taken]
    is_open = data.array is None and terms.columns is None and terms.metric != "gower"
    return free[0].name if is_open and len(free) == 1 and _holds_sentences(free[0]) else None


def _holds_sentences(column: Column) -> bool:
    is_text = not column.typed and is_plain(column)
    return is_text and bool(matching(column.cells[:200], r"(?s)(\S+\s+){3}.*").mean() > 0.5)


def codes_of(column: Column, labels: Texts) -> Ints:
    """Each cell's place among `labels`. Those that are not there all get the next."""
    places: Ints = pc.fill_null(pc.index_in(column.cells, labels), len(labels)).to_numpy()
    return places.astype(np.int64)


def present(table: Table, column: Column, absent: Bools, noun: str, missing: str) -> Ints:
    """The rows that have their vector or their text."""
    for row in np.flatnonzero(absent)[:1]:
        if missing == "error" or absent.all():
            raise table.source.fault(f"the {noun} is missing", int(table.rows[row]), column.name)
        what = f"{counted(absent.sum(), 'row')} with no {noun}"
        table.source.warn(
            f"left out {what} (the first is file row {table.rows[row]})", None, column.name
        )
    return np.flatnonzero(~absent)


def _texts(table: Table, column: Column, terms: Terms) -> Compared:
    if column.typed or not is_plain(column):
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


def _categories(
    table: Table, others: list[Column], numeric: list[Column], grouping: Sequence[Column]
) -> list[Column]:
    """Those whose labels recur. If nothing else tells the rows apart, those with quotas too."""
    n, counts = len(table), {each: len(each.cells.unique()) for each in others}
    recurring = [each for each in others if counts[each] <= (n / 2 if n >= _MANY_ROWS else n - 1)]
    for column in others:
        if not numeric and _holds_sentences(column):
            table.source.warn("to compare rows by its words, pass it as --text", None, column.name)
    telling = numeric or any(counts[each] > 1 for each in recurring)
    return recurring if telling or not grouping else list(grouping)


def _mixed(
    table: Table, numeric: list[Column], labelled: list[Column], missing: str, named: bool
) -> Compared:
    kept, decimal = np.arange(len(table)), table.source.decimal or "."
    numbers = np.empty((len(table), 0))
    if numeric:
        unused = [each for each in table.columns if each not in numeric]
        features = read_features(table, numeric if named else None, unused, missing, named)
        numbers, (_, numeric, kept, decimal) = _steadied(features), features
    coded = [encode(column.cells) for column in labelled]
    matrix = np.column_stack([numbers, *(codes[kept] for codes, _ in coded)])
    return Compared(
        "mixed", matrix, kept, [*numeric, *labelled], decimal, [each for _, each in coded]
    )


def _with_truths(columns: Sequence[Column], everything: bool) -> list[Column]:
    """Columns of true and false as ones and zeros, with the others only if `everything`."""
    found = []
    for column in columns:
        if is_plain(column) and matching(column.cells, "(?i:true|false)").all():
            found.append(Column(column.name, pa.array(matching(column.cells, "(?i:true)") * 1)))
        elif everything:
            found.append(column)
    return found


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
    for side in (each for each in table.columns if each.name not in place and is_plain(each)):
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
