"""Tests of a mean in stages, so that a sound plugin is cheap to pass and hardly ever fails."""

import numpy as np

from .script import Script

#: Of one statistical check. A comparison is confirmed on fresh draws at 6 standard errors, which
#: chance passes 3 times in 10⁹ by Student's t, and a check makes fewer than 300 comparisons.
FALSE_ALARM_RATE = 1e-6
_CONFIRMING_DRAWS, _CONFIRMING_ERRORS = 1000, 6
#: Allows for rare outcomes, whose count is far from normal: this many of them, at the range seen.
_RARE_OUTCOMES = 30
_SCREENING_DRAWS, _SUSPECT_ERRORS = (20, 100), 3


def mean_is_zero(script: Script, first: int, tolerance: float, why: list[str]) -> None:
    """Each entry of the script's `draw(seed)` has mean 0; `why` says what it means if not."""
    suspect = np.ones(len(why), np.bool_)
    for count in _SCREENING_DRAWS:
        sample = script.get(_draws(first, count))
        spread = _SUSPECT_ERRORS * sample.std(axis=0, ddof=1) / np.sqrt(count)
        suspect &= ~(abs(sample.mean(axis=0)) <= spread + tolerance)
        first += count
        if not suspect.any():
            return
    script.do(f"draws = {_draws(first, _CONFIRMING_DRAWS)}")
    for k in np.flatnonzero(suspect):
        script.at_most(f"abs(draws[:, {k}].mean())", _margin(f"draws[:, {k}]"), tolerance, why[k])


def mean_is_not_negative(
    script: Script, first: int, draws: int, tolerance: float, why: str
) -> None:
    """The script's `draw(seed)` has a mean of at least 0. The first look takes `draws` of them."""
    if script.get(_draws(first, draws)).mean() >= -tolerance:
        return
    count = _SCREENING_DRAWS[-1]
    sample = script.get(_draws(first + draws, count))
    if -sample.mean() <= 2 * sample.std(ddof=1) / np.sqrt(count) + tolerance:
        return
    script.do(f"draws = {_draws(first + draws + count, _CONFIRMING_DRAWS)}")
    script.at_most("-draws.mean()", _margin("draws"), tolerance, why)


def most_successes(trials: int, chance: float, level: float) -> int:
    """The count that a binomial variable passes with probability `level` or less."""
    from scipy.special import bdtrc

    return next(k for k in range(trials + 1) if bdtrc(k, trials, min(chance, 1.0)) <= level)


def _draws(first: int, count: int) -> str:
    return f"np.array([draw(seed) for seed in range({first}, {first + count})])"


def _margin(draws: str) -> str:
    errors = f"{_CONFIRMING_ERRORS} * {draws}.std(ddof=1) / {_CONFIRMING_DRAWS}**0.5"
    return f"{errors} + {_RARE_OUTCOMES / _CONFIRMING_DRAWS} * np.ptp({draws})"
