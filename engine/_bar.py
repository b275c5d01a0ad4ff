"""The progress bar."""

import math
import sys
from typing import Any

from submax.core import Event

_KNOWN_LENGTH = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
_UNKNOWN_LENGTH = "{desc}: {elapsed}{postfix}"


class Bar:
    """An observer that draws one line on stderr."""

    def __init__(self) -> None:
        from tqdm import tqdm

        class Line(tqdm):  # type: ignore[misc]
            monitor_interval = 0  # Its thread would outlive the solve.

        self._line: Any = Line(desc="submax", file=sys.stderr, bar_format=_UNKNOWN_LENGTH)

    def __call__(self, event: Event) -> None:
        line, finished = self._line, event.kind == "finish"
        done, total = (1.0, 1.0) if finished else (event.done, event.total)
        measured = 0 < total < math.inf
        line.n, line.total = (min(max(done, 0), total), total) if measured else (0, None)
        line.bar_format = _KNOWN_LENGTH if measured else _UNKNOWN_LENGTH
        line.set_description_str("done" if finished else event.stage or "submax", refresh=False)
        facts = [] if event.value is None else [f"value {event.value:.6g}"]
        if math.isfinite(event.upper_bound):
            facts.append(f"bound {event.upper_bound:.6g}")
        line.set_postfix_str(", ".join([*facts, f"{event.value_calls} calls"]))
        if finished:
            line.close()
