"""The columns of a table that say where its rows are."""

import re
from collections.abc import Sequence

from .tables import Column, Table

_LATITUDE, _LONGITUDE = ("lat", "latitude"), ("lon", "lng", "long", "longitude")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W_]")


def find_coordinates(table: Table) -> tuple[Column, Column] | None:
    """Latitude and longitude, by names such as lat, pickup_lng or "Latitude (deg)".

    A pair with bare names wins over others. Several equal pairs are refused.
    """
    return _find_pair(table, _LATITUDE, _LONGITUDE)


def _find_pair(
    table: Table, first: Sequence[str], second: Sequence[str]
) -> tuple[Column, Column] | None:
    ones, others = _named(table, first), _named(table, second)
    pairs = [(a, b, rest) for a, rest in ones for b, same in others if rest == same and a is not b]
    pairs = [pair for pair in pairs if not pair[2]] or pairs
    if len(pairs) > 1:
        both = " or ".join(f"{a.name!r} and {b.name!r}" for a, b, _ in pairs[:2])
        raise table.source.fault(f"the places could be {both}: name one pair with --columns")
    return pairs[0][:2] if pairs else None


def _named(table: Table, names: Sequence[str]) -> list[tuple[Column, list[str]]]:
    """The columns with one of `names` as a word of their name, each with its other words."""
    found = []
    for column in table.columns:
        # A unit in brackets may differ within a pair, as °N and °E do.
        words = [word.lower() for word in _WORD.findall(re.sub(r"[(\[].*", "", column.name))]
        if len(rest := [word for word in words if word not in names]) < len(words):
            found.append((column, rest))
    return found
