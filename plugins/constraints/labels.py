"""Users' labels, of groups and of vertices, as numbers from 0."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from submax.core import InputError, Ints, is_sparse
from submax.plugins.kit.data.foreign import from_tensor, python_values
from submax.plugins.kit.data.labelled import COLUMNS, labels_of


def is_missing(label: Any) -> bool:
    """Whether a label is None, NaN, NaT or pandas' NA."""
    try:
        return label is None or bool(label != label)
    except TypeError:
        # NA compares to NA, which has no truth value.
        return True


def as_list(items: Any, name: str, wanted: str) -> list[Any]:
    """An ordered collection's entries, as Python's own values."""
    items = python_values(items)
    if isinstance(items, Mapping | Set) or not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list of {wanted}, not {items!r:.80}")
    # `tolist` would turn NumPy's finest dates into bare integers.
    if hasattr(items, "tolist") and not (
        isinstance(items, np.ndarray) and items.dtype.kind in "mM"
    ):
        items = items.tolist()
    return list(items)


def encode(labels: Any, name: str) -> tuple[list[Any], Ints]:
    """The distinct labels in order of first appearance, and each entry's place among them.

    Labels are the same when they are equal. All the missing ones become one label, None.
    """
    labels = from_tensor(labels)
    if len(getattr(labels, "shape", [0])) != 1:
        raise InputError(
            f"{name} must be a flat list of labels, but has shape {labels.shape}: "
            "pass one column, or a tuple for each element"
        )
    dtype = getattr(labels, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "iu" and not np.ma.is_masked(labels):
        values = np.asarray(labels)
        if len(values) and values.min() >= 0 and values.max() <= 4 * len(values):
            return _encode_small(values.astype(np.int64, copy=False))
    entries = as_list(labels, name, "labels")
    try:
        code: dict[Any, int] = dict.fromkeys(entries, 0)
    except TypeError:
        position = next(i for i, entry in enumerate(entries) if not is_hashable(entry))
        raise InputError(
            f"{name} has {entries[position]!r:.80} at position {position}, which cannot be a "
            "label: use text, a number or a tuple"
        ) from None
    distinct: dict[Any, int] = {}
    for label in code:
        code[label] = distinct.setdefault(None if is_missing(label) else label, len(distinct))
    return list(distinct), np.fromiter(map(code.__getitem__, entries), np.int64, len(entries))


def categories_of(labels: Any) -> list[Any]:
    """The labels that a categorical column of pandas, polars or Arrow has, or may have."""
    chunks = getattr(labels, "chunks", [labels])
    if hasattr(getattr(labels, "type", None), "index_type"):
        return [label for chunk in chunks for label in chunk.dictionary.to_pylist()]
    # All of polars' Categorical columns share one pool of labels, which is no list.
    categories = getattr(getattr(labels, "dtype", None), "categories", ())
    return categories.to_list() if hasattr(categories, "to_list") else []


def is_hashable(label: Hashable) -> bool:
    try:
        hash(label)
    except TypeError:
        return False
    return True


def read_edges(edges: Any) -> tuple[list[Any], Ints]:
    """The vertices, and an (n, 2) array of each edge's ends. Takes a NetworkX graph too."""
    if is_sparse(edges := from_tensor(edges)):
        raise InputError(
            "edges must be pairs of vertices, not a sparse matrix: for a symmetric adjacency "
            "matrix, pass numpy.transpose(scipy.sparse.triu(matrix).nonzero())"
        )
    if hasattr(edges, "is_multigraph"):
        edges = edges.edges()
    if hasattr(edges, "columns") and hasattr(edges, "itertuples"):
        edges = edges.itertuples(index=False, name=None)
    elif (names := labels_of(edges, COLUMNS)) is not None:
        edges = zip(*(python_values(edges[name]) for name in names), strict=True)
    else:
        edges = python_values(edges)
    if isinstance(edges, np.ndarray) and edges.ndim == 2 and edges.shape[1] == 2:
        flat: Any = np.ravel(edges)
    elif not isinstance(edges, Iterable) or isinstance(edges, set | frozenset):
        raise InputError(f"edges must be a list of pairs of vertices, not {edges!r:.80}")
    else:
        flat = [end for position, edge in enumerate(edges) for end in _pair(edge, position)]
    vertices, ends = encode(flat, "edges")
    for vertex, label in enumerate(vertices):
        if label is None:
            raise InputError(f"edge {np.argmax(ends == vertex) // 2} has a missing vertex")
    return vertices, ends.reshape(-1, 2)


def _pair(edge: Any, position: int) -> tuple[Any, ...]:
    pair = tuple(edge) if isinstance(edge, Iterable) and not isinstance(edge, str | bytes) else ()
    if len(pair) != 2 or not is_hashable(pair):
        raise InputError(f"edge {position} must be a pair of hashable vertices, not {edge!r:.80}")
    return pair


def _encode_small(values: Ints) -> tuple[list[Any], Ints]:
    first = np.full(values.max() + 1, len(values))
    np.minimum.at(first, values, np.arange(len(values)))
    distinct = values[np.sort(first[first < len(values)])]
    code = np.empty(len(first), np.int64)
    code[distinct] = np.arange(len(distinct))
    return distinct.tolist(), code[values]
