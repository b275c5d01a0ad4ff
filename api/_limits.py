"""From columns of labels and costs to a constraint, for the commands and the selector."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from submax.core import Constraint, InputError, Matroid, as_constraint, parts_of
from submax.plugins.constraints.quotas.overlapping import Quotas
from submax.plugins.constraints.quotas.partition import Partition

BAR = "|"


class Grouping(NamedTuple):
    """One column's quotas. With `several`, an entry of `labels` is a collection of them."""

    name: str | None
    labels: Any
    several: bool
    capacity: Any
    minimum: Any


def labels_in(cell: str) -> list[str]:
    """The labels of a cell such as "Drama|War". A blank cell is its own label."""
    return list(dict.fromkeys(filter(None, map(str.strip, cell.split(BAR))))) or [cell]


def holds_several(cells: Collection[Any], named: Collection[Any]) -> bool:
    """Whether bars part the labels in a column's distinct `cells`, by the labels `named` for it.

    They do not if a label is named with its bar, or if the column only joins others, as in
    "north|port": every cell has as many parts, and no part is seen in two places or named.
    """
    split = [labels_in(cell) for cell in cells if isinstance(cell, str) and BAR in cell]
    if not split or any(isinstance(label, str) and BAR in label for label in named):
        return False
    places = {pair for labels in split for pair in enumerate(labels)}
    alike = len(split) == len(cells) and len(set(map(len, split))) == 1
    joined = alike and len(places) == len({label for _, label in places})
    return not joined or any(label != "*" for label in named)


def all_of(
    groupings: Sequence[Grouping], budgets: Sequence[Constraint], total: int | None, n: int
) -> Constraint:
    """What all the limits allow: a matroid wherever they amount to one."""
    if len(groupings) == 1 and not groupings[0].several and not budgets:
        return quotas_of(groupings[0], total)
    size = [] if total is None else [total]
    return as_constraint([*map(quotas_of, groupings), *budgets, *size], n)


def quotas_of(grouping: Grouping, total: int | None = None) -> Constraint:
    name, labels, several, capacity, minimum = grouping
    try:
        if several:
            return Quotas(labels, capacity, minimum, name=name)
        return Partition(labels, capacity, total, minimum, name=name)
    except InputError as error:
        if name is None:
            raise
        raise InputError(f"column {name!r}: {error}") from error


def usual_size(constraint: Constraint) -> int:
    """The size of a set that is filled at random, which for a matroid is its rank."""
    state, n = constraint.incremental(), constraint.n
    return n if state is None else len(state.extend(np.random.default_rng(0).permutation(n), n))


def room_in(constraint: Any) -> int:
    """The most elements that the matroids among its parts allow."""
    ranks = (part.rank() for part in parts_of(constraint) if isinstance(part, Matroid))
    return min(ranks, default=constraint.n)


def quota_notes(constraint: Constraint | int | None, asked: int | None, noun: str) -> list[str]:
    """Why fewer than `asked` will be chosen, if the quotas are the reason."""
    if asked is None or not isinstance(constraint, Constraint):
        return []
    if (room := room_in(constraint)) >= asked:
        return []
    limit = f"The quotas allow {'only' if isinstance(constraint, Matroid) else 'at most'}"
    limit = "There are only" if room == constraint.n else limit
    return [f"{limit} {room:,} of the {asked:,} {noun}{'s' * (asked > 1)} that were asked for."]
