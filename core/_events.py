"""What observers are told while a solve runs."""

from dataclasses import dataclass
from typing import Literal

EventKind = Literal["start", "stage", "progress", "finish"]


@dataclass(frozen=True)
class Event:
    """A moment of a solve. `done` of `total` is the progress within `stage`."""

    kind: EventKind
    stage: str
    done: float
    total: float
    value: float | None
    upper_bound: float
    value_calls: int
    seconds: float
