"""The problem on one batch, which only checks it, and on the rows that stand for a stream."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from submax._modelling.guiding import Guide
from submax._modelling.matrices import Plan
from submax._modelling.model import Model
from submax._selecting.answers import Assignment
from submax._selecting.data import Data, Terms
from submax._selecting.setting import Limiting, Setting
from submax.core import Floats, Ints, Objective
from submax.plugins.objectives.composite.modular import Modular
from submax.plugins.similarity.comparison import Comparison, Likeness
from submax.plugins.similarity.features import Features
from submax.plugins.similarity.similarity import BANDWIDTH_SAMPLE
from submax.plugins.similarity.spaces import known_metric, space_of
from submax.plugins.streams.moments import Moments
from submax.plugins.streams.summary import Summary


class BatchSetting(Setting):
    """Refuses the rows that `fit` would, since a bad row that was kept would spoil the stream."""

    @cached_property
    def objective(self) -> Objective:
        if not self.terms.factory.compares_rows:
            return self.model.build()
        self.terms.factory.check()
        # The metric checks the rows, but no similarity is made.
        space = space_of(Features(self.model.features), known_metric(self.model.metric), 2.0)
        return Modular(np.zeros(space.count))

    def _weights(self) -> Floats | None:
        """Unlike a whole table's, they may all be 0."""
        return self._amounts(self.terms.weights, "weight", self.kept)


class SummarySetting(Setting):
    """Its scales and its weights are those of the whole stream.

    `earlier` are the moments of all the rows before the summary's recent ones.
    """

    def __init__(
        self,
        data: Data,
        terms: Terms,
        limits: Limiting,
        given: Mapping[str, Any],
        summary: Summary,
        earlier: Moments | None,
    ) -> None:
        self._summary, self.moments = summary, earlier
        self._represents = terms.factory.name == "facility_location"
        super().__init__(data, terms, limits, given, default_size=None)

    def assign(self, chosen: Ints) -> Assignment:
        found = super().assign(chosen)
        if self._represents:
            return found
        return found._replace(weights=found.weights * self._summary.represented())

    def _weights(self) -> Floats | None:
        return self._summary.represented() if self._represents else None

    def _model(self, plan: Plan, guide: Guide) -> Model:
        usual, rows = super()._model(plan, guide), self.compared.matrix
        recent = Moments.of(rows[len(self._summary.priorities) :])
        self.moments = moments = recent if self.moments is None else self.moments.merged(recent)
        if usual.standardized:
            scale = moments.scaling(rows)
            known = None if guide.known is None else scale(guide.known)
            rows, guide = scale(rows), guide._replace(known=known)
        model = _SummaryModel(rows, usual.factory, plan, guide, metric=usual.metric,
                              standardized=False, neighbors=usual.neighbors)  # fmt: skip
        model.summary, model.standardized = self._summary, usual.standardized
        return model


class _SummaryModel(Model):
    summary: Summary

    @cached_property
    def likeness(self) -> Likeness:
        """The shortlist and the recent rows are not typical, so they must not set the bandwidth."""
        metric, typical = self.metric or "euclidean", self.summary.typical(BANDWIDTH_SAMPLE)
        fitted = Comparison.of(self.features[typical], metric)
        return Comparison(fitted.space.over(Features(self.features)), fitted.bandwidth)

    def _similarity(self, likeness: Likeness, within: Ints | None) -> Any:
        matrix = super()._similarity(likeness, within)
        return matrix if self.guide.weights is None else self.summary.discounted(matrix)
