"""A network's adjacency, as a matrix or as a NetworkX graph."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from submax.core import InputError

from .rows import Rows, read_matrix


def read_network(adjacency: Any, if_negative: str) -> tuple[Rows, Sequence[Hashable]]:
    """The checked rows, and the node that each stands for."""
    networkx, nodes = sys.modules.get("networkx"), None
    if networkx is not None and isinstance(adjacency, networkx.Graph):
        nodes = list(adjacency)
        try:
            adjacency = networkx.to_scipy_sparse_array(adjacency, dtype=np.float64) if nodes else []
        except (TypeError, ValueError) as error:
            raise InputError(f"adjacency has an edge whose weight is no number: {error}") from None
    rows = read_matrix(adjacency, "adjacency", if_negative=if_negative, square=True).rows
    return rows, range(rows.height) if nodes is None else nodes
