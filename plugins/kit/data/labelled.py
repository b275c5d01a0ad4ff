"""Matching what carries labels, such as a Series and a data frame, by label and not by position."""

import numbers
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from submax.core import InputError

ROWS, COLUMNS = 0, 1


def labels_of(data: Any, axis: int) -> Any:
    """The labels along an axis of a pandas, polars or Arrow object, or None."""
    if hasattr(data, "iloc"):
        return data.axes[axis] if axis < data.ndim else None
    if axis == ROWS:
        return None
    return data.column_names if hasattr(data, "column_names") else getattr(data, "columns", None)


def in_order_of(labels: Any, values: Any, name: str, what: str) -> Any:
    """A mapping's or a pandas object's entry for each label. Anything else goes by position.

    `what` is one of the things that have the `labels`, such as "column".
    """
    if labels is None:
        return values
    if isinstance(values, Mapping):
        for absent in (label for label in labels if label not in values):
            raise InputError(f"{name} has no entry for the {what} {absent!r}")
        return [values[label] for label in labels]
    own = labels_of(values, ROWS)
    order = None if own is None else _matching_order(labels, own, name, what)
    return values if order is None else values.iloc[order]


def squared(matrix: Any, name: str) -> Any:
    """A square data frame with its columns in the order of its index. All else stays as it is."""
    if labels_of(matrix, ROWS) is None or matrix.shape != (len(matrix),) * 2:
        return matrix
    order = _matching_order(matrix.index, matrix.columns, f"the header of {name}", "row")
    return matrix if order is None else matrix.iloc[:, order]


def _matching_order(labels: Sequence[Any], own: Sequence[Any], name: str, what: str) -> Any:
    """Where each of `labels` stands among `own`, or None if they go by position."""
    if hasattr(own, "equals") and own.equals(labels):
        return None
    wanted, given = list(labels), list(own)
    # A file's header is text, though the same ids are numbers in a column.
    if (
        {*wanted} != {*given}
        and {*map(str, wanted)} == {*map(str, given)}
        and not (_is_default(labels) or _is_default(own))
    ):
        wanted, given = list(map(str, wanted)), list(map(str, given))
    place = {label: position for position, label in enumerate(given)}
    absent = [label for label in wanted if label not in place]
    if _is_default(own) and absent:
        return None
    if not absent and len(place) == len(given) and not (_is_default(labels) or _is_default(own)):
        return [place[label] for label in wanted]
    pairs = zip(wanted, given, strict=False)
    moved = [label for label, other in pairs if label in place and str(label) != str(other)]
    if not moved and (len(given) == len(wanted) or len(absent) in (0, len(wanted))):
        return None
    if not all(isinstance(label, numbers.Integral) for label in wanted):
        fault = f"no entry for the {what} {absent[0]!r}" if absent else "a label twice"
        raise InputError(
            f"{name} is matched by label, but has {fault}: mend its labels, or pass "
            ".to_numpy() to go by position"
        )
    # Row numbers that are left over from sorting or filtering may agree by chance.
    if len(given) == len(wanted):
        warnings.warn(
            f"{name} goes by position, though its label {moved[0]} stands elsewhere than the "
            f"{what} {moved[0]}: pass .to_numpy() if that is meant, or else .reindex() it",
            stacklevel=2,
        )
    return None


def _is_default(labels: Any) -> bool:
    """Whether this is the index that pandas gives to what has none."""
    return (getattr(labels, "start", None), getattr(labels, "step", None)) == (0, 1)
