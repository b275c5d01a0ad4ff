"""Arrow's times, durations and vectors as Python values, whether or not pandas is installed."""

import re
from contextlib import suppress
from typing import Any

import pyarrow as pa

from .storage import holds_numbers, is_list

_TIMED = re.compile(r"(timestamp|time64|duration|date32|date64)\[")
_IN_MICROSECONDS = {pa.time64("ns"): pa.time64("us"), pa.duration("ns"): pa.duration("us")}


def listed(cells: Any) -> list[Any]:
    """An array's values. Times and vectors stay Arrow scalars, which alone keep their types."""
    if not (_TIMED.search(str(cells.type)) or _is_vector(cells.type)):
        return list(cells.to_pylist())
    # `pa.array` fails on the scalar of a null list.
    return [cell if cell.is_valid else None for cell in cells]


def as_python(cell: Any, exact: bool = True) -> Any:
    """A `listed` cell as a Python value, or else as text. Unless `exact`, nanoseconds may go."""
    if not isinstance(cell, pa.Scalar):
        return cell
    if not cell.is_valid:
        return None
    if isinstance(cell, pa.StructScalar):
        return {name: as_python(cell[name]) for name in cell}
    if _is_vector(cell.type):
        entries = cell.values
        if pa.types.is_floating(entries.type) and entries.type != pa.float64():
            # A float32's 0.1 would otherwise be 0.10000000149011612.
            entries = entries.cast(pa.float32()).cast(pa.string()).cast(pa.float64())
        return entries.to_pylist()
    if isinstance(cell, pa.ListScalar):
        return [as_python(each) for each in cell.values]
    # Left in nanoseconds, it would become one of pandas' types, or an error without them.
    kind, coarse = cell.type, _IN_MICROSECONDS.get(cell.type)
    if pa.types.is_timestamp(kind):
        coarse = pa.timestamp("us", kind.tz)
    with suppress(ValueError, OverflowError, KeyError):
        return (cell if coarse is None else cell.cast(coarse, safe=exact)).as_py()
    if pa.types.is_duration(kind):
        return f"{cell.value} {kind.unit}"
    with suppress(pa.ArrowInvalid):
        return str(cell.cast(pa.string()))
    # This machine does not know the time zone, so the time is given in UTC.
    return f"{cell.cast(pa.timestamp(kind.unit)).cast(pa.string())}Z"


def _is_vector(kind: Any) -> bool:
    return is_list(kind) and holds_numbers(kind.value_type)
