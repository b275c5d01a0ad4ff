"""One solve from start to result, however it ends."""

from __future__ import annotations

import contextlib
import math
from typing import TypeVar

import numpy as np

from ._budget import Halt, Stop
from ._calls.cache import describe
from ._calls.journal import Journal
from ._contracts import adopt, blaming, notes_of
from ._errors import InputError, OracleError, PluginError
from ._matroid import Matroid
from ._objective import Objective
from ._options import Options
from ._problem import Problem
from ._record import meets
from ._registry import registry
from ._result import Result, Stats, Status
from ._salvage import check_include, finish_briefly, known_rank, leader, salvage
from ._sets import EMPTY, Floats, Ints, Subset, as_count, as_subset, membership
from ._strategies import Rounding, Sampler, Solver

_Strategy = TypeVar("_Strategy", Solver, Sampler, Rounding)
_STOP_NOTES = {
    "time_limit": "The time limit ended the run; this is the best set found by then.",
    "call_limit": "The limit on calls ended the run; this is the best set found by then.",
    "interrupted": "The run was interrupted; this is the best set found by then.",
}
_FAILURE_NOTE = "This is the best set found before {}"
# How long a run that is not in a hurry waits for the guesses that it no longer needs.
_DRAIN_SECONDS = 1.0


def resolve(contract: type[_Strategy], choice: object) -> _Strategy:
    """The solver, sampler or rounding scheme that a name or an instance stands for."""
    kind = contract.__name__.lower()
    made = registry().factory(kind, choice)() if isinstance(choice, str) else choice
    if not isinstance(made, contract):
        raise InputError(f"{kind} must be a name or a {contract.__name__}, not {made!r}")
    return made


def pose(objective: Objective, constraint: Matroid | int | None, options: Options) -> Problem:
    """Check the arguments of `maximize`, without calling an oracle."""
    if isinstance(objective, type):
        raise InputError(f"objective is the class {objective.__name__}: call it with your data")
    if not isinstance(objective, Objective):
        raise InputError(
            f"objective must be an Objective, not {type(objective).__name__}: wrap a callable in "
            "Function(fn, n), or a matrix in FacilityLocation or another objective"
        )
    n = as_count(getattr(objective, "n", None), f"{type(objective).__name__}.n")
    constrained, k = constraint is not None, 0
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
    problem = Problem(adopt(objective), adopt(constraint), options)
    problem.constrained = constrained
    if k > n:
        problem.record.note(f"The limit is {k}, but there are only {n} elements.")
    return problem


def run(problem: Problem) -> Result:
    """Solve, and at a cap or Ctrl-C give the best set so far."""
    solver = resolve(Solver, problem.options.solver)  # type: ignore[type-abstract]
    record, oracle = problem.record, problem.oracle
    oracle.dispatcher.heartbeat = problem.reporter.heartbeat
    stop: Stop | None = "interrupted"
    failure = gains = None
    try:
        try:
            problem.reporter.start(oracle.bridge)
            with blaming():
                ranked, gains = _solve(problem, solver)
            stop = None
        except (Halt, KeyboardInterrupt, OracleError) as error:
            stop = error.status if isinstance(error, Halt) else "interrupted"
            if isinstance(error, OracleError):
                failure = error
            record.note(_STOP_NOTES[stop] if failure is None else _FAILURE_NOTE.format(failure))
            ranked = problem.whole(salvage(problem, may_call=stop != "interrupted"))
            if failure is None:
                ranked, gains = finish_briefly(problem, solver) or (ranked, None)
    finally:
        _close(problem, patient=stop in (None, "call_limit"))
    result = _result(problem, ranked, gains, stop)
    if failure is not None:
        failure.partial = result
        raise failure
    return result


