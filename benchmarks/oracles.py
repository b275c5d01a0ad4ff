"""Black boxes: what concurrency gains on a slow oracle, and what submax adds to a quick one."""

from __future__ import annotations

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from measuring import table, target, timed

import submax as sm

LATENCY, CONCURRENCY = 0.01, 32
SOLVERS = ("greedy", "auto")


def facility_location(n: int):
    """The similarities of `n` random points in the plane, as a plain function of a set."""
    points = np.random.default_rng(0).random((n, 2))
    similarity = np.exp(-3 * np.linalg.norm(points[:, None] - points[:100], axis=2))
    return lambda subset: float(similarity[subset].max(axis=0, initial=0.0).sum())


def speed_up(solver: str, n: int, k: int = 5) -> list[tuple]:
    score = facility_location(n)

    async def remote(subset):
        await asyncio.sleep(LATENCY)
        return score(subset)

    def blocking(subset):
        time.sleep(LATENCY)
        return score(subset)

    def solve(function, **options):
        return sm.maximize(sm.Function(function, n, monotone=True), k, solver=solver, **options)

    solve(score)
    serial_seconds, serial = timed(partial(solve, remote, concurrency=1))
    rows = [(solver, n, "async, 1", serial.stats.value_calls, serial_seconds, 1.0)]
    with ThreadPoolExecutor(CONCURRENCY) as pool:
        for name, function, executor in ("async", remote, None), ("threads", blocking, pool):
            job = partial(solve, function, concurrency=CONCURRENCY, executor=executor)
            seconds, result = timed(job, repeats=2)
            assert result.selected.tolist() == serial.selected.tolist()
            assert result.value == score(result.selected)
            calls = result.stats.value_calls
            rows.append(
                (solver, n, f"{name}, {CONCURRENCY}", calls, seconds, serial_seconds / seconds)
            )
    return rows


def overhead(solver: str, n: int = 2000, k: int = 20) -> tuple:
    """A solve's time less that of the same calls in a bare loop, for each call."""
    score, asked = facility_location(n), []

    def solve(function):
        return sm.maximize(sm.Function(function, n, monotone=True), k, solver=solver)

    # The answers are looked up, so that the oracle's own time, and its noise, are small.
    recorded = solve(lambda subset: asked.append(subset) or score(subset))
    answers = {subset.tobytes(): score(subset) for subset in asked}

    def look_up(subset):
        return answers[subset.tobytes()]

    seconds, result = timed(partial(solve, look_up), repeats=25)
    bare_seconds, _ = timed(lambda: [look_up(subset) for subset in asked], repeats=25)
    assert result.value == recorded.value == score(result.selected)
    assert result.stats.value_calls == len(asked)
    return solver, len(asked), seconds, bare_seconds, 1e6 * (seconds - bare_seconds) / len(asked)


def main() -> None:
    rows = [row for solver in SOLVERS for n in (200, 500) for row in speed_up(solver, n)]
    header = ("solver", "n", "calls in flight", "calls", "seconds", "times faster")
    table("A 10 ms oracle, k = 5", header, rows)
    for solver, n, way, _, _, ratio in rows:
        if way == f"async, {CONCURRENCY}":
            claim = (
                f"{solver}, n = {n}: concurrency {CONCURRENCY} is at least 20 times faster than 1"
            )
            target(claim, f"{ratio:.1f} times", ratio >= 20)
    rows = list(map(overhead, SOLVERS))
    header = ("solver", "calls", "seconds", "seconds in the oracle", "µs added a call")
    table("Overhead on a plain function, n = 2,000, k = 20", header, rows)
    for solver, *_, microseconds in rows:
        target(f"{solver} adds under 10 µs a call", f"{microseconds:.1f} µs", microseconds < 10)


if __name__ == "__main__":
    main()
