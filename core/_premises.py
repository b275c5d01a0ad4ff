"""Whether what a run saw agrees with what the objective declared."""

from __future__ import annotations

from ._problem import Problem
from ._record import OPTIMAL_GAP


def premises_hold(problem: Problem) -> bool:
    """False, with a note that says why, if the run's guarantee and bound must be withdrawn."""
    record, oracle, objective = problem.record, problem.oracle, problem.objective
    noise = OPTIMAL_GAP * max(abs(oracle.lowest), abs(oracle.highest))
    if objective.nonnegative and oracle.lowest < -noise:
        record.broken.add("nonnegative")
    if not objective.submodular or record.best_value > record.upper_bound + noise:
        record.broken.add("submodular")
    for premise in sorted(record.broken):
        record.note(f"The objective is not {premise}, so there is no guarantee and no bound.")
    return not record.broken
