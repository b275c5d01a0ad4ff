"""A scikit-learn estimator that chooses rows."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pyarrow as pa

try:
    from sklearn.base import BaseEstimator
    from sklearn.utils import check_consistent_length
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("submax.sklearn needs scikit-learn: pip install 'submax[sklearn]'") from error

from submax._limits import quota_notes, room_in
from submax._readers.features import is_numeric
from submax._readers.vectors import holds_vectors
from submax._selecting.columns import Columns, is_name
from submax._selecting.data import Data, Terms
from submax._selecting.frames import columns_in, data_of, is_texts, length, table_of, take
from submax._selecting.keywords import GivenLimits, speaking_python, terms_of, warnings_of
from submax._selecting.selection import Selection
from submax._selecting.setting import Setting
from submax._streaming.batches import Batch
from submax._streaming.stream import Stream, check_parameters
from submax.core import InputError, Matroid, Objective, Solver, as_count
from submax.core._arrays import Subset, membership
from submax.engine import maximize
from submax.plugins.constraints.quotas.groups import name_of
from submax.plugins.kit import as_numbers
from submax.plugins.streams.summary import Summary

__all__ = ["SubsetSelector"]
_OPTIONS = ("solver", "epsilon", "effort", "fill", "time_limit")
_OF_THE_ANSWER = ("result_", "sample_indices_", "gains_", "targets_")
_OF_THE_COLUMNS = ("n_features_in_", "feature_names_in_")
_FLOATS = [np.float64, np.float32]


class SubsetSelector(BaseEstimator):  # type: ignore[misc]
    """Choose the rows that best stand for a data set, under a size limit, quotas and budgets.

    Args:
        n_samples: The most rows to choose, or None to leave that to the other limits.
        objective: A registered name, a class or a function. Its first parameter says what it is
            given: `similarity` (or `S`), `kernel` (`K`) or `features` (`X`).
        objective_params: Its other arguments, such as `{"redundancy": 0.5}`.
        metric: One of `submax.similarity`, or "precomputed" or "distances" if X is such a matrix.
            None is "euclidean", or "rbf" for a kernel.
        standardize: Give each column mean 0 and variance 1 first. None does where the metric suits.
        neighbors: Compare each row with this many others; 0 for all. None decides by size.
        capacity: The most rows from a group: one number, or a mapping from labels.
        minimum: The least rows from a group, likewise.
        per, at_least: Such limits for several columns, which may cross: `{column: limit}`.
        budget: The most that the `costs` of `fit` may add up to, or `{column: limit}`.
        weights, scores, query, diversity, known, within, text, embed: As in `submax.select`.
        random_state: A seed, or a NumPy generator to draw one from. None is seed 0.

    The other arguments are those of `submax.maximize`, but `fill` is on: exactly `n_samples`.

    Attributes:
        sample_indices_: The chosen rows' positions, most useful first.
        gains_: What each of them added.
        result_: The `Selection`, with the value, the bound, and who stands for whom.
        targets_: After `partial_fit`, the chosen entries of y, or None.

    >>> from submax.sklearn import SubsetSelector
    >>> X, y = [[0], [1], [2], [10], [11], [12]], list("aaabbb")
    >>> sorted(SubsetSelector(2).fit_resample(X, y)[0])
    [[1], [11]]
    """

    # A pickle of release 0.1.0 holds none of these.
    per: Mapping[Any, Any] | None = None
    at_least: Mapping[Any, Any] | None = None
    budget: Any = None
    weights = scores = query = known = within = text = embed = None
    diversity: float | None = None
    _stream: Stream | None = None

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
        weights: Any = None,
        scores: Any = None,
        query: Any = None,
        diversity: float | None = None,
        known: Any = None,
        within: Any = None,
        text: Any = None,
        embed: Any = None,
    ) -> None:
        self.n_samples, self.capacity, self.minimum = n_samples, capacity, minimum
        self.per, self.at_least, self.budget = per, at_least, budget
        self.objective, self.objective_params = objective, objective_params
        self.metric, self.standardize, self.neighbors = metric, standardize, neighbors
        self.include, self.exclude, self.fill = include, exclude, fill
        self.solver, self.epsilon, self.effort = solver, epsilon, effort
        self.time_limit, self.random_state = time_limit, random_state
        self.weights, self.scores, self.query, self.diversity = weights, scores, query, diversity
        self.known, self.within, self.text, self.embed = known, within, text, embed

    def fit(
        self,
        X: Any,
        y: Any = None,
        groups: Any = None,
        costs: Any = None,
        *,
        table: Any = None,
        weights: Any = None,
        scores: Any = None,
        within: Any = None,
    ) -> Self:
        """Choose the rows. `capacity` and `minimum` apply to `groups`, or else to the classes in y.

        `groups` has a label for each row, or several, and `costs` a number. Either may instead
        name a column of X, which is then no feature, or be a table of the columns that `per`,
        `at_least` or `budget` name. `table` has more columns that any parameter may name.
        `weights`, `scores` and `within` take the place of those parameters.
        """
        for name in ("_stream", "targets_", *_OF_THE_COLUMNS):
            self.__dict__.pop(name, None)
        options = self._options(self._seed())
        batch = Batch(X, y, groups, costs, table, weights, scores, within)
        with speaking_python():
            data, terms, limits = self._read(batch, GivenLimits)
            setting = Setting(data, terms, limits, options, default_size=None)
        self.n_samples_fit_ = len(data.table)
        notes = [*warnings_of(terms, data.table.source), *setting.notes]
        result = maximize(setting.objective, setting.constraint, **options | setting.options)
        # A fitted selector should not hold on to a similarity. It can be made again.
        del setting.objective
        self._settle(Selection.of(result, setting, X, notes, options["seed"]), setting)
        return self

    def partial_fit(
        self,
        X: Any,
        y: Any = None,
        groups: Any = None,
        costs: Any = None,
        *,
        table: Any = None,
        weights: Any = None,
        within: Any = None,
    ) -> Self:
        """Take the next batch of a stream, with the arguments of `fit`. Indices count all batches.

        Only some 750 + 10 `n_samples` rows are kept, and the choice is made when it is first read.
        `result_.rows` has the chosen rows and `targets_` their y. Once a row has been dropped, the
        value is an estimate and there is no bound. A batch that is refused changes nothing.

        >>> from submax.sklearn import SubsetSelector
        >>> selector = SubsetSelector(2).partial_fit([[0], [1], [2]])
        >>> selector.partial_fit([[10], [11], [12]]).get_support(indices=True).tolist()
        [1, 4]
        """
        check_parameters(parameters := self.get_params(deep=False))
        if not length(X, "X"):
            return self
        # The answer is found later, but by the parameters as they are now.
        reader, stream = SubsetSelector(**parameters), self._stream
        if stream is None:
            summary = Summary(as_count(self.n_samples or 0, "n_samples"), self._seed())
            stream = Stream(reader._read, {}, summary)
        else:
            reader.__dict__.update({k: x for k, x in vars(self).items() if k in _OF_THE_COLUMNS})
        stream = replace(stream, read=reader._read, options=self._options(stream.summary.seed))
        with speaking_python():
            stream = stream.extended(Batch(X, y, groups, costs, table, weights, None, within))
        if self._stream is None and "result_" in vars(self):
            warnings.warn("partial_fit starts a new stream, without the rows of fit", stacklevel=2)
        for name in (*_OF_THE_ANSWER, *_OF_THE_COLUMNS):
            self.__dict__.pop(name, None)
        self.__dict__.update({k: x for k, x in vars(reader).items() if k in _OF_THE_COLUMNS})
        self._stream, self.n_samples_fit_ = stream, stream.summary.seen
        return self

    def fit_resample(
        self,
        X: Any,
        y: Any = None,
        groups: Any = None,
        costs: Any = None,
        *,
        table: Any = None,
        weights: Any = None,
        scores: Any = None,
        within: Any = None,
    ) -> tuple[Any, Any]:
        """The chosen rows of X and of y, most useful first, in the containers that they came in."""
        self.fit(X, y, groups, costs, table=table, weights=weights, scores=scores, within=within)
        chosen = self.sample_indices_
        return take(X, chosen), None if y is None else take(y, chosen)

    def get_support(self, indices: bool = False) -> Any:
        """A mask of the chosen rows, or with `indices` their positions in rising order."""
        check_is_fitted(self, "result_")
        mask = membership(self.sample_indices_, self.n_samples_fit_)
        return np.flatnonzero(mask) if indices else mask

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.metric in ("precomputed", "distances")
        return tags

    def __getattr__(self, name: str) -> Any:
        """A stream's answer is found when it is first asked for."""
        if name not in _OF_THE_ANSWER or self._stream is None:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        with speaking_python():
            result, setting, self.targets_ = self._stream.answer()
        self._settle(result, setting)
        return vars(self)[name]

    def __getstate__(self) -> dict[str, Any]:
        # A pickled result drops its rows, so a stream's is found again from those that it keeps.
        lost = () if self._stream is None else _OF_THE_ANSWER
        return {name: x for name, x in super().__getstate__().items() if name not in lost}

    def _options(self, seed: int) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _OPTIONS} | {"seed": seed}

    def _read(self, batch: Batch, kind: type[GivenLimits]) -> tuple[Data, Terms, GivenLimits]:
        by_row = {name: getattr(batch, name) for name in ("weights", "scores", "within")}
        given = self.get_params(deep=False) | {k: x for k, x in by_row.items() if x is not None}
        total = None if self.n_samples is None else as_count(self.n_samples, "n_samples")
        columns, limits = self._limits(batch, kind)
        if total is None and not limits:
            raise InputError("give n_samples, a budget, or a capacity for each group")
        terms = terms_of(columns, given | {"k": total, "missing": "error"})
        data, groups = self._data(columns, terms), batch.groups
        check_consistent_length(
            data.table, batch.y, None if is_name(groups) or _names(groups) else groups
        )
        return data, terms, limits

    def _settle(self, result: Selection, setting: Setting) -> None:
        self.result_ = result
        self.sample_indices_, self.gains_ = result.selected.copy(), result.gains
        if result.status == "interrupted":
            # A grid search must stop too. The best set so far stays on this estimator.
            raise KeyboardInterrupt
        total, n, constraint = setting.terms.k, len(setting.data.table), setting.constraint
        fewer = quota_notes(constraint, total, "row")
        short = setting.options["fill"] and len(result.selected) < min(total or 0, n)
        if short and not fewer and not isinstance(constraint, Matroid | int):
            fewer = [f"No {total:,} rows were found that meet all the limits."]
        if fewer and (short or room_in(constraint) < n):
            warnings.warn(f"{fewer[0]} Lower n_samples, or set it to None.", stacklevel=3)

    def _data(self, columns: Columns, terms: Terms) -> Data:
        """All the columns that have no other use are compared. They must be those seen before."""
        X, reset = columns.rest(), not hasattr(self, "n_features_in_")
        if terms.text is None and terms.metric != "gower":
            try:
                numbers = as_numbers(X, "X") if hasattr(X, "detach") else X
                array = validate_data(
                    self, numbers, reset=reset, accept_sparse="csr", dtype=_FLOATS
                )
            except (TypeError, ValueError) as error:
                if not _is_other_data(X, error):
                    raise
            else:
                names = list(map(str, getattr(self, "feature_names_in_", ())))
                table = table_of(columns.taken(), columns.n, "X")
                return columns.with_tables(Data(table, array=array, names=names, scaled=True))
        data = data_of(columns.rows, "X", categories=terms.metric == "gower")
        if columns_in(X) is not None:
            validate_data(self, X, reset=reset, skip_check_array=True)
        elif terms.metric != "gower" and is_texts(data):
            terms.text = data.own[0].name
        return columns.with_tables(data)

    def _limits(self, batch: Batch, kind: type[GivenLimits]) -> tuple[Columns, GivenLimits]:
        X, y, groups, costs, table, *_ = batch
        tables = {"table": table}
        # A table whose columns are named in `per`, `at_least` or `budget` has no other use.
        if _names(groups) & (_names(self.per) | _names(self.at_least)):
            tables["groups"], groups = groups, None
        if _names(costs) & _names(self.budget):
            tables["costs"], costs = costs, None
        columns = Columns(X, "X", tables, by_label=False)
        limits = kind(columns, self.per, self.at_least)
        if self.capacity is not None or self.minimum is not None:
            if (labels := y if groups is None else groups) is None:
                raise InputError("capacity and minimum need groups, or classes in y")
            if is_name(labels):
                limits.add_quota(labels, "groups", self.capacity, self.minimum)
            else:
                if columns.is_reordered(labels):
                    why = "groups has the index of X in another order, but is read by position"
                    warnings.warn(f"{why}: align them with .loc[X.index]", stacklevel=4)
                limits.add_labels(labels, name_of(labels, None), self.capacity, self.minimum)
        elif groups is not None:
            raise InputError("groups change nothing without a capacity or a minimum: give one")
        by_column = self.budget is None or hasattr(self.budget, "items")
        if by_column and costs is not None:
            raise InputError("costs change nothing without a budget on them: give one")
        if not by_column and costs is None:
            raise InputError("budget needs costs: pass them to fit, or write {column: limit}")
        limits.add_budgets(self.budget if by_column else [(costs, self.budget)])
        return columns, limits

    def _seed(self) -> Any:
        state = self.random_state
        if isinstance(state, np.random.RandomState | np.random.Generator):
            return int(state.choice(2**31 - 1))
        return 0 if state is None else as_count(state, "random_state")


def _names(table: Any) -> set[Any]:
    return {name for name, _ in columns_in(table) or ()}


def _is_other_data(X: Any, error: Exception) -> bool:
    """Whether X, which is not all numbers, is texts, vectors or only categories."""
    try:
        data = data_of(X, "X")
    except InputError:
        return False
    if columns_in(X) is None:
        return is_texts(data) or any(map(holds_vectors, data.own))
    others = [column for column in data.own if not is_numeric(column)]
    if len(others) == len(data.own) or any(map(holds_vectors, others)):
        return bool(others)
    for column in (each for each in others if not pa.types.is_boolean(each.raw.type)):
        raise InputError(
            f"column {column.name!r} of X does not hold numbers: drop it, encode it, pass "
            f"metric='gower', or for quotas on it pass groups={column.name!r}"
        ) from error
    return False
