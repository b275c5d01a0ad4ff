"""One solve from start to result, however it ends."""

from __future__ import annotations

import contextlib
import math
from typing import TypeVar

import numpy as np

from ._budget import Halt, Stop
from ._errors import InputError, OracleError, PluginError
from ._matroid import Matroid
from ._objective import Objective
from ._options import Options
from ._premises import premises_hold
from ._problem import Problem
from ._record import meets
from ._registry import registry
from ._result import Result, Stats, Status
from ._sets import EMPTY, Floats, Ints, Subset, as_count, as_subset, membership
from ._strategies import Rounding, Sampler, Solver

_Strategy = TypeVar("_Strategy", Solver, Sampler, Rounding)
_STOP_NOTES = {
    "time_limit": "The time limit ended the run; this is the best set found by then.",
    "call_limit": "The limit on calls ended the run; this is the best set found by then.",
    "interrupted": "The run was interrupted; this is the best set found by then.",
}


def resolve(contract: type[_Strategy], choice: object) -> _Strategy:
    """The solver, sampler or rounding scheme that a name or an instance stands for."""
    kind = contract.__name__.lower()
    made = registry().factory(kind, choice)() if isinstance(choice, str) else choice
    if not isinstance(made, contract):
        raise InputError(f"{kind} must be a name or a {contract.__name__}, not {made!r}")
    return made


def pose(objective: Objective, constraint: Matroid | int | None, options: Options) -> Problem:
    """Check the arguments of `maximize`, without calling an oracle."""
    if not isinstance(objective, Objective):
        raise InputError(
            f"objective must be an Objective, not {type(objective).__name__}: wrap a callable in "
            "Function(fn, n), or a matrix in FacilityLocation or another objective"
        )
    n = as_count(getattr(objective, "n", None), f"{type(objective).__name__}.n")
    if not isinstance(constraint, Matroid):
        k = n if constraint is None else as_count(constraint, "constraint, if not a Matroid,")
        constraint = registry().factory("matroid", "uniform")(n, k)
    assert isinstance(constraint, Matroid)
    if as_count(getattr(constraint, "n", None), f"{type(constraint).__name__}.n") != n:
        raise InputError(f"the objective has {n} elements but the constraint has {constraint.n}")
    if options.sampler is not None:
        resolve(Sampler, options.sampler)  # type: ignore[type-abstract]
    if options.rounding is not None:
        resolve(Rounding, options.rounding)  # type: ignore[type-abstract]
    return Problem(objective, constraint, options)


def run(problem: Problem) -> Result:
    """Solve, and at a cap or Ctrl-C give the best set so far."""
    solver = resolve(Solver, problem.options.solver)  # type: ignore[type-abstract]
    record = problem.record
    try:
        problem.reporter.emit("start")
        _prepare(problem)
        chosen = _checked(problem, solver, solver.solve(problem)) if problem.rank else EMPTY
        ranked, gains = solver.finish(problem, chosen)
        # A named solver's own answer stands, even if it passed a better set on its way.
        chosen = np.sort(ranked[~membership(problem.include, problem.n)[ranked]])
        record.best, record.best_value = chosen, problem.value(chosen)
        result = _result(problem, ranked, gains, None)
    except Halt as halt:
        result = _salvage(problem, halt.status)
    except KeyboardInterrupt:
        result = _salvage(problem, "interrupted")
    except OracleError as error:
        record.note(f"An oracle failed: {error}")
        problem.budget.cancelled = True
        error.partial = _salvage(problem, "interrupted")
        raise
    problem.reporter.emit("finish")
    return result


def _prepare(problem: Problem) -> None:
    """Refuse limits that cannot be met, and get a first feasible set to fall back on."""
    forced, budget = problem.include, problem.budget
    state = problem.matroid.incremental()
    if len(forced) and not (
        len(state.extend(forced, len(forced))) == len(forced)
        if state is not None
        else problem.oracle.independent([forced])[0]
    ):
        raise InputError(f"include {forced.tolist()!r:.200} does not fit the constraint")
    for group in np.flatnonzero(problem.shortfall(problem.elements)):
        assert problem.minimums is not None
        raise InputError(
            f"exclude leaves too few elements for the minimum of group "
            f"{problem.minimums.labels[group]!r}"
        )
    if problem.black_box:
        problem.offer(problem.complete(EMPTY, problem.elements))
    budget.reserved_calls = int(problem.needs_completing or not problem.black_box)


def _checked(problem: Problem, solver: Solver, answer: Subset) -> Ints:
    name = type(solver).__name__
    try:
        chosen = as_subset(answer, problem.n, "its answer")
    except InputError as error:
        raise PluginError(f"solver {name} broke its contract: {error}") from error
    chosen = chosen[~membership(problem.include, problem.n)[chosen]]
    allowed = membership(problem.elements, problem.n)[chosen].all()
    if not allowed or not problem.is_independent(chosen):
        raise PluginError(f"solver {name} chose {chosen.tolist()!r:.200}, which is not allowed")
    return chosen


def _salvage(problem: Problem, stop: Stop) -> Result:
    """The best feasible set so far. A slow oracle is not waited for."""
    record, budget = problem.record, problem.budget
    budget.reserved_calls = 0
    if not problem.black_box:
        budget.deadline, budget.cancelled = math.inf, False
    unvalued = EMPTY
    with contextlib.suppress(Halt, OracleError):
        if record.pending is not None or record.best is None:
            unvalued = EMPTY if record.pending is None else record.pending
            if problem.needs_completing:
                unvalued = problem.complete(unvalued, problem.elements)
            problem.offer(unvalued)
    if record.best is None:
        record.note("No feasible set could be valued before the run ended.")
    record.note(_STOP_NOTES[stop])
    chosen = unvalued if record.best is None else record.best
    return _result(problem, problem.whole(chosen), None, stop)


def _result(problem: Problem, ranked: Ints, gains: Floats | None, stop: Stop | None) -> Result:
    record, budget = problem.record, problem.budget
    value = math.nan if record.best is None else record.best_value
    if not premises_hold(problem):
        record.guarantee, record.upper_bound = None, math.inf
    if stop is None and problem.rank == 0:
        record.upper_bound = value
    status: Status = "optimal" if meets(value, record.upper_bound) else stop or "finished"
    fractional = None
    if record.point is not None:
        fractional = record.point.y.copy()
        fractional[problem.include] = 1.0
    stats = Stats(budget.value_calls, budget.independence_calls, budget.gain_calls,
                  budget.cache_hits, budget.seconds, tuple(record.stage_seconds),
                  dict(record.stage_seconds))  # fmt: skip
    ratio, kind = record.guarantee or (None, None)
    return Result(
        selected=ranked,
        gains=gains,
        value=value,
        upper_bound=max(record.upper_bound, value),
        guarantee=ratio,
        guarantee_kind=kind,
        status=status,
        notes=tuple(dict.fromkeys([*record.notes, *problem.objective.notes])),
        stats=stats,
        fractional=fractional,
        fractional_value=record.point_value,
        steps=() if record.point is None else record.point.sets,
    )
