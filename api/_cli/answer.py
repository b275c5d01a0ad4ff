"""A result with what it means for the user's data, worked out once for all the outputs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from submax._selecting.answers import Assignment, random_value
from submax.core import EMPTY, Floats, Ints, Objective, Result, offers
from submax.plugins.objectives.composite.over_rows import OverRows

from .job import Job
from .terminal import stdout_guarded, warn

_Found = TypeVar("_Found")


@dataclass
class Answer:
    job: Job
    result: Result
    assignment: Assignment | None = None
    #: The mean value or cost of random allowed choices.
    baseline: float | None = None

    def work_out(self, options: Mapping[str, Any]) -> None:
        """Fill in what the job offers. `options` are those that `maximize` was given."""
        job, chosen = self.job, self.result.selected
        if (audience := job.audience) is None:
            return
        self.assignment = _attempt("who stands for whom", lambda: audience.assign(chosen))
        unhurried = self.result.status in ("optimal", "finished")
        if unhurried and len(chosen) and _is_cheap(job.objective):
            self.baseline = _attempt(
                "the value of a random choice",
                lambda: random_value(
                    job.objective, job.constraint, len(chosen), options, job.sampled
                ),
            )

    @cached_property
    def gains(self) -> Floats | None:
        """In the user's units. NaN marks a site before which the cost was infinite."""
        if self.result.cost is None or self.job.service is None or self.result.gains is None:
            return self.result.gains
        return self.job.service.savings(self.result.selected)

    @property
    def shares(self) -> Floats | None:
        return None if self.assignment is None else self.assignment.shares(self.result.selected)

    @property
    def mean_distance(self) -> float | None:
        return None if self.assignment is None else self.assignment.mean_distance()

    @property
    def worst_distance(self) -> float | None:
        if (found := self.assignment) is None or found.distances is None:
            return None
        lengths = found.distances[(found.to >= 0) & (found.weights > 0)]
        return float(lengths.max()) if len(lengths) else None

    @property
    def opening_cost(self) -> float | None:
        service = self.job.service
        if service is None or service.opening is None:
            return None
        return math.fsum(service.opening[self.result.selected])

    @property
    def unrepresented(self) -> Ints:
        """Those of the audience who count, and whom nothing stands for."""
        if self.assignment is None:
            return EMPTY
        return np.flatnonzero((self.assignment.to < 0) & (self.assignment.weights > 0))

    def to_dict(self) -> dict[str, Any]:
        entries: dict[str, Any] = self.result.to_dict() | {
            "n": int(self.job.objective.n),
            "labels": self.job.labels(self.result.selected),
            "shares": _listed(self.shares),
            "gains": _listed(self.gains),
            "mean_distance": _finite(self.mean_distance),
            "baseline": _finite(self.baseline),
        }
        if self.job.service is not None and self.job.audience is not None:
            unserved = self.job.audience.ids.take(self.unrepresented).to_pylist()
            entries["worst_distance"] = self.worst_distance
            entries["opening_cost"] = self.opening_cost
            entries["unserved"] = None if self.assignment is None else unserved
            if self.result.cost is not None:
                # They count from an arbitrary ceiling, and mean nothing to the user.
                entries |= dict.fromkeys(("value", "upper_bound", "fractional_value"))
        entries["notes"].insert(0, f"Used {self.job.used}.")
        return entries


def _listed(numbers: Floats | None) -> list[float | None] | None:
    return None if numbers is None else list(map(_finite, numbers.tolist()))


def _finite(number: float | None) -> float | None:
    return number if number is not None and np.isfinite(number) else None


def _attempt(what: str, find: Callable[[], _Found]) -> _Found | None:
    """An extra, whose failure must not cost the answer."""
    try:
        with stdout_guarded():
            return find()
    except Exception as error:
        warn(f"{what} could not be worked out: {str(error) or type(error).__name__}")
        return None


def _is_cheap(objective: Objective) -> bool:
    """Whether values come from data in memory, and not from a black box or a cluster."""
    if parts := objective.weighted_summands():
        return all(_is_cheap(part) for _, part in parts)
    return offers(objective, "incremental") and not isinstance(objective, OverRows)
