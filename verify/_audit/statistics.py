"""Tests of a mean in two stages, so that a sound plugin is cheap to pass and hardly ever fails."""

from __future__ import annotations

import numpy as np

from .script import Script

#: Of one statistical check. A comparison is confirmed on fresh draws at 6 standard errors, which
#: chance passes 3 times in 10⁹ by Student's t, and a check makes fewer than 300 comparisons.
FALSE_ALARM_RATE = 1e-6
_CONFIRMING_DRAWS, _CONFIRMING_ERRORS = 1000, 6
_SUSPECT_ERRORS = 3


def mean_is_zero(script: Script, first: int, draws: int, tolerance: float, why: list[str]) -> None:
    """Each entry of the script's `draw(seed)` has mean 0; `why` says what it means if not."""
    sample = np.array(script.get(f"[draw(seed) for seed in range({first}, {first + draws})]"))
    spread = _SUSPECT_ERRORS * sample.std(axis=0, ddof=1) / np.sqrt(draws)
    suspects = np.flatnonzero(~(abs(sample.mean(axis=0)) <= spread + tolerance))
    if len(suspects):
        _draw_afresh(script, first + draws)
    for k in suspects:
        script.at_most(f"abs(draws[:, {k}].mean())", _margin(f"draws[:, {k}]"), tolerance, why[k])


def mean_is_not_negative(
    script: Script, first: int, draws: int, tolerance: float, why: str
) -> None:
    """The script's `draw(seed)` has a mean of at least 0."""
    if np.mean(script.get(f"[draw(s) for s in range({first}, {first + draws})]")) < -tolerance:
        _draw_afresh(script, first + draws)
        script.at_most("-draws.mean()", _margin("draws"), tolerance, why)


def _draw_afresh(script: Script, first: int) -> None:
    seeds = f"range({first}, {first + _CONFIRMING_DRAWS})"
    script.do(f"draws = np.array([draw(seed) for seed in {seeds}])")


def _margin(draws: str) -> str:
    return f"{_CONFIRMING_ERRORS} * {draws}.std(ddof=1) / {_CONFIRMING_DRAWS}**0.5"


def most_successes(trials: int, chance: float, level: float) -> int:
    """The count that a binomial variable passes with probability `level` or less."""
    from scipy.special import bdtrc

    return next(k for k in range(trials + 1) if bdtrc(k, trials, min(chance, 1.0)) <= level)
