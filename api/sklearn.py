"""A scikit-learn estimator that chooses rows."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

try:
    from sklearn.base import BaseEstimator
    from sklearn.utils.validation import check_is_fitted
except ImportError as error:
    raise ImportError("submax.sklearn needs scikit-learn: pip install 'submax[sklearn]'") from error

from submax._fitting import read_batch
from submax._limits import quota_notes, room_in
from submax._selecting.frames import length, take
from submax._selecting.given_limits import GivenLimits
from submax._selecting.messages import speaking_python, warnings_of
from submax._selecting.selection import Selection
from submax._selecting.setting import Setting
from submax._streaming.batches import Batch
from submax._streaming.stream import Stream, check_parameters
from submax.core import Matroid, Objective, Solver, as_count
from submax.core._arrays import Subset, membership
from submax.engine import maximize
from submax.plugins.streams.summary import Summary

__all__ = ["SubsetSelector"]
_OPTIONS = ("solver", "epsilon", "effort", "fill", "time_limit")
_OF_THE_ANSWER = ("result_", "sample_indices_", "gains_", "targets_")
_OF_THE_COLUMNS = ("n_features_in_", "feature_names_in_")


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
            data, terms, limits = read_batch(self, batch, GivenLimits)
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
            stream = Stream(partial(read_batch, reader), {}, summary)
        else:
            reader.__dict__.update({k: x for k, x in vars(self).items() if k in _OF_THE_COLUMNS})
        stream = replace(
            stream, read=partial(read_batch, reader), options=self._options(stream.summary.seed)
        )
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

    def _seed(self) -> Any:
        state = self.random_state
        if isinstance(state, np.random.RandomState | np.random.Generator):
            return int(state.choice(2**31 - 1))
        return 0 if state is None else as_count(state, "random_state")
