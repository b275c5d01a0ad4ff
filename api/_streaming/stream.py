"""The state of a stream: batches come in, rows are dropped, and the answer is found on demand."""

import gc
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from submax._modelling.model import is_given
from submax._selecting.columns import is_name
from submax._selecting.data import Data, Terms
from submax._selecting.frames import take
from submax._selecting.messages import warnings_of
from submax._selecting.selection import Selection
from submax._selecting.setting import Setting
from submax.core import InputError, Ints, Matroid, Objective, Problem, Result, Stated
from submax.engine import maximize
from submax.plugins.solvers.greedy import Greedy
from submax.plugins.streams.moments import Moments
from submax.plugins.streams.shortlist import shortlist
from submax.plugins.streams.summary import Summary

from .batches import Batch, joined
from .limits import LimitsSoFar, UpperLimits
from .selection import StreamSelection
from .settings import BatchSetting, SummarySetting

#: From a batch and a kind of `GivenLimits` to its data, its terms and such limits.
Reader = Callable[[Batch, Any], tuple[Data, Terms, Any]]
#: The others weigh the chosen rows against all rows in ways that a sample does not preserve.
OBJECTIVES = ("facility_location", "feature_based", "coverage", "log_det", "modular")
_GREEDY = {"solver": "greedy"}


@dataclass(frozen=True, eq=False)
class Stream:
    """`pieces` are the rows of `summary`. A step makes a new stream, so a failure loses nothing."""

    read: Reader
    options: dict[str, Any]
    summary: Summary
    pieces: tuple[Batch, ...] = ()
    moments: Moments | None = None
    #: How many numbers a row is compared by.
    width: int = 0

    def extended(self, batch: Batch) -> Self:
        checked = self._checked(batch)
        (n, width), weights = checked.compared.matrix.shape, checked.model.guide.weights
        if self.pieces and width != self.width:
            raise InputError(f"a row has {width:,} numbers, but in earlier batches {self.width:,}")
        weights, stream, start = np.ones(n) if weights is None else weights, self, 0
        while start < n:
            stream = stream if stream.summary.room else stream._reduced()
            rows = np.arange(start, min(start + stream.summary.room, n))
            start += len(rows)
            summary, piece = stream.summary.joined(weights[rows]), batch.copy_of(rows)
            stream = replace(stream, summary=summary, pieces=(*stream.pieces, piece), width=width)
        return stream

    def answer(self) -> tuple[Selection, Setting, Any]:
        """The choice so far, the problem that was solved, and the chosen entries of y."""
        kept, summary = joined(self.pieces), self.summary
        data, terms, limits = self.read(kept, LimitsSoFar)
        try:
            if summary.is_whole or not summary.weights.any():
                setting = Setting(data, terms, limits, self.options, default_size=None)
            else:
                setting = SummarySetting(data, terms, limits, self.options, summary, self.moments)
            result = _solved(
                setting.objective, setting.constraint, **self.options | setting.options
            )
        except InputError as error:
            among = f"{len(summary.indices):,} rows that are kept of the {summary.seen:,} so far"
            error.args = (f"among the {among}: {error}",)
            raise
        del setting.objective
        notes = [*warnings_of(terms, data.table.source), *limits.notes, *setting.notes]
        found = Selection.of(result, setting, kept.X, notes, summary.seed)
        targets = None if kept.y is None else take(kept.y, found.selected)
        if not summary.is_whole:
            exact = not (terms.factory.compares_rows or setting.model.standardized)
            found = StreamSelection.widened(found, summary, notes, exact)
        return found, setting, targets

    def _checked(self, batch: Batch) -> Setting:
        data, terms, limits = self.read(batch, UpperLimits)
        for what in _not_streamed(terms):
            raise InputError(f"partial_fit does not take {what}")
        if terms.k is None and not limits.capped:
            raise InputError("give n_samples, a budget, or a capacity for each group")
        if self.pieces:
            batch.check_like(self.pieces[0])
        setting = BatchSetting(data, terms, limits, _GREEDY, default_size=None)
        if setting.compared.kind == "mixed":
            raise InputError("partial_fit does not take categories: encode them as numbers")
        return setting

    def _reduced(self) -> Self:
        kept, n = joined(self.pieces), len(self.summary.indices)
        data, terms, limits = self.read(kept, UpperLimits)
        setting = SummarySetting(data, terms, limits, _GREEDY, self.summary, self.moments)

        def greedy(rows: Ints, most: int | None) -> Ints:
            allowed = setting.limits.constraint(most or terms.k, fill=False)
            others, fill = np.setdiff1d(np.arange(n), rows), isinstance(allowed, Matroid | int)
            options = {"solver": _BareGreedy(), "exclude": others, "fill": fill}
            return _solved(setting.objective, allowed, **options).selected

        costs = [budget.costs for budget in setting.limits.budgets]
        listed, size = shortlist(greedy, n, terms.k, limits.needed(setting.limits, terms.k), costs)
        summary, stay = self.summary.reduced(listed, size)
        return replace(self, summary=summary, pieces=(kept.copy_of(stay),), moments=setting.moments)


class _BareGreedy(Greedy):
    """A shortlist needs no bound, which would take as long as the set."""

    def finish(self, problem: Problem, subset: Ints) -> tuple[Ints, None]:
        return subset, None


def _solved(objective: Objective, constraint: Stated, **options: Any) -> Result:
    result = maximize(objective, constraint, **options)
    # A finished problem holds the similarity in a cycle, and many would pile up uncollected.
    gc.collect(1)
    return result


def check_parameters(given: Mapping[str, Any]) -> None:
    """Refuse the selector's parameters that speak of particular rows, and so of one batch."""
    for name in ("include", "exclude"):
        if given[name] is not None and np.size(given[name]):
            raise InputError(f"partial_fit does not take {name}: filter the batches, or use known")
    for name in ("weights", "within"):
        if given[name] is not None and not is_name(given[name]):
            raise InputError(f"in a stream, {name} must name a column, or come with each batch")
    for name in ("per", "at_least"):
        if given[name] is not None and not hasattr(given[name], "items"):
            raise InputError(f"in a stream, {name} must be a mapping from columns to limits")


def _not_streamed(terms: Terms) -> Iterator[str]:
    if terms.factory.name not in OBJECTIVES:
        yield f"the objective {terms.factory.name!r}, only {', '.join(OBJECTIVES)}"
    if is_given(terms.metric) or terms.metric == "gower":
        yield f"metric={terms.metric!r}, which needs all the rows at once"
    if terms.text is not None or terms.embed is not None:
        yield "text or embed: pass the embeddings of each batch"
    if terms.query or terms.scores is not None:
        yield "a query or scores, which rank each row among all the others"
    if terms.neighbors:
        yield "neighbors, as a row's nearest neighbours may have been dropped"
