"""The columns of a table that say where its rows are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submax.core import Floats

from .features import read_column
from .grid import matching
from .tables import Column, Table

_LATITUDE, _LONGITUDE = ("lat", "latitude"), ("lon", "lng", "long", "longitude")
_ACROSS, _UP = ("x", "easting"), ("y", "northing")
# A name such as price_x is left by a join, so only these words may stand beside x and y.
_BESIDE_AXES = {"coord", "coordinate", "pos", "position", "point", "utm", "km", "m"}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W_]")
# The squares and products of larger numbers overflow.
_LARGEST = 1e150


class Places(NamedTuple):
    """Latitude and longitude if they are `on_globe`, else x and y."""

    matrix: Floats
    names: Sequence[str]
    on_globe: bool


def find_coordinates(table: Table) -> tuple[Column, Column] | None:
    """Latitude and longitude, by names such as lat, pickup_lng or "Latitude (deg)".

    A pair with bare names wins over others. Several equal pairs are refused.
    """
    return _find_pair(table, table.columns, _LATITUDE, _LONGITUDE)


def read_places(table: Table, names: Sequence[str], metric: str | None) -> Places | None:
    """The places in the two columns that `names` gives or, without any, that are named so."""
    columns = list(map(table.column, names)) or table.columns
    if pair := _find_pair(table, columns, _LATITUDE, _LONGITUDE):
        on_globe = metric != "euclidean"
        pair = pair if on_globe else pair[::-1]
    elif pair := _find_pair(table, columns, _ACROSS, _UP, None if names else _BESIDE_AXES):
        on_globe = metric == "haversine"
        pair = pair[::-1] if on_globe else pair
    elif not names:
        return None
    elif metric is None:
        raise table.source.fault(
            f"pass --metric haversine if {names[0]!r} and {names[1]!r} are latitude and longitude, "
            "or --metric euclidean if they are x and y"
        )
    else:
        pair, on_globe = (columns[0], columns[1]), metric == "haversine"
    kinds = (
        [("latitude", 90.0), ("longitude", 360.0)] if on_globe else [("coordinate", _LARGEST)] * 2
    )
    parts = []
    for column, (what, most) in zip(pair, kinds, strict=True):
        # The letter would be dropped like a unit, and the sign with it.
        for row in np.flatnonzero(matching(column.cells, r".*\d[ °]+[SW]"))[:1]:
            why = "write south and west as negative numbers"
            raise table.source.fault(why, int(table.rows[row]), column.name)
        parts.append(read_within(table, column, what, -most, most))
    return Places(np.column_stack(parts), [column.name for column in pair], on_globe)


def read_within(
    table: Table, column: Column, what: str, least: float, most: float = _LARGEST
) -> Floats:
    """A column in which every row has a number within these limits."""
    numbers = read_column(table, column)
    for row in np.flatnonzero(~((numbers >= least) & (numbers <= most)))[:1]:
        side = f"below {least:g}" if numbers[row] < least else f"above {most:g}"
        why = "missing" if np.isnan(numbers[row]) else f"{numbers[row]:g}, which is {side}"
        raise table.source.fault(f"the {what} is {why}", int(table.rows[row]), column.name)
    return numbers


def _find_pair(
    table: Table,
    columns: Sequence[Column],
    first: Sequence[str],
    second: Sequence[str],
    beside: set[str] | None = None,
) -> tuple[Column, Column] | None:
    """Two columns whose names differ only in these words, and have no others than `beside`."""
    pairs = [
        (one, other, rest)
        for one, rest in _named(columns, first)
        for other, same in _named(columns, second)
        if rest == same and one is not other and (beside is None or beside.issuperset(rest))
    ]
    pairs = [pair for pair in pairs if not pair[2]] or pairs
    if len(pairs) > 1:
        both = " or ".join(f"{a.name!r} and {b.name!r}" for a, b, _ in pairs[:2])
        raise table.source.fault(f"the places could be {both}: name one pair with --columns")
    return pairs[0][:2] if pairs else None


def _named(columns: Sequence[Column], names: Sequence[str]) -> list[tuple[Column, list[str]]]:
    """The columns with one of `names` as a word of their name, each with its other words."""
    found = []
    for column in columns:
        # A unit in brackets may differ within a pair, as °N and °E do.
        words = [word.lower() for word in _WORD.findall(re.sub(r"[(\[].*", "", column.name))]
        if len(rest := [word for word in words if word not in names]) < len(words):
            found.append((column, rest))
    return found
