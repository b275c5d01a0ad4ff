"""Checks of the fast paths that answer in one call: they must agree with `value`."""

import numpy as np

from .certificates import argument_holds
from .problems import Trial, trials_of_objective
from .script import Script, Skip, ints, shrinking
from .specimens import ObjectiveSpecimen, on_sets
from .waiting import is_async

_DENSE = "dense = lambda a: a.toarray() if hasattr(a, 'toarray') else np.asarray(a)"
_ROWS = "rows = form.{0}.tocsr() if hasattr(form.{0}, 'tocsr') else np.asarray(form.{0})"


def values(specimen: ObjectiveSpecimen) -> None:
    specimen.require("values")
    call = "f.values([np.array(S, np.int64) for S in sets])"
    probe = specimen.script()
    probe.do("sets = [[]]")
    answer = probe.get(call)
    if is_async(answer):
        call = f"asyncio.run({call})"
    elif isinstance(answer, list) and any(map(is_async, answer)):
        call = f"[asyncio.run(each) for each in {call}]"

    def attempt(sets: list[list[int]]) -> None:
        if not sets:
            return
        script = specimen.script()
        script.do(f"sets = {sets}")
        script.do(f"answers = list({call})")
        script.equal("len(answers)", "len(sets)")
        for position in range(len(sets)):
            script.close(f"answers[{position}]", f"value(sets[{position}])", specimen.tolerance)

    order = specimen.rng("values").permutation(len(specimen.sets))
    shrinking(attempt, [specimen.sets[position] for position in order])


def final_gains(specimen: ObjectiveSpecimen) -> None:
    def attempt(elements: list[int]) -> None:
        script = specimen.script()
        specimen.offered(script, "least", f"final_gains({ints(elements)})")
        script.equal("len(least)", str(len(elements)))
        script.do("E = set(range(f.n))")
        for position, element in enumerate(elements):
            script.at_most(f"least[{position}]", f"value(E) - value(E - {{{element}}})",
                           specimen.tolerance, "a final gain is too high")  # fmt: skip

    some = sorted(specimen.rng("final").permutation(specimen.n)[:4].tolist())
    for elements in [list(range(specimen.n)), some[1:]] if specimen.small else [some]:
        shrinking(attempt, elements)


def quadratic(specimen: ObjectiveSpecimen) -> None:
    script = _form(specimen, "Quadratic", "pairs")
    script.holds("form.scale >= 0", "scale is negative")
    script.equal("rows.shape", "(f.n, f.n)")

    def check(script: Script) -> None:
        script.do("block = dense(rows[S][:, S]).astype(float) * (1 - np.eye(len(S)))")
        script.holds("(block >= 0).all()", "pairs has a negative entry")
        if script.get("form.symmetric"):
            script.holds("np.allclose(block, block.T, rtol=1e-9, atol=0)", "pairs is not symmetric")
        script.close("form.linear[S].sum() - form.scale * block.sum()", "value(S)",
                     specimen.tolerance)  # fmt: skip

    on_sets(script, specimen.sets, check)


def facilities(specimen: ObjectiveSpecimen) -> None:
    script = _form(specimen, "Facilities", "similarity")
    script.holds("form.scale >= 0", "scale is negative")
    script.equal("rows.shape[0]", "f.n")

    def check(script: Script) -> None:
        script.do("block = dense(rows[S]).astype(float)")
        script.holds("(block >= 0).all()", "similarity has a negative entry")
        script.close("form.scale * block.max(axis=0, initial=0).sum() + form.linear[S].sum()",
                     "value(S)", specimen.tolerance)  # fmt: skip

    on_sets(script, specimen.sets, check)


def cover(specimen: ObjectiveSpecimen) -> None:
    script = _form(specimen, "Cover", "incidence")
    script.equal("rows.shape", "(f.n, len(form.weights))")
    script.holds("(form.weights >= 0).all()", "a weight is negative")

    def check(script: Script) -> None:
        script.do("block = dense(rows[S]).astype(float)")
        script.holds("((block >= 0) & (block <= 1)).all()", "an incidence is no probability")
        covered = "form.weights @ (1 - (1 - block).prod(axis=0)) + form.linear[S].sum()"
        script.close(covered, "value(S)", specimen.tolerance)

    on_sets(script, specimen.sets, check)


def _form(specimen: ObjectiveSpecimen, name: str, matrix: str) -> Script:
    script = specimen.script()
    script.do(f"from submax.core import {name}, viewed_as; form = viewed_as(f, {name})")
    if script.namespace["form"] is None:
        raise Skip("not offered")
    script.equal("form.linear.shape", "(f.n,)")
    script.do(_DENSE)
    script.do(_ROWS.format(matrix))
    return script


def bound(specimen: ObjectiveSpecimen) -> None:
    specimen.require("bound")
    if not specimen.plugin.submodular:
        raise Skip("not declared submodular")
    found = False
    for trial in trials_of_objective(specimen, specimen.plugin.takes_any_constraint):
        found |= majorants_hold(trial, trial.script(), f"f.bound({trial.call('pose')}, {{}}, {{}})")
    if not found:
        raise Skip("not offered")


def majorants_hold(trial: Trial, script: Script, call: str) -> bool:
    """Check what `call` gives for several sets and efforts. False if that is always None."""
    rivals, found = sorted(_rivals(trial), key=trial.objective.value, reverse=True), False
    # Near the best set a bound is tight; near any other it must hold all the same.
    other = rivals[int(trial.rng("bound").integers(len(rivals)))]
    for near, effort in ((rivals[0], 0.0), (other, 0.0), (other, 0.1), (rivals[0], 1.0)):
        if trial.small or effort < 1:
            attempt, subset = script.fork(), [each for each in near if each not in trial.forced]
            attempt.do(f"majorant = {call.format(ints(subset), effort)}")
            if attempt.namespace["majorant"] is not None:
                _majorant_holds(trial.objective, attempt, sorted(rivals, key=len))
                found = True
                if trial.small and effort == 1:
                    argument_holds(trial, attempt)
    return found


def _rivals(trial: Trial) -> list[list[int]]:
    """Every feasible set, or on a large ground set, which has only a size limit, a sample."""
    if trial.small or "OPT" in trial.bindings:
        return [list(each) for each in trial.feasible]
    rng, rank = trial.rng("rivals"), trial.constraint.rank()
    sizes = [*range(rank + 1), *[rank] * 20]
    rivals = [sorted(rng.choice(trial.n, size, replace=False).tolist()) for size in sizes]
    greedy = trial.script().get("maximize(f, m, solver='greedy').selected")
    return [*rivals, sorted(greedy.tolist())]


def _majorant_holds(specimen: ObjectiveSpecimen, script: Script, rivals: list[list[int]]) -> None:
    script.holds("isinstance(majorant, tuple) and not math.isnan(majorant[0])", "it is no Majorant")
    script.equal("majorant.weights.shape", "(f.n,)")
    constant, weights, magnitude = script.get("tuple(majorant)")
    # A bound is rounded outwards by this share of its terms.
    terms = abs(constant) + magnitude + np.abs(weights[np.isfinite(weights)]).sum()
    tolerance = specimen.tolerance + float(1e-12 * terms)
    for rival in rivals:
        if specimen.value(rival) > constant + weights[rival].sum() + tolerance:
            script.do(f"T = {rival}")
            script.at_most("value(T)", "majorant.constant + majorant.weights[T].sum()", tolerance,
                           f"the feasible set {rival} beats the majorant")  # fmt: skip
