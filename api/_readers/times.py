"""Arrow's dates, times and durations as Python values, whether or not pandas is installed."""

import re
from contextlib import suppress
from typing import Any

import pyarrow as pa

_TIMED = re.compile(r"(timestamp|time64|duration|date32|date64)\[")
_IN_MICROSECONDS = {pa.time64("ns"): pa.time64("us"), pa.duration("ns"): pa.duration("us")}


def listed(cells: Any) -> list[Any]:
    """An array's values. Times stay Arrow scalars, since Python's types cannot hold them all."""
    if not _TIMED.search(str(cells.type)):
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
