"""Quotas as users give them: one number for all groups, or a mapping from labels."""

import difflib
from collections.abc import Sequence
from typing import Any

import numpy as np

from submax.core import InputError, Ints
from submax.plugins.kit import as_count

from ..labels import is_missing


def read_quotas(
    labels: Sequence[Any], sizes: Ints, capacity: Any, minimum: Any, unused: Any = ()
) -> tuple[Ints, Ints]:
    """The least and the most from each group. `unused` labels are groups with no elements."""
    most = _per_group(labels, capacity, "capacity", 2**62, unused)
    least = _per_group(labels, minimum, "minimum", 0, unused)
    for group in np.flatnonzero(least > np.minimum(sizes, most))[:1]:
        few = least[group] > sizes[group]
        room = f"a size of {sizes[group]}" if few else f"a capacity of {most[group]}"
        raise InputError(f"group {labels[group]!r} has a minimum of {least[group]} but {room}")
    return least, np.minimum(most, sizes)


def name_of(data: Any, name: str | None) -> str | None:
    """What messages call a column: the name that was given, or that of a pandas Series."""
    if name is not None and not isinstance(name, str):
        raise InputError(f"name must be text, not {name!r:.80}")
    own = getattr(data, "name", None)
    return name or (own if isinstance(own, str) and own else None)


def from_group(labels: Sequence[Any], name: str | None, row: int) -> str:
    """The wording of a group's row, or of the total's, which comes after them."""
    if row == len(labels):
        return "in all"
    return f"from group {labels[row]!r}" + (f" of {name!r}" if name else "")


def some(items: list[str]) -> str:
    return ", ".join(items[:8]) + (", …" if len(items) > 8 else "") or "none"


def _per_group(labels: Sequence[Any], quota: Any, name: str, default: int, unused: Any) -> Ints:
    counts = np.full(len(labels), default, np.int64)
    if isinstance(quota, list | tuple | np.ndarray):
        raise InputError(f"{name} must be one number or a mapping from labels, not a list")
    if not hasattr(quota, "items"):
        counts[:] = default if quota is None else _as_quota(quota, name)
        return counts
    position = {label: place for place, label in enumerate(labels)}
    for key, value in quota.items():
        label = None if is_missing(key) else key
        count = default if value is None else _as_quota(value, f"{name} of group {key!r}")
        if label in position:
            counts[position[label]] = count
        elif label not in unused:
            raise InputError(f"{name} names {key!r}, which is not a group: {_near(labels, key)}")
        elif name == "minimum" and count:
            raise InputError(f"group {key!r} has a minimum of {count} but no elements")
    return counts


def _near(labels: Sequence[Any], key: object) -> str:
    spelled = {str(label).strip().casefold(): label for label in labels[:10_000]}
    near = difflib.get_close_matches(str(key).strip().casefold(), spelled)
    if near:
        return f"did you mean {' or '.join(repr(spelled[text]) for text in near)}?"
    return f"the groups are {some([repr(label) for label in labels[:9]])}"


def _as_quota(value: object, name: str) -> int:
    unlimited = isinstance(value, float) and value == np.inf and name.startswith("capacity")
    return 2**62 if unlimited else min(as_count(value, name), 2**62)
