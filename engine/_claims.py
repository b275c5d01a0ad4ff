"""What a result may claim, and what its certificate needs."""

import math
from typing import Any

import numpy as np

from submax.core import (
    CERTIFICATE_NUMBERS,
    CostStatement,
    Ints,
    Matroid,
    Problem,
    Proven,
    count_numbers,
)
from submax.core._record import Guarantee

from ._exchange import on_users_word

# A guarantee says nothing once rounding may be this share of the bound.
_DROWNED = 1e-3
_UNSURE = (
    "The set meets its bound, but is not called optimal: a premise failed, as it would if the "
    "values were noisy, and then the bound would be as unsure as they are."
)
_UNSETTLED = (
    "The set meets its bound but for rounding, which is too coarse to tell whether a better set "
    "exists. A large offset, a nearly singular matrix, or terms that cancel can cause this."
)
_DWARFED = (
    "Some costs are so much larger than the others that the set is not proven optimal. Write inf "
    "for a pair that is out of reach, and exclude a site that must not open."
)


def is_optimal(problem: Problem, premises_held: bool) -> bool:
    """Whether the best set is proven optimal. It lowers a guarantee that rounding drowns."""
    record = problem.record
    value, bound = record.best_value, Proven.of(record.upper_bound)
    if record.best is None:
        return False
    alone = record.unrivalled is not None and np.array_equal(record.best, record.unrivalled)
    if math.isfinite(bound) and (alone or record.closes(value, bound)):
        if premises_held:
            return True
        record.note(_UNSURE)
    elif math.isfinite(bound) and bound.is_rounding_above(value):
        record.note(_UNSETTLED)
    if record.guarantee is not None and value < record.guarantee.ratio * bound:
        if record.guarantee.ratio == 1 or bound.rounding > _DROWNED * abs(bound):
            # Only the bound allows for rounding, so only what it certifies is still sure.
            share = math.nextafter(value / bound, 0.0) if premises_held and value > 0 else 0.0
            record.guarantee = Guarantee(share, "sure") if share else None
    elif not premises_held and record.guarantee is not None and record.guarantee.ratio == 1:
        record.guarantee = None
    return False


def cost_statement(
    problem: Problem, chosen: Ints, upper_bound: float, optimal: bool
) -> CostStatement | None:
    """The claims in the user's units, if the objective stands for a cost."""
    record, costs = problem.record, problem.objective.siting_costs()
    if costs is None:
        return None
    statement = costs.statement(chosen, upper_bound, optimal)
    # A share of the value says nothing of the cost, since the two differ by a constant.
    record.guarantee = None
    if _UNSURE in record.notes:
        statement = statement._replace(optimal=False)
    elif statement.optimal and _UNSETTLED in record.notes:
        record.notes.remove(_UNSETTLED)
    elif optimal and not statement.optimal:
        record.note(_DWARFED)
    record.notes[:0] = statement.notes
    return statement


def note_trust(problem: Problem) -> None:
    """Say so, if the bound needs of the constraint what only the user vouches for."""
    for part in on_users_word(problem) if math.isfinite(problem.record.upper_bound) else ():
        kind = "a matroid" if isinstance(part, Matroid) else "closed downward"
        name = "the constraint" if part is problem.constraint else repr(part)
        problem.record.note(f"The bound rests on your word that {name} is {kind}.")


def proof_of(problem: Problem) -> dict[str, Any] | None:
    """The entries of the certificate beside the answer itself, if it has one."""
    record = problem.record
    bound = Proven.of(record.upper_bound)
    if record.best is None or not math.isfinite(bound):
        return None
    argument = bound.argument or {"rule": "unchecked"}
    written = argument(float(bound)) if callable(argument) else argument
    if written is None or count_numbers(written) > CERTIFICATE_NUMBERS:
        record.note(f"There is no certificate: it would hold over {CERTIFICATE_NUMBERS:,} numbers.")
        return None
    limits = problem.limits
    size = {} if limits is None or limits.size is None else {"size": limits.size}
    return {
        "n": problem.n,
        "include": problem.include,
        "exclude": problem.exclude,
        "fill": bool(problem.options.fill or size or (limits and limits.maximal)),
        **size,
        "outside": sorted(record.sources()),
        "proof": written["nodes"] if written["rule"] == "tree" else [written],
    }
