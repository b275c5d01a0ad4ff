"""The best feasible set that a halted run has to show."""

import contextlib
import traceback
from collections.abc import Iterator

import numpy as np

from submax.core import Constraint, Form, Inequalities, Objective
from submax.core._arrays import EMPTY, Floats, Ints, membership
from submax.core._errors import Halt, InputError, OracleError, SubmaxError
from submax.core._states import IndependentSet, Marginals
from submax.core._strategies import Solver

from ._calls.cache import describe, unpack
from ._problem import Posed

# How long past a cap a black box is waited for, to complete a set and value it.
_OVERTIME_SECONDS = 0.25
_STOPS = (Halt, OracleError, KeyboardInterrupt)


def salvage(problem: Posed, may_call: bool) -> Ints:
    """The best set, now in the record. Unless `may_call`, black boxes are not called again."""
    record, budget = problem.record, problem.budget
    budget.reserved_calls = 0
    budget.allow(_OVERTIME_SECONDS if may_call else 0.0)
    unvalued = EMPTY
    with contextlib.suppress(*_STOPS), blaming():
        if found := leader(problem, record.best_value):
            record.best, record.best_value = found
    with contextlib.suppress(*_STOPS), blaming():
        if record.pending is not None or record.best is None:
            started = problem.rescued(EMPTY if record.pending is None else record.pending)
            if record.best is None:
                check_include(problem)
            unvalued = started
            if may_call or not problem.black_box:
                budget.allow(_OVERTIME_SECONDS)
            problem.offer(unvalued)
    if record.best is None:
        record.note("No feasible set could be valued before the run ended.")
    return unvalued if record.best is None else record.best


def finish_briefly(problem: Posed, solver: Solver) -> tuple[Ints, Floats | None] | None:
    """Rank and bound the salvaged set, if that needs no black box and little time."""
    record = problem.record
    if record.best is None or problem.black_box or problem.black_box_matroid:
        return None
    record.halted = True
    problem.budget.allow(_OVERTIME_SECONDS)
    with contextlib.suppress(*_STOPS), blaming():
        return solver.finish(problem, record.best)
    return None


def check_include(problem: Posed) -> None:
    """Refuse forced elements that are not independent."""
    if len(problem.include) and not problem.is_independent(EMPTY):
        why = "" if problem.limits is None else _first_broken(problem.limits.rows, problem.include)
        raise InputError(f"include {describe(problem.include)} does not fit the constraint{why}")


def _first_broken(rows: Inequalities, members: Ints) -> str:
    over = np.flatnonzero(rows.matrix[:, members].sum(axis=1) > rows.upper)[:1].tolist()
    return "".join(f", which allows at most {rows.upper[r]:,.14g} {rows.wording(r)}" for r in over)


def leader(problem: Posed, above: float) -> tuple[Ints, float] | None:
    """The best feasible set worth more than `above` among those valued but never offered."""
    for value, packed in sorted(problem.oracle.evidence.leaders.values(), reverse=True):
        if value <= above:
            break
        whole = unpack(packed)
        subset = whole[~membership(problem.include, problem.n)[whole]]
        if (
            len(whole) - len(subset) < len(problem.include)
            or len(subset) > known_rank(problem)
            or membership(problem.exclude, problem.n)[subset].any()
        ):
            continue
        # A set that only a forbidden call could test is passed over.
        with contextlib.suppress(Halt):
            if problem.is_complete(subset) and problem.is_independent(subset):
                return subset, value
    return None


def known_rank(problem: Posed) -> int:
    """The rank, or a bound on it if finding it would take calls."""
    return int(vars(problem).get("rank", problem.n))


@contextlib.contextmanager
def blaming() -> Iterator[None]:
    """Turn what a fast path of someone else's objective or matroid raises into an OracleError."""
    try:
        yield
    except SubmaxError:
        raise
    except Exception as error:
        for frame, _ in traceback.walk_tb(error.__traceback__):
            owner, module = frame.f_locals.get("self"), frame.f_globals.get("__name__", "")
            plugged_in = isinstance(
                owner, Objective | Constraint | Marginals | IndependentSet | Form
            )
            if plugged_in and module.partition(".")[0] != "submax":
                raise OracleError(f"{frame.f_code.co_qualname} failed: {error!r:.300}") from error
        raise
