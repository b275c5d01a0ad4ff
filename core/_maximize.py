"""The front door: `maximize` and `amaximize`."""

from __future__ import annotations

import asyncio
import os
import threading
from collections.abc import Callable
from typing import Any

from ._awaiting import on_thread
from ._events import Event
from ._matroid import Matroid
from ._objective import Objective
from ._options import Options
from ._problem import Problem
from ._result import Result
from ._run import pose, run
from ._sets import Subset
from ._strategies import Rounding, Sampler, Solver


def maximize(
    objective: Objective,
    constraint: Matroid | int | None = None,
    *,
    solver: str | Solver = "auto",
    epsilon: float = 0.1,
    sampler: str | Sampler | None = None,
    rounding: str | Rounding | None = None,
    effort: float = 1.0,
    include: Subset = (),
    exclude: Subset = (),
    fill: bool = False,
    time_limit: float | None = None,
    max_calls: int | None = None,
    seed: int = 0,
    executor: Any = None,
    concurrency: int = 16,
    progress: bool | Callable[[Event], Any] = False,
    cache_size: int = 200_000,
    timeout: float | None = None,
    retries: int = 0,
    backoff: float = 0.1,
    journal: str | os.PathLike[str] | None = None,
) -> Result:
    """Choose the best subset that `constraint` allows: a matroid, a size limit, or None.

    Args:
        solver: A registered name or an instance. A named solver runs as published.
        epsilon: Accuracy of the continuous solvers, in (0, 1).
        sampler: How F is evaluated. None takes the closed form, else a practical sample.
        rounding: None takes "pipage" where F is exact, else "swap".
        effort: Scales `auto`'s search, in work and not in seconds. `math.inf` searches until
            `time_limit` or proven optimality.
        include: Elements forced in. They count against the constraint.
        exclude: Elements forced out.
        fill: Return a base (exactly k), even where that costs value.
        time_limit: Seconds, after which the best set so far comes back.
        max_calls: The same for calls of the objective's `value`.
        seed: The same seed gives the same result, unless a cap cuts the run short.
        executor: A `concurrent.futures.Executor` or a Dask client for a black box's calls.
        concurrency: The most calls in flight.
        progress: True for a bar, or a callable that is given each `Event`.
        cache_size: The most values kept, so that a set is not paid for twice.
        timeout: Seconds allowed for one async or executor call.
        retries: How often a call that fails or times out is made again.
        backoff: Seconds before the first retry; each later wait is twice as long.
        journal: A file that keeps every value paid for, from which a killed run resumes.
    """
    return run(_posed(**locals()))


async def amaximize(
    objective: Objective,
    constraint: Matroid | int | None = None,
    *,
    solver: str | Solver = "auto",
    epsilon: float = 0.1,
    sampler: str | Sampler | None = None,
    rounding: str | Rounding | None = None,
    effort: float = 1.0,
    include: Subset = (),
    exclude: Subset = (),
    fill: bool = False,
    time_limit: float | None = None,
    max_calls: int | None = None,
    seed: int = 0,
    executor: Any = None,
    concurrency: int = 16,
    progress: bool | Callable[[Event], Any] = False,
    cache_size: int = 200_000,
    timeout: float | None = None,
    retries: int = 0,
    backoff: float = 0.1,
    journal: str | os.PathLike[str] | None = None,
) -> Result:
    """`maximize` for async programs and notebooks, with the same arguments and the same result.

    The solver runs on a thread of its own, so the loop stays free; async oracles and all observers
    run on the loop. Cancelling ends the calls in flight and the thread.

    >>> import asyncio, submax as sm
    >>> async def score(subset):
    ...     return len(set(subset % 3))
    >>> asyncio.run(sm.amaximize(sm.Function(score, 9, monotone=True), 3)).value
    3.0
    """
    arguments = dict(locals())
    loop, abandoned = asyncio.get_running_loop(), threading.Event()

    def solve() -> Result:
        problem = _posed(**arguments)
        problem.budget.abandoned, problem.oracle.bridge.callers_loop = abandoned, loop
        return run(problem)

    return await on_thread(solve, abandoned)


def _posed(objective: Objective, constraint: Matroid | int | None, **options: Any) -> Problem:
    return pose(objective, constraint, Options(**options))
