"""Checks of the matroid axioms, and of the fast paths that answer in one call."""

from functools import partial

import numpy as np

from .script import Script, Skip, shrinking
from .specimens import ConstraintSpecimen, MatroidSpecimen, asked_again, by_size, members, on_sets


def repeatable(specimen: ConstraintSpecimen) -> None:
    call = specimen.awaited("m.is_independent(subset)")

    def attempt(sets: list[list[int]]) -> None:
        script = specimen.script()
        script.do(f"subsets = [np.array(S, np.int64) for S in {sets}]")
        script.do("for subset in subsets: subset.flags.writeable = False")
        script.do(f"first = [{call} for subset in subsets]")
        script.holds("all(answer in (True, False) for answer in first)",
                     "is_independent gave something other than True or False")  # fmt: skip
        again = f"[{call} for subset in subsets[::-1]]"
        script.holds(
            f"all(first[::-1] == {again} for _ in {asked_again(sets)})", "a set got two answers"
        )

    shrinking(attempt, specimen.sets)


def empty_set(specimen: ConstraintSpecimen) -> None:
    specimen.script().holds("independent([])", "the empty set is not independent")


def hereditary(specimen: ConstraintSpecimen) -> None:
    def check(element: int, script: Script) -> None:
        script.holds(
            f"independent(S) or not independent([*S, {element}])",
            f"{script.get('S')!r:.80} is dependent, but independent with {element} added",
        )

    rng = specimen.rng("hereditary")
    for subset in filter(specimen.independent, specimen.telling_sets):
        for element in subset if specimen.small else rng.permutation(subset)[:4].tolist():
            smaller = [other for other in subset if other != element]
            if not specimen.independent(smaller):
                on_sets(specimen.script(), [smaller], partial(check, element))


def exchange(specimen: MatroidSpecimen) -> None:
    def attempt(smaller: list[int], larger: list[int], common: list[int]) -> None:
        a, b = sorted(smaller + common), sorted(larger + common)
        script = specimen.script()
        script.do(f"A, B = {a}, {b}")
        script.holds(
            "not (independent(A) and independent(B)) "
            "or any(independent([*A, i]) for i in {*B} - {*A})",
            f"{a!r:.80} and {b!r:.80} are independent, but no element of the second fits the first",
        )

    for first, second in _rival_sets(specimen):
        a, b = sorted((set(first), set(second)), key=len)
        if len(a) < len(b):
            larger = sorted(b - a)[: len(a - b) + 1]
            shrinking(partial(attempt, sorted(a - b), larger), sorted(a & b))


def _rival_sets(specimen: MatroidSpecimen) -> list[tuple[list[int], list[int]]]:
    """Pairs of independent sets. If their sizes differ, the smaller cannot grow from the larger."""
    if not specimen.small:
        # In a matroid, the greedy algorithm keeps equally many of a set in any order.
        rng = specimen.rng("exchange")
        return [
            (kept, specimen.grown(order, len(refused) + 2)[0])
            for kept, refused in specimen.frontiers
            for order in (refused + kept, rng.permutation(kept + refused).tolist())
        ]
    masks = by_size(np.arange(2**specimen.n))
    fits = np.array([specimen.independent(members(mask)) for mask in range(len(masks))])
    masks, bits = masks[fits[masks]], 1 << np.arange(specimen.n)
    for mask in masks:
        addable = bits[fits[mask | bits]].sum() & ~mask
        larger = masks[np.bitwise_count(masks) == np.bitwise_count(mask) + 1]
        for other in larger[larger & addable == 0]:
            return [(members(mask), members(other))]
    return []


def rank(specimen: MatroidSpecimen) -> None:
    if specimen.is_async and specimen.script().get("m.incremental()") is None:
        specimen.require("rank")

    def check(script: Script) -> None:
        subset = script.get("S")
        basis = specimen.grown(subset, len(subset))[0]
        script.do(f"basis = {basis}  # a largest independent part of S")
        script.equal("m.rank(S)", "len(basis)")
        if len(subset) == specimen.n:
            script.equal("m.rank()", "len(basis)")

    on_sets(specimen.script(), specimen.telling_sets, check)


