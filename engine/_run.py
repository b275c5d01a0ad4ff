"""One solve from start to result, however it ends."""

import contextlib
import math

import numpy as np

from submax.core import Problem, Proven, Result, Stats, notes_of
from submax.core._arrays import EMPTY, Floats, Ints, membership
from submax.core._errors import Halt, InputError, OracleError, Stop
from submax.core._result import Status
from submax.core._strategies import Rounding, Solver

from ._calls.journal import Journal
from ._claims import cost_statement, is_optimal, note_trust, proof_of
from ._exchange import check_exchange, check_rank, outside_matroids
from ._problem import Posed
from ._salvage import blaming, check_include, finish_briefly, known_rank, leader, salvage

_STOP_NOTES = {
    "time_limit": "The time limit ended the run; this is the best set found by then.",
    "call_limit": "The limit on calls ended the run; this is the best set found by then.",
    "interrupted": "The run was interrupted; this is the best set found by then.",
}
_FAILURE_NOTE = "This is the best set found before {}"
_NONE_IN_TIME = (
    "no set that meets the minimums was found in time, though one may exist: allow more time"
)
# How long a run that is not in a hurry waits for the guesses that it no longer needs.
_DRAIN_SECONDS = 1.0


def run(problem: Posed) -> Result:
    """Solve, and at a cap or Ctrl-C give the best set so far."""
    solver = Solver.from_choice(problem.options.solver)
    if not problem.is_matroid:
        _require_support(problem, solver)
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
            if problem.lacks_answer:
                if isinstance(error, Halt):
                    raise InputError(_NONE_IN_TIME) from None
                raise
            record.note(_STOP_NOTES[stop] if failure is None else _FAILURE_NOTE.format(failure))
            ranked = problem.whole(salvage(problem, may_call=stop != "interrupted"))
            if failure is None:
                ranked, gains = finish_briefly(problem, solver) or (ranked, None)
            if stop != "interrupted":
                with contextlib.suppress(OracleError, KeyboardInterrupt), blaming():
                    _test_exchange(problem)
    finally:
        premises_held = _close(problem, patient=stop in (None, "call_limit"))
    result = _result(problem, ranked, gains, stop, premises_held)
    if failure is not None:
        failure.partial = result
        raise failure
    return result


def _solve(problem: Posed, solver: Solver) -> tuple[Ints, Floats | None]:
    record = problem.record
    if problem.options.journal is not None:
        problem.oracle.resume(Journal(problem.options.journal, problem.n))
    _prepare(problem)
    author = f"solver {type(solver).__name__}"
    chosen = problem.checked(solver.solve(problem), author) if problem.rank else EMPTY
    ranked, gains = solver.finish(problem, chosen)
    chosen = np.sort(ranked[~membership(problem.include, problem.n)[ranked]])
    _explain(problem, chosen)
    offered = record.best is not None and np.array_equal(record.best, chosen)
    value = record.best_value if offered else problem.value(chosen)
    # A named solver's own answer stands, but a better set that it passed still tests the bound.
    _, passed = leader(problem, max(record.upper_bound, value)) or (None, record.best_value)
    problem.oracle.evidence.best_feasible = max(passed, record.best_value)
    record.best, record.best_value = chosen, value
    if problem.rank == 0:
        record.prove(problem.value_bound(chosen, value), needs=())
        record.unrivalled = chosen
    _test_exchange(problem)
    return ranked, gains


def _prepare(problem: Posed) -> None:
    """Refuse limits that cannot be met, and get a first feasible set to fall back on."""
    check_include(problem)
    problem.find_answer()
    if problem.black_box:
        problem.offer(problem.rescued(EMPTY))
    for each in outside_matroids(problem):
        check_rank(each)
    problem.budget.reserved_calls = int(problem.needs_completing or not problem.black_box)


def _test_exchange(problem: Problem) -> None:
    record = problem.record
    claims = record.upper_bound < math.inf or record.guarantee is not None
    if claims and record.best is not None:
        # A cap ends the tests, and leaves the run as it ended.
        with contextlib.suppress(Halt):
            for each in outside_matroids(problem):
                check_exchange(each, record.best, Proven.of(record.upper_bound).weights)


