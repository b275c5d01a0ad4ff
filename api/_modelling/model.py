"""The rows as they are compared, and the objective that the guides make of them."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from submax.core import EMPTY, Bools, Floats, InputError, Ints, Objective, is_sparse
from submax.plugins.objectives.composite.conditioned import Conditioned
from submax.plugins.objectives.composite.modular import Modular
from submax.plugins.objectives.facility.facility_location import FacilityLocation
from submax.plugins.similarity.comparison import (
    Comparison,
    GivenDistances,
    GivenSimilarity,
    Likeness,
    stacked,
)
from submax.plugins.similarity.spaces import FITTED, known_metric

from . import guiding
from .factories import Factory
from .guiding import Guide
from .matrices import Plan, fits_dense, similarity_for
from .scaling import is_scaled, scaling_of

#: The metrics that say that the data is a matrix of the user's own.
GIVEN = {"precomputed": GivenSimilarity, "distances": GivenDistances}
_OVER_ROWS = ("facility_location", "feature_based")
_WEIGHED = ("facility_location", "graph_cut", "saturated_coverage")


def is_spread(name: object, solver: object, neighbors: int | None) -> bool:
    """Whether the rows themselves may go to Dask workers, so that no similarity is formed here."""
    return solver == "distributed" and name in _OVER_ROWS and neighbors is None


def is_given(metric: Any) -> bool:
    return isinstance(metric, str) and metric in GIVEN


class Model:
    """The rows as they are compared, and the objective on them.

    `metric` is None where the objective takes the numbers themselves. `neighbors` 0 asks for a
    dense similarity, and None lets the number of rows decide. `build` sets the `notes`; and
    if the similarity is thinned, `sampled`, which marks the rows that stand for any others.
    """

    def __init__(
        self,
        features: Any,
        factory: Factory,
        plan: Plan,
        guide: Guide,
        *,
        metric: Any,
        standardized: bool | None,
        neighbors: int | None,
        categories: Ints = EMPTY,
    ) -> None:
        name = factory.name
        if not factory.compares_rows:
            if metric is not None or neighbors:
                raise InputError(
                    f"objective {name!r} takes the numbers as they are, with no metric"
                )
        elif is_given(metric):
            standardized = False
        else:
            if factory.needs_kernel and neighbors:
                raise InputError(
                    f"objective {name!r} needs the whole kernel, not a neighbour graph"
                )
            metric = metric or ("rbf" if factory.needs_kernel else "euclidean")
            standardized = is_scaled(metric, standardized) and not len(categories)
        if standardized:
            scale = scaling_of(features)
            features = scale(features)
            query, known = (None if x is None else scale(x) for x in (guide.query, guide.known))
            guide = guide._replace(query=query, known=known)
        self.features, self.metric, self.standardized = features, metric, bool(standardized)
        self.factory, self.plan, self.guide = factory, plan, guide
        self.neighbors, self.notes, self._categories = neighbors, list[str](), categories
        self.sampled: Bools | None = None
        self._check_guide()

    @cached_property
    def likeness(self) -> Likeness:
        if is_given(self.metric):
            return GIVEN[self.metric](self.features)
        return Comparison.of(self.features, self.metric or "euclidean", self._categories)

    @cached_property
    def relevance(self) -> Floats | None:
        """Each row's own worth, which is at least 0."""
        scores, query = self.guide.scores, self.guide.query
        scores = None if scores is None else scores - min(scores.min(), 0.0)
        if query is None:
            return scores
        alike = guiding.relevance_to(query, self.likeness)
        return alike if scores is None else scores + (np.ptp(scores) or 1.0) * alike

    @cached_property
    def known_groups(self) -> tuple[Ints, Ints] | None:
        """The groups of the known rows and of the data. One with none joins its nearest row's."""
        known, within, given = self.guide.known, self.guide.within, self.guide.known_within
        if known is None or within is None or given is not None:
            return None if within is None or given is None else (given, within)

        def closest(separations: Floats, columns: slice) -> Any:
            return np.stack((separations.min(1), separations.argmin(1) + columns.start))[..., None]

        least, rows = self.likeness.against(known, closest)
        return within[rows[np.arange(len(rows)), least.argmin(1)].astype(np.int64)], within

    @cached_property
    def distances(self) -> Any:
        """The user's own, if they are the costs of facility location."""
        guide, located = self.guide, self.factory.name == "facility_location"
        plain = guide.known is None and (self.relevance is None or guide.diversity == 1)
        if not (located and plain and self.metric == "distances"):
            return None
        within = guide.within
        return (
            self.features if within is None else guiding.unreachable_across(self.features, within)
        )

    def build(self) -> Objective:
        relevance, diversity = self.relevance, self.guide.diversity
        if relevance is None or diversity == 1:
            return self._variety(None)
        if diversity == 0:
            return Modular(relevance)
        audience, spans, size = None, 1, self.plan.size
        if self.factory.name == "facility_location" and self.likeness.width == len(relevance):
            # Its gains stay among relevant rows, so they may be large enough to outbid any copy.
            audience, spans = guiding.audience_of(relevance, self.features, diversity, size), 2
        return guiding.blended(self._variety(audience), relevance, diversity, size, spans)

    def _check_guide(self) -> None:
        factory, guide, shape = self.factory, self.guide, self.features.shape
        weighs = factory.name in _WEIGHED or (factory.compares_rows and factory.accepts("weights"))
        if guide.weights is not None and not weighs:
            raise InputError(
                f"objective {factory.name!r} has no rows to represent, so it takes no weights: "
                "for each row's own worth, give scores"
            )
        for name in ("within", "known") if factory.takes == "weights" else ():
            if getattr(guide, name) is not None:
                raise InputError(f"objective {factory.name!r} compares no rows, as {name} needs")
        for name in ("within", "query") if is_given(self.metric) and shape[0] != shape[1] else ():
            if getattr(guide, name) is not None:
                raise InputError(f"{name} needs a square matrix, not {shape[0]} by {shape[1]}")

    def _variety(self, audience: Floats | None) -> Objective:
        """The named objective. For facility location, `audience` has more weights of the rows."""
        factory, guide, n = self.factory, self.guide, self.features.shape[0]
        if self.distances is not None:
            factory = factory._replace(make=FacilityLocation.from_distances)
        factory.check()
        if self.distances is not None:
            return factory(self.distances, weights=guide.weights)
        if self._is_spread():
            from submax.plugins.objectives.composite.over_rows import OverRows

            on_workers = factory._replace(make=getattr(OverRows, factory.name))
            return on_workers(self.features, metric=self.metric)
        if factory.name == "facility_location":
            return self._facilities(audience)
        if factory.name == "graph_cut":
            return self._graph_cut()
        within = guide.within if self.known_groups is None else np.append(*self.known_groups[::-1])
        made = (self._on_similarity if factory.compares_rows else self._on_numbers)(within)
        return made if guide.known is None or factory.name == "log_det" else Conditioned(made, n)

    def _is_spread(self) -> bool:
        plain = self.guide.is_plain and not (is_sparse(self.features) or is_given(self.metric))
        wanted = is_spread(self.factory.name, self.plan.solver, self.neighbors)
        return wanted and plain and known_metric(self.metric or "euclidean") not in FITTED

    def _similarity(self, likeness: Likeness, within: Ints | None) -> Any:
        plan = self.plan
        if plan.groups is not None:
            plan = plan._replace(groups=np.resize(plan.groups, likeness.height))
        matrix, self.notes = similarity_for(self.factory, likeness, within, self.neighbors, plan)
        if self.notes:
            self.sampled = np.diff(matrix.indptr) > 1
        return matrix

    def _likeness_to_known(self, summed: bool) -> Floats:
        def reduce(separations: Floats, _: slice) -> Any:
            alike = self.likeness.likeness(separations)
            return alike.sum(axis=0) if summed else alike.max(axis=0)

        totals: Floats = self.likeness.against(self.guide.known, reduce, self.known_groups)
        return totals

    def _facilities(self, audience: Floats | None) -> Objective:
        likeness, weights, within = self.likeness, self.guide.weights, self.guide.within
        if audience is not None:
            weights = audience if weights is None else audience * weights
        columns = np.arange(likeness.width) if audience is None else np.flatnonzero(audience)
        direct = audience is not None and isinstance(likeness, Comparison) and not self.neighbors
        if direct and weights is not None and fits_dense(likeness.height, len(columns)):
            rows, groups = (
                likeness.rows(columns),
                None if within is None else (within[columns], within),
            )
            matrix = likeness.against(rows, lambda s, _: likeness.likeness(s), groups).T
            weights = weights[columns]
        else:
            matrix, columns = self._similarity(likeness, within), np.arange(likeness.width)
        if self.guide.known is not None:
            matrix = guiding.above(matrix, self._likeness_to_known(summed=False)[columns])
        return self.factory(matrix, weights=weights)

    def _graph_cut(self) -> Objective:
        weights, matrix = self.guide.weights, self._similarity(self.likeness, self.guide.within)
        cut: Any = self.factory(matrix)
        linear = np.zeros(cut.n) if weights is None else matrix @ (weights / weights.mean() - 1)
        if self.guide.known is not None:
            linear -= 2 * cut.redundancy * self._likeness_to_known(summed=True)
        total: Objective = cut + Modular(linear) if linear.any() else cut
        return total

    def _on_similarity(self, within: Ints | None) -> Objective:
        factory, known, weights = self.factory, self.guide.known, self.guide.weights
        likeness = self.likeness if known is None else self.likeness.joined(known)
        matrix = self._similarity(likeness, within)
        if known is not None and factory.name == "log_det":
            ridge = float(factory.parameters.get("ridge", 1.0))
            matrix = guiding.schur_complement(matrix, self.likeness.height, ridge)
        if weights is not None:
            weights = np.append(weights, np.zeros(likeness.width - len(weights)))
            if factory.name == "saturated_coverage":
                return factory(matrix @ sparse.diags_array(weights))
        return factory(matrix, weights=weights)

    def _on_numbers(self, within: Ints | None) -> Objective:
        known = self.guide.known
        rows = self.features if known is None else stacked(self.features, known)
        if self.factory.takes == "weights":
            return self.factory(np.ravel(rows.sum(axis=1)))
        return self.factory(rows if within is None else guiding.apart(rows, within))
