"""Shared draws, of which a threshold test reads only as many as it needs."""

import math

from submax.core import Ints
from submax.plugins.kit import jitable, kernel

from ._calls import marginals
from ._draws import FORCED, sample_at
from ._shared_draws import OnCalls, OnStates
from .stratified import Stratified

# The bound is looked at after this many samples, and then whenever their number has doubled.
_FIRST_LOOK = 8
_STANDARD_ERRORS = 2.5
# Added to those seen, in thresholds, since a few equal samples prove little.
_IMAGINED_DEVIATION = 0.25


@jitable
def _verdict(total: float, squares: float, count: int, threshold: float) -> float:
    """The upper confidence bound on a mean if both bounds are on one side of `threshold`, else NaN.

    `total` and `squares` are sums over the samples' distances from the threshold, in its units.
    """
    mean = total / count
    variance = (max(squares - total * mean, 0.0) + _IMAGINED_DEVIATION**2) / (count - 1)
    radius = _STANDARD_ERRORS * math.sqrt(variance / count)
    return (1.0 + mean + radius) * threshold if abs(mean) > radius else math.nan


class _ScreenedStates(OnStates):
    @kernel
    def screen(self, element: int, threshold: float) -> float:
        held, samples = self.draws.counts[element], len(self.states)
        if held in (FORCED, samples) or self.members[0] == 0 or self.overflowed[0]:
            return self.gain(element)
        if not 0 < threshold < math.inf:
            return self.gain(element)
        room = 1.0 - self.y[element]
        gained, total, squares, look = 0.0, 0.0, 0.0, _FIRST_LOOK
        for count in range(samples - held):
            if count == look:
                bound = _verdict(total, squares, count, threshold)
                if not math.isnan(bound):
                    return bound
                look *= 2
            added = self.states[sample_at(self.draws, element, held + count)].gain(element)
            distance = room * added / threshold - 1.0
            gained, total, squares = gained + added, total + distance, squares + distance**2
        return float(room * (gained / (samples - held)))


class _ScreenedCalls(OnCalls):
    def screen(self, element: int, threshold: float) -> float:
        at_origin = not any(map(len, self._sets))
        if element in self._forced or at_origin or not 0 < threshold < math.inf:
            return self.gain(element)
        sets, room = self._lacking(element), 1.0 - self.y[element]
        if not sets:
            return self.gain(element)
        gained, total, squares, count = 0.0, 0.0, 0.0, 0
        while True:
            (added,) = marginals(self._problem, [(element, sets[count : 2 * count or _FIRST_LOOK])])
            distances = room * added / threshold - 1.0
            gained, count = gained + added.sum(), count + len(added)
            total, squares = total + distances.sum(), squares + (distances**2).sum()
            if count == len(sets):
                return float(room * (gained / count))
            bound = _verdict(total, squares, count, threshold)
            if not math.isnan(bound):
                return float(bound)

    def _first_needed(self, element: int) -> list[Ints]:
        return self._lacking(element)[:_FIRST_LOOK]


class Adaptive(Stratified):
    """`Stratified` with more samples, 64 by default, of which most threshold tests read few.

    A test looks at the mean after 8, 16, 32, … samples, and stops once the threshold is more than
    2.5 standard errors away. That bound is a normal approximation, so this sampler promises no
    error, and a run on it reports no guarantee from the theorem. A gain that is asked for outright
    reads every sample and is unbiased.

    >>> import submax as sm
    >>> f = sm.Function(lambda s: len(set(s % 3)), 9, monotone=True)
    >>> sm.maximize(f, 3, solver="accelerated", sampler=Adaptive(32)).fractional_value > 1.5
    True
    """

    _default_samples = 64
    _on_calls = _ScreenedCalls
    _on_states = _ScreenedStates
