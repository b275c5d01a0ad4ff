"""Checks of a constraint's incremental test, on walks that are cut down when they fail.

A state must agree with each step before it is told to take it: a compiled one would overrun.
"""

from collections.abc import Callable
from functools import partial

from submax.core import IndependentSet

from .objective_states import overrides, questioned, start
from .script import Script, Skip, ints, shrinking
from .specimens import ConstraintSpecimen

#: Ask, toggle an element if the constraint allows it, or extend by some elements up to a limit.
_Step = int | tuple[list[int], int] | None
_Question = Callable[[Script, set[int], list[int]], None]


def incremental(specimen: ConstraintSpecimen) -> None:
    def ask(script: Script, held: set[int], watched: list[int]) -> None:
        outside = [i for i in watched if i not in held]
        script.ask(f"state.prefetch({ints(outside)})")
        for i in outside:
            script.equal(f"state.can_add({i})", f"independent([*S, {i}])")
        script.equal(f"state.addable({ints(outside)}).tolist()",
                     f"[independent([*S, i]) for i in {outside}]")  # fmt: skip

    _walks(specimen, ask)


def circuit(specimen: ConstraintSpecimen) -> None:
    counts = set()

    def ask(script: Script, held: set[int], watched: list[int]) -> None:
        for i in watched:
            if i in held or specimen.independent([*held, i]):
                continue
            script.holds(f"not state.can_add({i})", f"state.can_add({i}) is wrong: it does not fit")
            counts.add(count := script.get(f"state.circuit({i})"))
            if count == -1:
                continue
            listed = f"sorted(state.member(k) for k in range(state.circuit({i})))"
            swappable = f"independent({{*S, {i}}} - {{j}})"
            if specimen.small:
                script.equal(listed, f"[j for j in S if {swappable}]")
                continue
            some = sorted(held.intersection(watched).union(script.get(listed)[:4]))
            script.equal(f"sorted({{*{listed}}} & {{*{some}}})",
                         f"[j for j in {some} if j in S and {swappable}]")  # fmt: skip

    _walks(specimen, ask)
    if counts <= {-1}:
        raise Skip("not offered")


def _walks(specimen: ConstraintSpecimen, ask: _Question) -> None:
    rng = specimen.rng("incremental")
    if specimen.small:
        shrinking(partial(_walk, specimen, ask, list(range(specimen.n))), [*_tour(specimen, [])])
    for kept, refused in specimen.frontiers[:3] if specimen.n else ():
        watched = sorted(refused[:5] + rng.permutation(kept)[:5].tolist())
        order = rng.permutation(kept + refused).tolist()
        toggles = questioned(rng.choice(watched, 24).tolist(), rng)
        walk: list[_Step] = [(order, len(order)), *toggles[:20], (watched[::-1], 1), *toggles[20:]]
        shrinking(partial(_walk, specimen, ask, watched), walk)


def _tour(specimen: ConstraintSpecimen, subset: list[int]) -> list[_Step]:
    """A walk through every independent set that begins with `subset`."""
    walk: list[_Step] = [None]
    for element in range(max(subset, default=-1) + 1, specimen.n):
        if specimen.independent([*subset, element]):
            walk += [element, *_tour(specimen, [*subset, element]), element]
    return walk


def _walk(
    specimen: ConstraintSpecimen, ask: _Question, watched: list[int], walk: list[_Step]
) -> None:
    script = start(specimen, "incremental", IndependentSet)
    held: set[int] = set()
    for step in walk:
        if step is None:
            script.do(f"S = {sorted(held)}")
            ask(script, held, watched)
        elif isinstance(step, tuple):
            order, limit = [i for i in step[0] if i not in held], step[1]
            kept = specimen.grown([*held, *order], len(order) + 1)[0][len(held) :][:limit]
            if overrides(script, IndependentSet, "extend"):
                script.do(f"added = state.extend({ints(order)}, {limit})")
                script.equal("added.tolist()", str(kept))
            else:
                _extend_by_hand(script, order, kept, limit)
            held.update(kept)
        elif step in held or specimen.independent([*held, step]):
            if step not in held:
                script.holds(f"state.can_add({step})", f"state.can_add({step}) is wrong: it fits")
            script.do(f"state.{'remove' if step in held else 'add'}({step})")
            held ^= {step}


def _extend_by_hand(script: Script, order: list[int], kept: list[int], limit: int) -> None:
    """What the default `extend` does, so that a fault shows in the author's own methods."""
    fitting = set(kept)
    for i in order[: order.index(kept[-1]) + 1] if len(kept) == limit > 0 else order:
        verdict = "fits" if i in fitting else "does not fit"
        claim = f"{'' if i in fitting else 'not '}state.can_add({i})"
        script.holds(claim, f"state.can_add({i}) is wrong: by is_independent, {i} {verdict}")
        if i in fitting:
            script.do(f"state.add({i})")
