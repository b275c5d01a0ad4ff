"""A network's arcs, each with its chance to be live."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from submax.core import Floats, InputError, Ints
from submax.plugins.kit import as_real, is_sparse, read_matrix
from submax.plugins.kit.data.network import read_network, without_parallels

_RANGE = "each entry is an arc's probability, from 0 to 1, unless `probability` is given"
_PARALLEL = (
    "Entries that adjacency repeats count as parallel arcs, each with its own chance; "
    "pass adjacency.tocsr() to add them up instead."
)


class Arcs(NamedTuple):
    nodes: Sequence[Hashable]
    tails: Ints
    heads: Ints
    chances: Floats
    notes: tuple[str, ...]


def read_arcs(adjacency: Any, probability: float | None, weight: Hashable) -> Arcs:
    """The arcs in the order of the matrix, without loops, and with parallel ones as one."""
    from scipy import sparse

    if probability is not None and not 0 <= as_real(probability, "probability") <= 1:
        raise InputError(f"probability must lie between 0 and 1, not {probability!r}")
    why = _RANGE if probability is None else "an arc cannot weigh less than 0; remove it"
    given, nodes, notes = read_network(adjacency, weight, why)
    rows = read_matrix(given, "adjacency", if_negative=why, square=True).rows
    # With `probability`, a matrix only says where there is an arc.
    apart = is_sparse(given) and given.format == "coo" and (nodes or probability is None)
    arcs = given if apart else sparse.coo_array(rows.matrix())
    real = np.flatnonzero((arcs.data != 0) & (arcs.row != arcs.col))
    tails, heads, chances = arcs.row[real], arcs.col[real], arcs.data[real].astype(np.float64)
    if probability is not None:
        chances[:], notes = probability, ()
    labels = range(rows.height) if nodes is None else nodes
    for arc in np.flatnonzero((chances < 0) | (chances > 1))[:1]:
        place = f"row {labels[tails[arc]]!r}, column {labels[heads[arc]]!r}"
        raise InputError(f"adjacency has {chances[arc]:g} at {place}: {_RANGE}")
    if apart:
        tails, heads, chances = without_parallels(tails, heads, chances)
        notes += (_PARALLEL,) * (nodes is None and len(chances) < len(real))
    return Arcs(labels, tails, heads, chances, notes)
