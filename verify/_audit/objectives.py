"""Checks of what an objective declares of its values."""

from collections.abc import Iterator

import numpy as np

from .script import Script, Skip, shrinking
from .specimens import ObjectiveSpecimen, asked_again, by_size, members, on_sets

_SPOTS_PER_SET = 3


def finite(specimen: ObjectiveSpecimen) -> None:
    call = specimen.awaited("f.value(subset)")

    def check(script: Script) -> None:
        script.do("subset = np.array(S, np.int64)")
        script.do("subset.flags.writeable = False")
        script.do(f"answer = {call}")
        found = script.namespace["answer"]
        script.holds("math.isfinite(answer)", f"f({script.get('S')!r:.80}) is {found!r:.80}")

    on_sets(specimen.script(), specimen.sets, check)


def repeatable(specimen: ObjectiveSpecimen) -> None:
    call = specimen.awaited("f(S)")

    def attempt(sets: list[list[int]]) -> None:
        # Asking in the opposite order shows a value that depends on the calls before it.
        script = specimen.script()
        script.do(f"sets = {sets}")
        script.do(f"first = np.array([{call} for S in sets], float)")
        script.do(f"again = np.array([[{call} for S in sets[::-1]] for _ in {asked_again(sets)}])")
        script.at_most("abs(first[::-1] - again).max(initial=0)", "0", specimen.tolerance,
                       "one set got two values")  # fmt: skip

    shrinking(attempt, specimen.sets)


def submodular(specimen: ObjectiveSpecimen) -> None:
    _declared(specimen, "submodular")

    def check(subset: list[int], i: int, j: int) -> None:
        def attempt(smaller: list[int]) -> None:
            script = specimen.script()
            script.do(f"S = {smaller}")
            script.at_most(
                f"value([*S, {j}, {i}]) - value([*S, {j}])",
                f"value([*S, {i}]) - value(S)",
                specimen.tolerance,
                f"with S = {smaller!r:.80}, element {i} gains more once {j} is there",
            )

        shrinking(attempt, subset)

    if not specimen.small:
        for subset, (i, j) in _spots(specimen, 2):
            check(subset, i, j)
        return
    # Diminishing returns for single elements imply them for all pairs of sets.
    table, bits = specimen.table, 1 << np.arange(specimen.n)
    for mask in by_size(np.arange(len(table))).tolist():
        outside = bits[bits & mask == 0]
        early = table[mask | outside] - table[mask]
        late = table[mask | outside[:, None] | outside] - table[mask | outside]
        rises = (late > early[:, None] + specimen.tolerance) & (outside[:, None] != outside)
        for i, j in outside[np.argwhere(rises)]:
            check(members(mask), *members(i), *members(j))


def nonnegative(specimen: ObjectiveSpecimen) -> None:
    _declared(specimen, "nonnegative")
    on_sets(
        specimen.script(),
        specimen.sets + ([] if specimen.small else [list(range(specimen.n))]),
        lambda script: script.at_most(
            "0", "value(S)", specimen.tolerance, "it is declared nonnegative"
        ),
    )


def monotone(specimen: ObjectiveSpecimen) -> None:
    _declared(specimen, "monotone")
    everything = range(specimen.n)
    if specimen.small:
        cases = [(subset, [i]) for subset in specimen.sets for i in everything if i not in subset]
    else:
        # A submodular function's gains are least at the whole set.
        last = specimen.rng("last").choice(specimen.n, _SPOTS_PER_SET).tolist()
        cases = [*_spots(specimen, 1), *(([j for j in everything if j != i], [i]) for i in last)]
    for subset, (i,) in cases:
        if specimen.value(subset) > specimen.value([*subset, i]) + specimen.tolerance:
            _falls(specimen, subset, i)


def integral(specimen: ObjectiveSpecimen) -> None:
    _declared(specimen, "integral")

    def check(script: Script) -> None:
        script.close("value(S)", "round(value(S))", min(specimen.tolerance, 1e-6))

    on_sets(specimen.script(), specimen.sets, check)


def _falls(specimen: ObjectiveSpecimen, subset: list[int], element: int) -> None:
    def check(script: Script) -> None:
        why = "it is declared monotone"
        script.at_most("value(S)", f"value([*S, {element}])", specimen.tolerance, why)

    on_sets(specimen.script(), [subset], check)


def _declared(specimen: ObjectiveSpecimen, premise: str) -> None:
    if not getattr(specimen.plugin, premise):
        raise Skip("not declared")


def _spots(specimen: ObjectiveSpecimen, count: int) -> Iterator[tuple[list[int], list[int]]]:
    """Random sets, each with `count` elements outside it."""
    rng = specimen.rng("spots")
    for subset in specimen.sets:
        for _ in range(_SPOTS_PER_SET):
            apart = rng.choice(specimen.n, count, replace=False).tolist()
            yield [element for element in subset if element not in apart], apart
