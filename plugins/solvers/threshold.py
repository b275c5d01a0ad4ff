"""The continuous greedy with decreasing thresholds."""

from .continuous import Continuous


class Threshold(Continuous):
    """`continuous`, with each step's set chosen by decreasing thresholds.

    Guarantee: 1 − 1/e − O(ε) for a monotone objective under any matroid; 0.491 at ε = 0.1.
    Cost: at most (n/ε²) ln(r/ε) gains.
    Badanidiyuru and Vondrák (2014).
    """

    _thresholds = True