def _solve(problem: Problem, solver: Solver) -> tuple[Ints, Floats | None]:
    record = problem.record
    if problem.options.journal is not None:
        problem.oracle.resume(Journal(problem.options.journal, problem.n))
    _prepare(problem)
    chosen = _checked(problem, solver, solver.solve(problem)) if problem.rank else EMPTY
    ranked, gains = solver.finish(problem, chosen)
    chosen = np.sort(ranked[~membership(problem.include, problem.n)[ranked]])
    offered = record.best is not None and np.array_equal(record.best, chosen)
    value = record.best_value if offered else problem.value(chosen)
    # A named solver's own answer stands, but a better set that it passed still tests the bound.
    _, passed = leader(problem, max(record.upper_bound, value)) or (None, record.best_value)
    problem.oracle.evidence.best_feasible = max(passed, record.best_value)
    record.best, record.best_value = chosen, value
    if problem.rank == 0:
        record.prove(record.best_value, needs=())
    return ranked, gains


def _prepare(problem: Problem) -> None:
    """Refuse limits that cannot be met, and get a first feasible set to fall back on."""
    check_include(problem)
    for group in np.flatnonzero(problem.shortfall(problem.elements)).tolist():
        assert problem.minimums is not None
        raise InputError(
            f"exclude leaves too few elements for the minimum of group "
            f"{problem.minimums.labels[group]!r}"
        )
    if problem.black_box:
        problem.offer(problem.complete(EMPTY, problem.elements))
    if problem.black_box_matroid:
        _check_rank(problem)
    problem.budget.reserved_calls = int(problem.needs_completing or not problem.black_box)


def _check_rank(problem: Problem) -> None:
    """A spot check that catches most budgets, which are the usual mistake for a matroid."""
    elements = problem.elements
    backwards = len(problem.independent_set().extend(elements[::-1], len(elements)))
    if backwards != problem.rank:
        raise PluginError(
            f"the constraint is not a matroid: sets of {problem.rank} and of {backwards} elements "
            "both leave no room for more. For a budget, subtract Modular(costs) from the objective"
        )


def _checked(problem: Problem, solver: Solver, answer: Subset) -> Ints:
    name = type(solver).__name__
    try:
        chosen = as_subset(answer, problem.n, "its answer")
    except InputError as error:
        raise PluginError(f"solver {name} broke its contract: {error}") from error
    chosen = chosen[~membership(problem.include, problem.n)[chosen]]
    allowed = membership(problem.elements, problem.n)[chosen].all()
    if not allowed or not problem.is_independent(chosen):
        raise PluginError(f"solver {name} chose {describe(chosen)}, which is not allowed")
    return chosen


def _close(problem: Problem, patient: bool) -> None:
    """End every call, settle what the run has earned, and tell the observers."""
    record, oracle, options = problem.record, problem.oracle, problem.options
    seconds = min(_DRAIN_SECONDS, problem.budget.seconds_left) if patient else 0.0
    try:
        # Ctrl-C at this point only cuts the waiting short.
        with contextlib.suppress(KeyboardInterrupt):
            record.notes += oracle.close(seconds)
        inline = oracle.objective.source.is_inline and oracle.matroid.source.is_inline
        if options.timeout is not None and inline:
            record.note("timeout had no effect: only async and executor calls can be timed out.")
        if not problem.objective.accurate:
            record.distrust("Some values could not be computed", values_too=True)
        oracle.evidence.judge(record, known_rank(problem))
        with contextlib.suppress(KeyboardInterrupt):
            problem.reporter.emit("finish")
    finally:
        oracle.bridge.close()


def _result(problem: Problem, ranked: Ints, gains: Floats | None, stop: Stop | None) -> Result:
    record, budget = problem.record, problem.budget
    value = math.nan if record.best is None else record.best_value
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
        notes=tuple(dict.fromkeys([*record.notes, *notes_of(problem.objective)])),
        stats=stats,
        fractional=fractional,
        fractional_value=record.point_value,
        steps=() if record.point is None else record.point.sets,
    )
