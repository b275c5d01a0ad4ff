"""The options of a solve, checked once."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._errors import InputError
from ._events import Event
from ._sets import Subset, as_count, as_real
from ._strategies import Rounding, Sampler, Solver

_FLAG = int | np.bool_


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `maximize`."""

    solver: str | Solver
    epsilon: float
    sampler: str | Sampler | None
    rounding: str | Rounding | None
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

    def __post_init__(self) -> None:
        if not sys.float_info.min < as_real(self.epsilon, "epsilon") < 1:
            raise InputError(f"epsilon must lie strictly between 0 and 1, not {self.epsilon}")
        for name in ("effort", "time_limit", "timeout", "backoff"):
            value = getattr(self, name)
            if (value is not None or name in ("effort", "backoff")) and as_real(value, name) < 0:
                raise InputError(f"{name} must not be negative, but is {value}")
        if self.max_calls is not None:
            as_count(self.max_calls, "max_calls", 1)
        as_count(self.concurrency, "concurrency", 1)
        for name in ("seed", "cache_size", "retries"):
            as_count(getattr(self, name), name)
        if not isinstance(self.fill, _FLAG) or self.fill not in (True, False):
            raise InputError(f"fill must be True or False, not {self.fill!r}")
        if not callable(self.progress) and not isinstance(self.progress, _FLAG | None):
            raise InputError(f"progress must be True, False or a callable, not {self.progress!r}")
        if self.executor is not None and (
            isinstance(self.executor, type) or not hasattr(self.executor, "submit")
        ):
            raise InputError(f"executor must be an instance with submit, not {self.executor!r:.80}")
        if self.journal is not None and not isinstance(self.journal, str | os.PathLike):
            raise InputError(f"journal must be the path of a file, not {self.journal!r:.80}")
        if self.timeout == 0 or math.isinf(self.backoff):
            raise InputError("timeout must be above 0, and backoff finite")
