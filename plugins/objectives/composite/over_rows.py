"""An objective on the rows of a table that no one machine need hold."""

from __future__ import annotations

import copy
import functools
from typing import Any, NoReturn

import numpy as np

from submax.core import Floats, Form, Incremental, InputError, Ints, Objective, registry
from submax.plugins.kit import as_count, as_subset
from submax.plugins.kit.data.row_source import Build, RowSource, Table, on_default_scheduler
from submax.plugins.kit.data.rows import spans
from submax.plugins.similarity.features import Features
from submax.plugins.similarity.similarity import (
    BANDWIDTH_SAMPLE,
    check_options,
    likeness_of,
    median_distance,
)
from submax.plugins.similarity.spaces import ANGULAR, FITTED, Metric, known_metric, space_of


class OverRows(Objective):
    """An objective on the rows of a Dask array or DataFrame, for `solver="distributed"`.

    `build` makes an ordinary objective whose elements are the candidate rows that it is given:

    - without `audience`, f(S) = `build(rows of S)` at all of its elements;
    - with it, f(S) = `build(rows of S, all rows)` at all of its elements, which must be a sum over
      the second argument's rows, and 0 for the empty set. The search uses a random sample of
      `audience` of those rows.

    Either way the value of a set must not depend on which other candidates were built with it.
    `monotone` and `nonnegative` declare the rest, for all subsets.
    A value costs one pass over the table. `facility_location` and `feature_based` are ready made.
    Every pass must give the same rows in the same order, or it is refused: `persist()` a table
    that comes from a merge or a shuffle.

    >>> import dask.array as da, submax as sm
    >>> f = OverRows.feature_based(da.from_array([[9, 0], [0, 16], [7, 0]], chunks=(2, 2)))
    >>> f([0, 1, 2])
    8.0
    """

    def __init__(
        self,
        rows: Any,
        build: Build,
        *,
        audience: int | None = None,
        monotone: bool = False,
        nonnegative: bool = True,
    ) -> None:
        if not callable(build):
            raise InputError(f"build must be callable, not {build!r:.80}")
        table = rows if isinstance(rows, Table) else Table(rows)
        audience = None if audience is None else as_count(audience, "audience", 1)
        self.n, self._source = table.height, RowSource(table, build, audience)
        self.monotone, self.nonnegative = bool(monotone), bool(nonnegative)

    @staticmethod
    def facility_location(
        rows: Any,
        metric: Metric = "euclidean",
        *,
        bandwidth: float | None = None,
        p: float | None = None,
        audience: int = 4096,
    ) -> OverRows:
        """`FacilityLocation(similarity(rows, metric))`, without the matrix."""
        metric = known_metric(metric)
        check_options(metric, bandwidth, p, None)
        if metric in FITTED:
            raise InputError(
                f"metric {metric!r} depends on the whole table: standardise the rows, "
                "and use 'euclidean'"
            )
        table, power = Table(rows), 2.0 if p is None else float(p)
        if bandwidth is None and metric not in ANGULAR and table.height:
            size = min(table.height, BANDWIDTH_SAMPLE)
            sample = np.sort(np.random.default_rng(0).choice(table.height, size, replace=False))
            space = space_of(Features(table.fetch(sample, on_default_scheduler)), metric, power)
            bandwidth = median_distance(space) / space.in_units(1.0)
        build = functools.partial(_facilities, metric, power, float(bandwidth or 1.0))
        return OverRows(table, build, audience=as_count(audience, "audience", 1), monotone=True)

    @staticmethod
    def feature_based(rows: Any, concave: Any = "sqrt", weights: Any = None) -> OverRows:
        """`FeatureBased(rows, concave, weights)`."""
        table, weights = Table(rows, signed=False), copy.deepcopy(weights)
        build = functools.partial(
            registry().factory("objective", "feature_based"), concave=concave, weights=weights
        )
        # A callable is tested over the range of the whole table, which no part spans.
        probe = build([table.column_sums() if callable(concave) else np.ones(table.width)])
        whole = OverRows(table, build, monotone=probe.monotone, nonnegative=probe.nonnegative)
        whole.notes = probe.notes
        return whole

    def value(self, subset: Ints) -> float:
        subset = as_subset(subset, self.n)
        return self._source.value(subset)

    def incremental(self) -> Incremental:
        return _NoGains()

    def structural_forms(self) -> list[Form]:
        return [self._source]

    def row_source(self) -> RowSource:
        """The form on which `distributed` works."""
        return self._source

    @classmethod
    def example(cls, n: int, rng: np.random.Generator) -> OverRows:
        rows = rng.integers(0, 4, (n, 3))
        return cls.feature_based(rows) if rng.random() < 0.5 else cls.facility_location(rows)


class _NoGains(Incremental):
    """Stops other solvers, which would read the whole table for every gain."""

    def gain(self, element: int) -> NoReturn:
        raise InputError('an OverRows objective needs solver="distributed", and no other term')

    add = remove = gain


def _facilities(
    metric: Metric, p: float, bandwidth: float, candidates: Floats, audience: Floats
) -> Any:
    space = space_of(Features(np.concatenate((candidates, audience))), metric, p)
    matrix = np.empty((len(candidates), len(audience)))
    width = max(space.in_units(bandwidth), np.finfo(np.float64).tiny)
    for columns in spans(len(audience), space.tile):
        served = space.points(np.arange(columns.start, columns.stop) + len(candidates))
        for rows in spans(len(candidates), space.tile):
            separations = space.separations(space.points(rows), served)
            matrix[rows, columns] = likeness_of(space, separations, width)
    return registry().factory("objective", "facility_location")(matrix)
