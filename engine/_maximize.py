"""The front door: `maximize` and `amaximize`."""

import asyncio
import numbers
import os
import threading
from collections.abc import Callable
from typing import Any

from submax.core import Event, Objective, Result, Stated, adopt, as_constraint, as_count
from submax.core._arrays import Subset
from submax.core._errors import InputError
from submax.core._options import Options
from submax.core._strategies import Rounding, Sampler, Solver

from ._awaiting import on_thread
from ._constrained import problem_class
from ._options import checked
from ._problem import Posed
from ._run import run


def maximize(
    objective: Objective,
    constraint: Stated = None,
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
    """Choose the best subset that `constraint` allows.

    Args:
        constraint: A `Constraint`, a size limit, a list of those that must all hold, or None.
        solver: A registered name or an instance. A named solver runs as published.
        epsilon: Accuracy of the continuous solvers, in (0, 1).
        sampler: How F is evaluated. None takes the closed form, else a practical sample.
        rounding: None takes "pipage" where F is exact, else "swap".
        effort: Scales `auto`'s search, in work and not in seconds. `math.inf` searches until
            `time_limit` or proven optimality.
        include: Elements forced in. They count against the constraint.
        exclude: Elements forced out.
        fill: Return a base (exactly k), even where that costs value. Without a matroid, that is
            exactly the size limit if such a set is found, and else a set that leaves no room.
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
    return run(pose(**locals()))


async def amaximize(
    objective: Objective,
    constraint: Stated = None,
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
        problem = pose(**arguments)
        problem.budget.abandoned, problem.oracle.bridge.callers_loop = abandoned, loop
        return run(problem)

    return await on_thread(solve, abandoned)


def options_of(**given: Any) -> Options:
    """These options and the defaults of the others, checked."""
    return checked(Options(**(maximize.__kwdefaults__ or {}) | given))


def pose(objective: Objective, constraint: Stated = None, **given: Any) -> Posed:
    """Check the arguments of `maximize`, without calling an oracle."""
    options = options_of(**given)
    if isinstance(objective, type):
        raise InputError(f"objective is the class {objective.__name__}: call it with your data")
    if not isinstance(objective, Objective):
        raise InputError(
            f"objective must be an Objective, not {type(objective).__name__}: wrap a callable in "
            "Function(fn, n), or a matrix in FacilityLocation or another objective"
        )
    n = as_count(getattr(objective, "n", None), f"{type(objective).__name__}.n")
    solved = as_constraint(constraint, n)
    if options.sampler is not None:
        Sampler.from_choice(options.sampler)
    if options.rounding is not None:
        Rounding.from_choice(options.rounding)
    problem = problem_class(solved)(adopt(objective), solved, options)
    problem.constrained = constraint is not None
    if isinstance(constraint, numbers.Integral) and int(constraint) > n:
        problem.record.note(f"The limit is {constraint}, but there are only {n} elements.")
    return problem
