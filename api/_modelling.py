"""From rows of numbers to an objective, for `submax select` and the scikit-learn selector."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from submax._plugged import check_arguments, check_made, naming_plugins
from submax.core import EMPTY, InputError, Ints, Objective, is_sparse, registry
from submax.plugins.similarity.landmarks import choose_landmarks, landmark_count, landmark_graph
from submax.plugins.similarity.similarity import similarity
from submax.plugins.similarity.spaces import known_metric

Factory = Callable[..., Any]
#: Above this many rows a dense similarity would pass 800 MB, and a neighbour graph stands in.
DENSE_ROWS = 10_000
_GRAPH_ENTRIES = 10_000_000
_TAKES_SIMILARITY = ("similarity", "adjacency")
# A neighbour graph is not positive semidefinite, so it cannot stand in for these.
_TAKES_KERNEL = ("kernel", "covariance")
_TAKES_NUMBERS = ("features", "incidence", "weights")
# What the first parameter of a caller's own function may be called for short.
_LETTERS = {"S": "similarity", "K": "kernel", "X": "features"}
_OVER_ROWS = ("facility_location", "feature_based")
# Standardising would take away what these metrics measure.
_UNSCALED_METRICS = (
    *("haversine", "hamming", "jaccard", "dice", "rogerstanimoto", "russellrao", "sokalsneath"),
    *("yule", "braycurtis", "canberra", "jensenshannon"),
)


class Plan(NamedTuple):
    """What is known of the solve: how many rows it takes, from which groups, and which for sure."""

    size: int
    solver: object
    groups: Ints | None = None
    include: Ints = EMPTY


class Model(NamedTuple):
    """`metric` is None where the objective took the numbers themselves."""

    objective: Objective
    metric: str | None
    standardized: bool
    notes: tuple[str, ...] = ()


def standardize(features: Any) -> Any:
    """Each column with mean 0 and variance 1. A sparse matrix is only scaled, to stay sparse."""
    if is_sparse(features):
        rows = features.tocsr().astype(np.float64)
        squares, means = (np.ravel(part.mean(axis=0)) for part in (rows.power(2), rows))
        spread = np.sqrt(np.maximum(squares - means**2, 0))
        return rows.multiply(1 / np.where(spread > 1e-6 * np.abs(means), spread, 1)).tocsr()
    # Scaled first, so that no square overflows, and a constant column is exactly constant.
    size = np.maximum(features.max(axis=0), -features.min(axis=0))
    scaled = np.divide(features, np.where(size > 0, size, 1), dtype=np.float64, order="C")
    scaled -= scaled.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", scaled, scaled) / len(scaled))
    scaled /= np.where(spread > 0, spread, 1)
    return scaled


def is_scaled(metric: Any, standardized: bool | None) -> bool:
    return known_metric(metric) not in _UNSCALED_METRICS if standardized is None else standardized


def is_spread(name: object, solver: object, neighbors: int | None) -> bool:
    """Whether the rows themselves go to Dask workers, and no similarity is formed here."""
    return solver == "distributed" and name in _OVER_ROWS and neighbors is None


def input_of(objective: str | Factory) -> str:
    """What an objective is made from: the name of its first parameter."""
    name, factory = _resolved(objective)
    with naming_plugins([("objective", name)]):
        first = next(iter(inspect.signature(factory).parameters), "")
    first = first if isinstance(objective, str) else _LETTERS.get(first, first)
    if first not in (*_TAKES_SIMILARITY, *_TAKES_KERNEL, *_TAKES_NUMBERS):
        raise InputError(
            f"objective {name!r} is not made from a table: its first parameter is {first!r}, "
            "not similarity, kernel or features"
        )
    return first


def compares_rows(takes: str) -> bool:
    """Whether an objective with this `input_of` is given a similarity, and not the numbers."""
    return takes not in _TAKES_NUMBERS


def _resolved(objective: str | Factory) -> tuple[str, Factory]:
    """An objective's registered name, or else its class's or function's, and what makes it."""
    if isinstance(objective, str):
        return objective, registry().factory("objective", objective)
    if isinstance(objective, Objective) or not callable(objective):
        raise InputError(
            "objective must be a registered name, a class or a function that makes one from the "
            f"rows, not a {type(objective).__name__}; submax.maximize takes a finished objective"
        )
    own = getattr(objective, "__qualname__", type(objective).__name__)
    targets = (objective, f"{getattr(objective, '__module__', '')}:{own}")
    names = (entry.name for entry in registry().entries("objective") if entry.target in targets)
    # The brackets keep a function's own name from passing for a registered one.
    return next(names, f"{own}()"), objective


def model(
    features: Any,
    objective: str | Factory,
    parameters: Mapping[str, Any],
    *,
    metric: Any,
    standardized: bool | None,
    neighbors: int | None,
    plan: Plan,
) -> Model:
    """The objective on the rows.

    `neighbors` 0 asks for a dense similarity, and None lets the number of rows decide.
    """
    (name, factory), takes = _resolved(objective), input_of(objective)
    check_arguments(factory, f"objective {name!r}", parameters, first=[features])

    def made(*data: Any) -> Any:
        with naming_plugins([("objective", name)]):
            return check_made(factory(*data, **parameters), Objective, name)

    spread = is_spread(name, plan.solver, neighbors) and not is_sparse(features)
    if spread and metric != "precomputed":
        from submax.plugins.objectives.composite.over_rows import OverRows

        factory = getattr(OverRows, name)
    if not compares_rows(takes):
        if metric is not None or neighbors:
            raise InputError(f"objective {name!r} takes the numbers as they are, with no metric")
        data = standardize(features) if standardized else features
        data = np.ravel(data.sum(axis=1)) if takes == "weights" else data
        return Model(made(data), None, bool(standardized))
    if metric == "precomputed":
        return Model(made(features), metric, False)
    if takes in _TAKES_KERNEL and neighbors:
        raise InputError(f"objective {name!r} needs the whole kernel, not a neighbour graph")
    metric = metric or ("rbf" if takes in _TAKES_KERNEL else "euclidean")
    scaled, n = is_scaled(metric, standardized), features.shape[0]
    features = standardize(features) if scaled else features
    if spread:
        return Model(factory(features, metric), str(metric), scaled)
    if neighbors is None and n > DENSE_ROWS and takes not in _TAKES_KERNEL:
        matrix, notes = _thinned(features, metric, plan, name == "facility_location")
    else:
        matrix = similarity(features, metric, neighbors or None)
        notes = (_graph_note(neighbors, ""),) if neighbors and neighbors < n - 1 else ()
    return Model(made(matrix), str(metric), scaled, notes)


def _thinned(features: Any, metric: Any, plan: Plan, lopsided: bool) -> tuple[Any, tuple[str, ...]]:
    """The neighbour graph of a large table. It may be asymmetric if `lopsided`."""
    n, size = features.shape[0], max(plan.size, 1)
    neighbors = max(16, min(max(2 * n // size, 32), _GRAPH_ENTRIES // n))
    count = landmark_count(n, size, neighbors) if lopsided else 0
    if not count:
        return similarity(features, metric, neighbors), (_graph_note(neighbors, ""),)
    landmarks = choose_landmarks(n, count, plan.groups, plan.include)
    among = f" in a sample of {len(landmarks):,} rows"
    return landmark_graph(features, metric, landmarks, neighbors), (_graph_note(neighbors, among),)


def _graph_note(neighbors: int, among: str) -> str:
    return (
        f"Each row was compared only with its {neighbors:,} nearest neighbours{among}: the value "
        "and the bound refer to that neighbour graph."
    )