def blocks(specimen: MatroidSpecimen) -> None:
    script = specimen.script()
    specimen.offered(script, "blocks", "blocks()")
    script.do("group, capacity, minimum, total = blocks")
    _well_formed(script)
    script.equal("capacity.shape", "minimum.shape")

    def check(script: Script) -> None:
        script.do("count = np.bincount(group[S], minlength=len(capacity))")
        allowed = "bool((count <= capacity).all() and np.maximum(count, minimum).sum() <= total)"
        script.equal(allowed, "independent(S)")

    on_sets(script, specimen.telling_sets, check)
    script.do(
        "demands = lambda b: b and sorted((np.flatnonzero(b.group == g).tolist(), int(least)) "
        "for g, least in enumerate(b.minimum) if least)"
    )
    script.equal("demands(blocks)", "(demands(m.minimums()) or [])")


def minimums(specimen: ConstraintSpecimen) -> None:
    script = specimen.script()
    group = specimen.offered(script, "minimums", "minimums()")[0]
    script.do("group, minimum, labels = minimums")
    _well_formed(script)
    script.equal("len(labels)", "len(minimum)")
    script.holds("(np.bincount(group, minlength=len(minimum)) >= minimum).all()",
                 "a group has fewer elements than its minimum")  # fmt: skip
    if not isinstance(specimen, MatroidSpecimen):
        return

    def check(script: Script) -> None:
        subset = script.get("S")
        if not specimen.independent(subset):
            return
        short = script.get("np.bincount(group[S], minlength=len(minimum)) < minimum")
        wanted = np.setdiff1d(np.flatnonzero(short[group]), subset)
        for i in wanted[:: max(len(wanted) // 10, 1)].tolist():
            script.holds(
                f"independent([*S, {i}]) or sum(group[S] == group[{i}]) >= minimum[group[{i}]]",
                f"{subset!r:.80} is short of a minimum, yet {i} of that group does not fit",
            )

    on_sets(script, specimen.telling_sets, check)


def _well_formed(script: Script) -> None:
    script.equal("group.shape", "(m.n,)")
    script.holds("((0 <= group) & (group < len(minimum))).all()", "a group is out of range")
    script.holds("(minimum >= 0).all()", "a minimum is negative")


def dual(specimen: MatroidSpecimen) -> None:
    if not specimen.small:
        raise Skip("checked on small ground sets only")
    script = _derived(specimen, "dual", "")
    bases = [subset for subset in specimen.sets if specimen.independent(subset)]
    script.do(f"bases = {[base for base in bases if len(base) == len(bases[-1])]}")
    wanted = "any({*S}.isdisjoint(base) for base in bases)"
    on_sets(script, specimen.sets, partial(_agrees, specimen, wanted))


def truncate(specimen: MatroidSpecimen) -> None:
    for k in sorted({0, 1, 2, specimen.n // 2, specimen.n + 1}):
        wanted = f"(len(S) <= {k} and independent(S))"
        script = _derived(specimen, "truncate", str(k))
        on_sets(script, specimen.telling_sets, partial(_agrees, specimen, wanted))


def _derived(specimen: MatroidSpecimen, method: str, arguments: str) -> Script:
    specimen.require(method)
    script = specimen.script()
    # An operation that cannot keep the minimums refuses.
    script.may_decline = script.get("m.minimums()") is not None
    script.do(f"derived = m.{method}({arguments})")
    return script


def _agrees(specimen: MatroidSpecimen, wanted: str, script: Script) -> None:
    call = specimen.awaited("derived.is_independent(np.array(S, np.int64))")
    script.equal(f"bool({call})", wanted)
