"""A scikit-learn estimator that chooses rows."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np

try:
    from sklearn.base import BaseEstimator
    from sklearn.utils import _safe_indexing, check_consistent_length
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("submax.sklearn needs scikit-learn: pip install 'submax[sklearn]'") from error

from submax._modelling import Plan, model, quota_notes
from submax.core import InputError, Matroid, Objective, Solver, as_count, as_subset
from submax.core._arrays import Subset, is_sparse, membership
from submax.engine import maximize
from submax.plugins.constraints.quotas.partition import Partition
from submax.plugins.constraints.quotas.uniform import Uniform

__all__ = ["SubsetSelector"]


class SubsetSelector(BaseEstimator):  # type: ignore[misc]
    """Choose the rows that best stand for a data set, under a size limit and quotas.

    Args:
        n_samples: The most rows to choose, or None to leave that to `capacity`.
        objective: A registered name, a class or a function. Its first parameter says what it is
            given: `similarity` (or `S`), `kernel` (`K`) or `features` (`X`).
        objective_params: Its other arguments, such as `{"redundancy": 0.5}`.
        metric: One of `submax.similarity`, or "precomputed" if X is a similarity. None is
            "euclidean", or "rbf" for a kernel.
        standardize: Give each column mean 0 and variance 1 first. None does where the metric suits.
        neighbors: Compare each row with this many others; 0 for all. None decides by size.
        capacity: The most rows from a group: one number, or a mapping from labels.
        minimum: The least rows from a group, likewise.
        random_state: A seed, or a NumPy generator to draw one from. None is seed 0.

    The other arguments are those of `submax.maximize`, but `fill` is on: exactly `n_samples`.

    Attributes:
        sample_indices_: The chosen rows' positions, most useful first.
        gains_: What each of them added.
        result_: The `Result`, with the value and the bound.

    >>> from submax.sklearn import SubsetSelector
    >>> X, y = [[0], [1], [2], [10], [11], [12]], list("aaabbb")
    >>> sorted(SubsetSelector(2).fit_resample(X, y)[0])
    [[1], [11]]
    """

    def __init__(
        self,
        n_samples: int | None = 10,
        *,
        objective: str | Callable[..., Objective] = "facility_location",
        objective_params: Mapping[str, Any] | None = None,
        metric: Any = None,
        standardize: bool | None = None,
        neighbors: int | None = None,
        capacity: Any = None,
        minimum: Any = None,
        include: Subset = (),
        exclude: Subset = (),
        fill: bool = True,
        solver: str | Solver = "auto",
        epsilon: float = 0.1,
        effort: float = 1.0,
        time_limit: float | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_samples, self.capacity, self.minimum = n_samples, capacity, minimum
        self.objective, self.objective_params = objective, objective_params
        self.metric, self.standardize, self.neighbors = metric, standardize, neighbors
        self.include, self.exclude, self.fill = include, exclude, fill
        self.solver, self.epsilon, self.effort = solver, epsilon, effort
        self.time_limit, self.random_state = time_limit, random_state

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Choose the rows. Quotas apply to `groups`, or else to the classes in `y`.

        `groups` has a label for each row, or names a column of X, which is then no feature.
        """
        if np.isscalar(groups):
            X, groups = _split_off(X, groups)
        features = self._features(X)
        check_consistent_length(features, y, groups)
        constraint = self._constraint(features.shape[0], y, groups)
        forced = as_subset(self.include, constraint.n, "include")
        plan = Plan(constraint.rank(), self.solver, getattr(constraint, "group", None), forced)
        made = model(features, self.objective, self.objective_params or {}, metric=self.metric,
                     standardized=self.standardize, neighbors=self.neighbors,
                     plan=plan)  # fmt: skip
        result = maximize(made.objective, constraint, solver=self.solver, epsilon=self.epsilon,
                          effort=self.effort, include=self.include, exclude=self.exclude,
                          fill=self.fill, time_limit=self.time_limit,
                          seed=self._seed())  # fmt: skip
        fewer = quota_notes(constraint, self.n_samples, "row")
        self.result_ = replace(result, notes=(*fewer, *made.notes, *result.notes))
        self.sample_indices_, self.gains_ = result.selected.copy(), result.gains
        if result.status == "interrupted":
            # A grid search must stop too. The best set so far stays on this estimator.
            raise KeyboardInterrupt
        if fewer and constraint.rank() < constraint.n:
            warnings.warn(f"{fewer[0]} Lower n_samples, or set it to None.", stacklevel=2)
        return self

    def fit_resample(self, X: Any, y: Any = None, groups: Any = None) -> tuple[Any, Any]:
        """The chosen rows of X and of y, most useful first, in the containers that they came in."""
        self.fit(X, y, groups)
        return self._rows(X), None if y is None else self._rows(y)

    def get_support(self, indices: bool = False) -> Any:
        """A mask of the chosen rows, or with `indices` their positions in rising order."""
        check_is_fitted(self, "result_")
        mask = membership(self.sample_indices_, self.n_samples_fit_)
        return np.flatnonzero(mask) if indices else mask

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.metric == "precomputed"
        return tags

    def _features(self, X: Any) -> Any:
        try:
            return validate_data(self, X, accept_sparse="csr", dtype=[np.float64, np.float32])
        except (TypeError, ValueError) as error:
            for name in getattr(X, "columns", ()):
                if not _holds_numbers(X[name]):
                    raise InputError(
                        f"column {name!r} of X does not hold numbers: drop it, encode it, or for "
                        f"quotas on it pass groups={name!r}"
                    ) from error
            raise

    def _constraint(self, n: int, y: Any, groups: Any) -> Matroid:
        self.n_samples_fit_ = n
        total = None if self.n_samples is None else as_count(self.n_samples, "n_samples")
        if self.capacity is None and self.minimum is None:
            if groups is not None:
                raise InputError("groups change nothing without a capacity or a minimum: give one")
            if total is None:
                raise InputError("give n_samples, or a capacity for each group")
            return Uniform(n, total)
        labels = y if groups is None else groups
        if labels is None:
            raise InputError("capacity and minimum need groups, or classes in y")
        labels = np.ravel(labels) if getattr(labels, "shape", ())[1:] == (1,) else labels
        return Partition(labels, self.capacity, total, self.minimum)

    def _seed(self) -> Any:
        state = self.random_state
        if isinstance(state, np.random.RandomState | np.random.Generator):
            return int(state.choice(2**31 - 1))
        return 0 if state is None else as_count(state, "random_state")

    def _rows(self, data: Any) -> Any:
        if is_sparse(data):
            return data.tocsr()[self.sample_indices_].asformat(data.format)
        indexable = data if hasattr(data, "__getitem__") else np.asarray(data)
        return _safe_indexing(indexable, self.sample_indices_)


def _split_off(X: Any, name: Any) -> tuple[Any, Any]:
    """A data frame without the column `name`, and that column."""
    if not hasattr(X, "columns"):
        raise InputError(f"groups is {name!r}, but X has no named columns: give a label a row")
    names = list(X.columns)
    if names.count(name) != 1:
        listed = ", ".join(map(repr, names))
        raise InputError(f"groups {name!r} must name one column of X, which has {listed:.300}")
    return X[[each for each in names if each != name]], X[name]


def _holds_numbers(column: Any) -> bool:
    cells = np.asarray(column)
    try:
        cells.astype(np.float64)
    except (TypeError, ValueError):
        return False
    return cells.dtype.kind not in "mM"
