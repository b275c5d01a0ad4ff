"""Checks of an objective's states, on walks that are cut down when they fail.

A walk is a list of changes, with None wherever the state is questioned. Any part of a walk is a
walk too.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from submax.core import Extension, Incremental

from .script import Script, Skip, ints, shrinking
from .specimens import ObjectiveSpecimen, Specimen, gray_code

_Change = TypeVar("_Change")
Move = tuple[int, float]
_WATCHED, _WATCHED_FRACTIONAL, _CROWD = 6, 4, 30


def questioned(changes: Sequence[_Change], rng: np.random.Generator | None) -> list[_Change | None]:
    """A walk that asks after every change, or with `rng` after some, so that work piles up."""
    walk: list[_Change | None] = [None]
    for change in changes:
        walk += [change, None] if rng is None or rng.random() < 0.5 else [change]
    return [*walk, None]


def start(specimen: Specimen, method: str, contract: type) -> Script:
    """A script that holds a fresh `state`."""
    script = specimen.script()
    state = specimen.offered(script, "state", f"{method}()")
    if not isinstance(state, contract):
        message = f"{method}() gave {type(state).__name__}, which is no {contract.__name__}"
        line = f"import submax; assert isinstance(state, submax.{contract.__name__})"
        script.fail(message, line)
    script.holds(f"{specimen.letter}.{method}() is not state", f"{method}() is not a fresh state")
    return script


def overrides(script: Script, contract: type, method: str) -> bool:
    """Whether the script's `state` has a `method` of its own."""
    found = script.get(f"state.{method}")
    return getattr(found, "__func__", None) is not getattr(contract, method)


def incremental(specimen: ObjectiveSpecimen) -> None:
    rng = specimen.rng("incremental")
    if specimen.small:
        watched = list(range(specimen.n))
        shrinking(partial(_gains_walk, specimen, watched), questioned(gray_code(specimen.n), None))
    for crowd in ((0,) if specimen.small else (0, 3, _CROWD)) if specimen.n else ():
        order = rng.permutation(specimen.n).tolist()
        watched, others = sorted(order[:_WATCHED]), order[_WATCHED:][:crowd]
        toggles = rng.choice(watched + others[:3], 16).tolist()
        walk = [*others, *questioned(toggles, rng)]
        shrinking(partial(_gains_walk, specimen, watched), walk)


def _gains_walk(specimen: ObjectiveSpecimen, watched: list[int], walk: list[int | None]) -> None:
    script, tolerance = start(specimen, "incremental", Incremental), specimen.tolerance
    held: set[int] = set()
    peak = 0
    for element in walk:
        held ^= set() if element is None else {element}
        peak = max(peak, len(held))
    script.do(f"state.reserve({peak})")
    held, when = set(), ""
    # A fault must be shown in a method that the author wrote, not in a default that calls it.
    own_add_all, own_losses = (overrides(script, Incremental, m) for m in ("add_all", "losses"))
    for position, element in enumerate(walk):
        if element is not None:
            batched = own_add_all and position % 5 == 4
            call = f"add_all({ints([element])})" if batched else f"add({element})"
            script.do(change := f"state.remove({element})" if element in held else f"state.{call}")
            held, when = held ^ {element}, f"after {change}, "
            continue
        inside, outside = [i for i in watched if i in held], [i for i in watched if i not in held]
        script.do(f"S = {sorted(held)}")
        script.ask(f"state.prefetch({ints(outside)})")
        for i in outside:
            script.close(f"state.gain({i})", f"value([*S, {i}]) - value(S)", tolerance, when)
        gains = [f"value([*S, {i}]) - value(S)" for i in outside]
        script.all_close(f"state.gains({ints(outside)})", gains, tolerance)
        losses = [f"value(S) - value({{*S}} - {{{i}}})" for i in inside]
        if own_losses:
            script.all_close(f"state.losses({ints(inside)})", losses, tolerance)
            continue
        for i, loss in zip(inside, losses, strict=True):
            script.do(f"state.remove({i})")
            script.close(f"state.gain({i})", loss, tolerance, f"after state.remove({i}), ")
            script.do(f"state.add({i})")


def extension(specimen: ObjectiveSpecimen) -> None:
    def fresh(peak: int) -> Script:
        script = start(specimen, "extension", Extension)
        script.do(f"state.reserve({peak})")
        return script

    if not fresh(0).get("state.exact"):
        raise Skip("its extension is an estimate")
    walk_extension(specimen, fresh, list(range(specimen.n)), [], specimen.rng("extension"))


def walk_extension(
    specimen: ObjectiveSpecimen,
    fresh: Callable[[int], Script],
    elements: list[int],
    forced: list[int],
    rng: np.random.Generator,
) -> None:
    """Move `elements` up and down on exact states from `fresh(most in use)`, and compare with F."""

    def attempt(watched: list[int], walk: list[Move | None]) -> None:
        y, peak = dict.fromkeys(forced, 1.0), 0
        for move in filter(None, walk):
            y[move[0]] = move[1]
            peak = max(peak, sum(share > 0 for share in y.values()))
        script, y = fresh(peak), dict.fromkeys(forced, 1.0)
        for step in walk:
            if step is None:
                _compare(script, y, watched, specimen.tolerance)
            else:
                script.do(f"state.move{step}")
                y[step[0]] = step[1]

    # One example among many needs fewer walks than an instance on its own.
    crowds = (_CROWD,) if specimen.peers else (0, 3, _CROWD) * 2
    for crowd in crowds if elements else ():
        order = rng.permutation(elements).tolist()
        count = len(order) if specimen.small else _WATCHED_FRACTIONAL
        watched, others = sorted(order[:count]), order[count:][:crowd]
        shares = [rng.choice([0.0, 1.0, round(rng.random(), 2)], p=[0.15, 0.2, 0.65])
                  for _ in range(2 * count + 3)]  # fmt: skip
        moves = [(int(rng.choice(watched)), float(share)) for share in shares]
        walk = [*((element, 1.0) for element in others), *questioned(moves, rng)]
        shrinking(partial(attempt, watched + others[:1]), walk)


def _compare(script: Script, y: dict[int, float], watched: list[int], tolerance: float) -> None:
    script.do(f"y = {y}")
    script.ask(f"state.prefetch({ints(watched)})")
    script.close("state.value()", "F(y)", tolerance)
    gains = [f"F({{**y, {i}: 1}}) - F(y)" for i in watched]
    for i, gain in zip(watched, gains, strict=True):
        script.close(f"state.y[{i}]", f"y.get({i}, 0)", 0.0)
        script.close(f"state.slope({i})", f"F({{**y, {i}: 1}}) - F({{**y, {i}: 0}})", tolerance)
        script.close(f"state.gain({i})", gain, tolerance)
        true = script.get(gain)
        for ratio in (-0.5, 0.01, 3.0):
            threshold = true + ratio * abs(true) + (4 if ratio > 0 else -4) * tolerance
            screen = f"state.screen({i}, {threshold!r})"
            script.at_most(gain, screen, tolerance, "screen is no upper bound on the gain")
            if threshold > true:
                why = f"{screen} passes a threshold that the gain, {true:.12g}, does not"
                script.holds(f"{screen} < {threshold!r}", why)
    script.all_close(f"state.gains({ints(watched)})", gains, tolerance)
