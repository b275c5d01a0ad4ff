"""The options of a solve."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ._arrays import Subset
from ._hookspecs import Event


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `maximize`."""

    #: This, `sampler` and `rounding` are each a registered name or an instance.
    solver: Any
    epsilon: float
    sampler: Any
    rounding: Any
    effort: float
    include: Subset
    exclude: Subset
    fill: bool
    time_limit: float | None
    max_calls: int | None
    seed: int
    executor: Any
    concurrency: int
    progress: bool | Callable[[Event], Any]
    cache_size: int
    timeout: float | None
    retries: int
    backoff: float
    journal: str | os.PathLike[str] | None

    @property
    def steps(self) -> int:
        """⌈1/ε⌉: a continuous solver's steps. Its inverse is both their length and accuracy."""
        return math.ceil(1 / self.epsilon)
