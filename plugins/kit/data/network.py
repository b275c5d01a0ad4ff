"""A network's adjacency, as a matrix or as a NetworkX graph."""

import math
import numbers
import sys
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from submax.core import Floats, InputError, Ints

WEIGHT = "weight"


class Network(NamedTuple):
    """A graph's `matrix` is a COO array with an entry for each arc, parallel ones too.

    `nodes` is None if the user gave a matrix.
    """

    matrix: Any
    nodes: Sequence[Hashable] | None = None
    notes: tuple[str, ...] = ()


def read_network(
    adjacency: Any, weight: Hashable, if_negative: str, numerals: bool = True
) -> Network:
    """An edge weighs its attribute `weight`, or else 1. A matrix is passed on unchecked.

    With `numerals`, a weight may be text such as "0.5", as graph files often leave it.
    """
    networkx = sys.modules.get("networkx")
    if networkx is None or not isinstance(adjacency, networkx.Graph):
        if weight != WEIGHT:
            raise InputError("weight= is for a NetworkX graph, and adjacency is a matrix")
        return Network(adjacency)
    from scipy import sparse

    place = {node: position for position, node in enumerate(adjacency)}
    arcs, values = [], []
    for tail, head, attributes in adjacency.edges(data=True):
        value = attributes.get(weight, 1)
        number = _as_float(value) if numerals or not isinstance(value, str) else math.nan
        if not 0 <= number < math.inf:
            reason = if_negative if number < 0 else "that is no number, or no finite one"
            raise InputError(f"adjacency has {value!r} on the edge {(tail, head)!r}: {reason}")
        arcs.append((place[tail], place[head]))
        values.append(number)
    ends, weights = np.array(arcs, np.int64).reshape(-1, 2), np.array(values, np.float64)
    if not adjacency.is_directed():
        back = ends[:, 0] != ends[:, 1]
        ends, weights = np.vstack((ends, ends[back, ::-1])), np.append(weights, weights[back])
    matrix = sparse.coo_array((weights, tuple(ends.T)), (len(place),) * 2)
    return Network(matrix, list(place), _notes(adjacency, weight))


def without_parallels(tails: Ints, heads: Ints, chances: Floats) -> tuple[Ints, Ints, Floats]:
    """The arcs in the order of a matrix. Parallel ones become one, that is live if any is."""
    order = np.lexsort((heads, tails))
    tails, heads, chances = tails[order], heads[order], chances[order]
    firsts = np.flatnonzero(np.diff(tails, prepend=-1) | np.diff(heads, prepend=-1))
    alone = np.diff(firsts, append=len(chances)) == 1
    # 1 - (1 - p) would lose the digits of a small p.
    with np.errstate(divide="ignore"):
        either = -np.expm1(np.add.reduceat(np.log1p(-chances), firsts))
    return tails[firsts], heads[firsts], np.where(alone, chances[firsts], either)


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _notes(graph: Any, weight: Hashable) -> tuple[str, ...]:
    """Point out the edges that count as 1, if the graph suggests that they should not."""
    edges = [attributes for *_, attributes in graph.edges(data=True)]
    bare = [each for each in edges if weight not in each]
    if weight is None or not bare:
        return ()
    if len(bare) < len(edges):
        return (f"{len(bare):,} of {len(edges):,} edges have no {weight!r}, and count as 1.",)
    held = (key for each in bare for key, value in each.items() if isinstance(value, numbers.Real))
    others = list(dict.fromkeys(held))
    if weight != WEIGHT:
        raise InputError(f"no edge has the attribute {weight!r}; they have {others or 'none'}")
    if not others:
        return ()
    return (
        f"No edge has a {weight!r}, so each counts as 1. To use another attribute, pass "
        f"{' or '.join(f'weight={key!r}' for key in others[:3])}; weight=None keeps it so.",
    )
