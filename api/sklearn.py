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

from submax._frames import Columns, grouping_of, names_of
from submax._limits import Grouping, all_of, quota_notes, room_in, usual_size
from submax._modelling import Plan, model
from submax.core import Constraint, InputError, Matroid, Objective, Solver, as_count, as_subset
from submax.core._arrays import Subset, is_sparse, membership
from submax.engine import maximize
from submax.plugins.constraints.budget import Budget
from submax.plugins.constraints.labels import encode
from submax.plugins.constraints.quotas.groups import name_of

__all__ = ["SubsetSelector"]


class SubsetSelector(BaseEstimator):  # type: ignore[misc]
    """Choose the rows that best stand for a data set, under a size limit, quotas and budgets.

    Args:
        n_samples: The most rows to choose, or None to leave that to the other limits.
        objective: A registered name, a class or a function. Its first parameter says what it is
            given: `similarity` (or `S`), `kernel` (`K`) or `features` (`X`).
        objective_params: Its other arguments, such as `{"redundancy": 0.5}`.
        metric: One of `submax.similarity`, or "precomputed" if X is a similarity. None is
            "euclidean", or "rbf" for a kernel.
        standardize: Give each column mean 0 and variance 1 first. None does where the metric suits.
        neighbors: Compare each row with this many others; 0 for all. None decides by size.
        capacity: The most rows from a group: one number, or a mapping from labels.
        minimum: The least rows from a group, likewise.
        per, at_least: Such limits for several columns, which may cross: `{column: limit}`.
        budget: The most that the `costs` of `fit` may add up to, or `{column: limit}`.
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

    # A pickle of release 0.1.0 holds none of these.
    per: Mapping[Any, Any] | None = None
    at_least: Mapping[Any, Any] | None = None
    budget: Any = None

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
        per: Mapping[Any, Any] | None = None,
        at_least: Mapping[Any, Any] | None = None,
        budget: Any = None,
    ) -> None:
        self.n_samples, self.capacity, self.minimum = n_samples, capacity, minimum
        self.per, self.at_least, self.budget = per, at_least, budget
        self.objective, self.objective_params = objective, objective_params
        self.metric, self.standardize, self.neighbors = metric, standardize, neighbors
        self.include, self.exclude, self.fill = include, exclude, fill
        self.solver, self.epsilon, self.effort = solver, epsilon, effort
        self.time_limit, self.random_state = time_limit, random_state

    def fit(self, X: Any, y: Any = None, groups: Any = None, costs: Any = None) -> Self:
        """Choose the rows. `capacity` and `minimum` apply to `groups`, or else to the classes in y.

        `groups` has a label for each row, or several, and `costs` a number. Either may instead
        name a column of X, which is then no feature, or be a table of the columns that `per`,
        `at_least` or `budget` name. Columns that are not there are taken from X.
        """
        columns = Columns(X)
        groups = columns.named(groups, "groups") if np.isscalar(groups) else groups
        groupings, budgets = self._groupings(columns, y, groups), self._budgets(columns, costs)
        features = self._features(columns.rest())
        check_consistent_length(features, y, None if isinstance(groups, Mapping) else groups)
        n = self.n_samples_fit_ = features.shape[0]
        total = None if self.n_samples is None else as_count(self.n_samples, "n_samples")
        if total is None and not groupings and not budgets:
            raise InputError("give n_samples, a budget, or a capacity for each group")
        constraint = all_of(groupings, budgets, total, n)
        codes = (encode(each.labels, "groups")[1] for each in groupings if not each.several)
        forced = as_subset(self.include, n, "include")
        plan = Plan(
            usual_size(constraint), self.solver, max(codes, key=np.max, default=None), forced
        )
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
        short = self.fill and len(result.selected) < min(total or 0, n)
        if short and not fewer and not isinstance(constraint, Matroid):
            fewer = [f"No {total:,} rows were found that meet all the limits."]
        if fewer and (short or room_in(constraint) < n):
            warnings.warn(f"{fewer[0]} Lower n_samples, or set it to None.", stacklevel=2)
        return self

    def fit_resample(
        self, X: Any, y: Any = None, groups: Any = None, costs: Any = None
    ) -> tuple[Any, Any]:
        """The chosen rows of X and of y, most useful first, in the containers that they came in."""
        self.fit(X, y, groups, costs)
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

    def _groupings(self, columns: Columns, y: Any, groups: Any) -> list[Grouping]:
        per, at_least = (_by_column(getattr(self, name), name) for name in ("per", "at_least"))
        found = []
        for name in per | at_least:
            labels = columns.named(name, "per" if name in per else "at_least", groups)
            found.append(grouping_of(str(name), labels, per.get(name), at_least.get(name)))
        # A table whose columns are named in `per` or `at_least` has no other use.
        groups = None if set(names_of(groups)) & set(per | at_least) else groups
        if self.capacity is None and self.minimum is None:
            if groups is not None:
                raise InputError("groups change nothing without a capacity or a minimum: give one")
            return found
        if (labels := y if groups is None else groups) is None:
            raise InputError("capacity and minimum need groups, or classes in y")
        if columns.is_reordered(labels):
            why = "groups has the index of X in another order, but is read by position"
            warnings.warn(f"{why}: align them with .loc[X.index]", stacklevel=3)
        return [grouping_of(name_of(labels, None), labels, self.capacity, self.minimum), *found]

    def _budgets(self, columns: Columns, costs: Any) -> list[Constraint]:
        by_column = hasattr(self.budget, "items")
        if costs is not None and (
            self.budget is None or (by_column and not set(names_of(costs)) & set(dict(self.budget)))
        ):
            raise InputError("costs change nothing without a budget on them: give one")
        if by_column:
            return [
                Budget(columns.named(name, "budget", costs), limit, name=str(name))
                for name, limit in self.budget.items()
            ]
        if self.budget is None:
            return []
        if costs is None:
            raise InputError("budget needs costs: pass them to fit, or write {column: limit}")
        take = columns.named(costs, "costs") if np.isscalar(costs) else costs
        return [Budget(columns.aligned(take, "costs"), self.budget)]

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


def _by_column(limits: Any, name: str) -> dict[Any, Any]:
    if limits is not None and not hasattr(limits, "items"):
        raise InputError(f"{name} must be a mapping from columns to limits, not {limits!r:.80}")
    return {} if limits is None else dict(limits.items())


def _holds_numbers(column: Any) -> bool:
    cells = np.asarray(column)
    try:
        cells.astype(np.float64)
    except (TypeError, ValueError):
        return False
    return cells.dtype.kind not in "mM"
