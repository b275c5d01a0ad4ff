"""Every check, by the kind of plugin, in the order in which they run."""

from collections.abc import Callable
from typing import Any, NamedTuple

from . import (
    candidates,
    constraints,
    matroid_states,
    matroids,
    objective_forms,
    objective_states,
    objectives,
    roundings,
    samplers,
    solvers,
)
from .statistics import FALSE_ALARM_RATE


class Rule(NamedTuple):
    """A named check. `run` raises `Violation` or `Skip`, or passes."""

    name: str
    run: Callable[[Any], None]
    #: It tries every case when the ground set is small.
    exhaustive: bool = True
    #: The later checks mean nothing unless this one passes.
    gate: bool = False
    #: It means nothing unless all the earlier checks pass.
    last: bool = False
    false_alarm_rate: float | None = None
    #: A costly check takes one instance in this many.
    stride: int = 1


_CLOSED_DOWNWARD = (
    Rule("repeatable", matroids.repeatable, gate=True),
    Rule("empty_set", matroids.empty_set, gate=True),
    Rule("hereditary", matroids.hereditary, gate=True),
)
_STATES = Rule("incremental", matroid_states.incremental), Rule("circuit", matroid_states.circuit)
_STATEMENTS = (
    Rule("minimums", matroids.minimums),
    Rule("inequalities", constraints.inequalities),
    Rule("size_limit", constraints.size_limit),
)
_SOLVES = Rule("solves", solvers.solves_constraint, exhaustive=False, last=True)

RULES = {
    "objective": (
        Rule("finite", objectives.finite, gate=True),
        Rule("repeatable", objectives.repeatable, gate=True),
        Rule("submodular", objectives.submodular),
        Rule("nonnegative", objectives.nonnegative),
        Rule("monotone", objectives.monotone),
        Rule("integral", objectives.integral),
        Rule("values", objective_forms.values),
        Rule("incremental", objective_states.incremental),
        Rule("extension", objective_states.extension, exhaustive=False),
        Rule("final_gains", objective_forms.final_gains),
        Rule("bound", objective_forms.bound, exhaustive=False),
        Rule("quadratic", objective_forms.quadratic),
        Rule("facilities", objective_forms.facilities),
        Rule("cover", objective_forms.cover),
        Rule("solves", solvers.solves_objective, exhaustive=False, last=True),
    ),
    "matroid": (
        *_CLOSED_DOWNWARD,
        Rule("exchange", matroids.exchange, gate=True),
        *_STATES,
        Rule("rank", matroids.rank),
        Rule("blocks", matroids.blocks),
        *_STATEMENTS,
        Rule("dual", matroids.dual),
        Rule("truncate", matroids.truncate),
        _SOLVES,
    ),
    "constraint": (
        *_CLOSED_DOWNWARD,
        *_STATES,
        *_STATEMENTS,
        Rule("simplified", constraints.simplified),
        _SOLVES,
    ),
    "sampler": (
        Rule("exact", samplers.exact, exhaustive=False),
        Rule("repeatable", samplers.repeatable, exhaustive=False, stride=3),
        Rule(
            "unbiased",
            samplers.unbiased,
            exhaustive=False,
            stride=4,
            false_alarm_rate=FALSE_ALARM_RATE,
        ),
        Rule(
            "error", samplers.error, exhaustive=False, stride=2, false_alarm_rate=FALSE_ALARM_RATE
        ),
    ),
    "rounding": (
        Rule("independent", roundings.independent, exhaustive=False, gate=True),
        Rule("constraints", roundings.constraints, exhaustive=False),
        Rule("repeatable", roundings.repeatable, exhaustive=False, stride=3),
        Rule("value", roundings.value, exhaustive=False, false_alarm_rate=FALSE_ALARM_RATE),
    ),
    "solver": (
        Rule("feasible", solvers.feasible, exhaustive=False, gate=True),
        Rule("constraints", solvers.constraints, exhaustive=False),
        Rule("repeatable", solvers.repeatable, exhaustive=False, stride=4),
        Rule("bound", solvers.bound, exhaustive=False),
        Rule("certificate", solvers.certificate, exhaustive=False),
        Rule("guarantee", solvers.guarantee, exhaustive=False, false_alarm_rate=FALSE_ALARM_RATE),
        Rule("polytope", solvers.polytope, exhaustive=False, stride=2),
        Rule("lemma_3_4", solvers.lemma, exhaustive=False),
    ),
    "search": (
        Rule("declarations", candidates.declarations, exhaustive=False, gate=True),
        Rule("feasible", candidates.feasible, exhaustive=False, gate=True),
        Rule("repeatable", candidates.repeatable, exhaustive=False),
        Rule("bound", candidates.bound, exhaustive=False),
    ),
    "bound": (
        Rule("declarations", candidates.declarations, exhaustive=False, gate=True),
        Rule("valid", candidates.valid, exhaustive=False),
        Rule("repeatable", candidates.repeatable, exhaustive=False),
    ),
}