def _require_support(problem: Problem, solver: Solver) -> None:
    """Claims that rest on exchange would be false of a constraint that is no matroid."""
    rounding = problem.options.rounding
    for each in [solver] if rounding is None else [solver, Rounding.from_choice(rounding)]:
        if not each.takes_any_constraint:
            raise InputError(
                f"{type(each).__name__} needs a matroid, which {problem.constraint!r} is not: "
                f"{'use the solver auto or greedy' if each is solver else 'name no rounding'}"
            )


def _explain(problem: Problem, chosen: Ints) -> None:
    """Say why there is no guarantee, and why the set is smaller than the limit."""
    record, forced = problem.record, len(problem.include)
    lacks_guarantee = record.guarantee is None and record.why_no_guarantee is not None
    if lacks_guarantee and problem.objective.siting_costs() is None:
        record.note(f"There is no worst-case guarantee: {record.why_no_guarantee}.")
    if record.why_fewer is None or not problem.is_matroid:
        return
    if len(chosen) < problem.rank and problem.constrained:
        taken, allowed = len(chosen) + forced, problem.rank + forced
        record.note(
            f"{f'Only {taken}' if taken else 'None'} of the {allowed} elements allowed "
            f"{'were' if taken > 1 else 'was'} chosen: {record.why_fewer}. "
            "Use fill to get them all."
        )
    barred = problem.exclude
    if (
        problem.options.fill
        and len(barred)
        and problem.independent_set(chosen).addable(barred).any()
    ):
        record.note("The set is as large as exclude allows, which is less than the limit.")


def _close(problem: Posed, patient: bool) -> bool:
    """End every call, settle what was earned, and tell the observers. False if a premise failed."""
    record, oracle, options = problem.record, problem.oracle, problem.options
    seconds = min(_DRAIN_SECONDS, problem.budget.seconds_left) if patient else 0.0
    try:
        # Ctrl-C at this point only cuts the waiting short.
        with contextlib.suppress(KeyboardInterrupt):
            record.notes += oracle.close(seconds)
        if options.timeout is not None and all(source.is_inline for source in oracle.sources):
            record.note("timeout had no effect: only async and executor calls can be timed out.")
        if not problem.objective.accurate:
            record.distrust("Some values could not be computed", values_too=True)
        premises_held = oracle.evidence.judge(record, known_rank(problem))
        with contextlib.suppress(KeyboardInterrupt):
            problem.reporter.emit("finish")
    finally:
        oracle.bridge.close()
    return premises_held


def _result(
    problem: Problem, ranked: Ints, gains: Floats | None, stop: Stop | None, premises_held: bool
) -> Result:
    record, budget = problem.record, problem.budget
    value = math.nan if record.best is None else record.best_value
    upper_bound, optimal = float(max(record.upper_bound, value)), is_optimal(problem, premises_held)
    if costs := cost_statement(problem, ranked, upper_bound, optimal):
        optimal = costs.optimal
    status: Status = "optimal" if optimal else stop or "finished"
    note_trust(problem)
    proof = proof_of(problem)
    fractional = None
    if record.point is not None:
        fractional = record.point.y.copy()
        fractional[problem.include] = 1.0
    stats = Stats(
        value_calls=budget.value_calls,
        independence_calls=budget.independence_calls,
        gain_calls=budget.gain_calls,
        cache_hits=budget.cache_hits,
        seconds=budget.seconds,
        stages=tuple(record.stage_seconds),
        stage_seconds=dict(record.stage_seconds),
    )
    ratio, kind = record.guarantee or (None, None)
    return Result(
        selected=ranked,
        gains=gains,
        value=value,
        upper_bound=upper_bound,
        guarantee=ratio,
        guarantee_kind=kind,
        status=status,
        notes=tuple(dict.fromkeys([*record.notes, *notes_of(problem.objective)])),
        stats=stats,
        fractional=fractional,
        fractional_value=record.point_value,
        steps=() if record.point is None else record.point.sets,
        _proof=proof,
        cost=costs.cost if costs else None,
        cost_bound=costs.bound if costs else None,
    )
