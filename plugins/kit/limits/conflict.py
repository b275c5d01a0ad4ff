"""Which of the limits conflict, when they cannot all be met."""

import time
from typing import NamedTuple

import numpy as np

from submax.core import Limits, Problem, membership

from .binding import may_pass
from .programme import Terms, find

# That they conflict is settled by then, so the clock may decide how far the list is narrowed.
_WORK, _SECONDS, _MOST_NAMED = 1e6, 20.0, 100


class _Limit(NamedTuple):
    """A "lower" or "upper" limit of a row, an element to "include", "exclude", or a "part"."""

    kind: str
    place: int


def conflict(problem: Problem, limits: Limits) -> str:
    """Drop ever smaller runs of limits, for as long as those that are left still conflict."""
    matrix, lower, upper = limits.rows
    places = {
        "exclude": [0] * bool(len(problem.exclude)),
        "include": problem.include.tolist(),
        "part": [k for k, part in enumerate(limits.parts) if not part.written],
        "lower": np.flatnonzero(lower > 0).tolist(),
        "upper": np.flatnonzero(may_pass(matrix, np.ones(problem.n, np.bool_), upper)).tolist(),
    }
    kept = [_Limit(kind, place) for kind, each in places.items() for place in each]
    deadline, settled = time.monotonic() + min(_SECONDS, max(problem.budget.seconds_left, 1)), True

    def conflicts(some: list[_Limit], relaxed: bool) -> bool | None:
        """None if that is left open."""
        if (seconds := deadline - time.monotonic()) <= 0:
            return None
        terms = _terms(problem, limits, some)._replace(relaxed=relaxed)
        found, proven = find(problem, terms, _WORK, seconds=seconds)
        return proven or (None if found is None else False)

    for relaxed in [True, False] if conflicts(kept, True) else [False]:
        run = len(kept)
        while run > 1 and time.monotonic() < deadline:
            run, start = (run + 1) // 2, 0
            while start < len(kept):
                rest = kept[:start] + kept[start + run :]
                if verdict := conflicts(rest, relaxed):
                    kept = rest
                else:
                    start += run
                    settled &= verdict is not None or relaxed or run > 1
    return _message(problem, limits, kept, settled and run <= 1)


def _terms(problem: Problem, limits: Limits, kept: list[_Limit]) -> Terms:
    def places(kind: str) -> list[int]:
        return [limit.place for limit in kept if limit.kind == kind]

    rows, forced = limits.rows, np.array(places("include"), np.int64)
    lower, upper = np.zeros(len(rows.upper)), np.full(len(rows.upper), np.inf)
    lower[places("lower")] = rows.lower[places("lower")]
    upper[places("upper")] = rows.upper[places("upper")]
    free = ~membership(forced, problem.n)
    free[problem.exclude] &= not places("exclude")
    parts = [limits.parts[k] for k in places("part")]
    return Terms(lower, upper, forced, np.flatnonzero(free), parts)


def _message(problem: Problem, limits: Limits, kept: list[_Limit], settled: bool) -> str:
    (_, lower, upper), wording = limits.rows, limits.rows.wording

    def worded(kind: str, place: int) -> str:
        if kind in ("lower", "upper"):
            side, limit = ("least", lower[place]) if kind == "lower" else ("most", upper[place])
            return f"at {side} {limit:,.14g} {wording(place)}"
        if kind == "part":
            return f"what {limits.parts[place].constraint!r} allows"
        return (
            f"element {place} included" if kind == "include" else "the excluded elements left out"
        )

    kept = sorted(kept, key=lambda limit: limit.kind not in ("lower", "upper"))
    named = "; ".join(worded(*limit) for limit in kept[:_MOST_NAMED])
    named += f"; and {len(kept) - _MOST_NAMED:,} more" * (len(kept) > _MOST_NAMED)
    if len(kept) == 1:
        return f"this limit cannot be met: {named}"
    verdict = "Without any one of them, the others can" if settled else "Fewer may conflict too"
    return f"these limits cannot all be met: {named}. {verdict}"
