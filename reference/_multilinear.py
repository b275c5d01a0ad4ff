"""The multilinear extension, by its definition."""

from typing import Any

import numpy as np

from submax.core import Floats, InputError, Objective

from ._oracles import as_point, refuse_past, size_of, subsets, values

MAX_FRACTIONAL = 20


def multilinear(f: Objective, y: Any) -> float:
    """F(y) = Σ_S f(S) Π_{i∈S} y_i Π_{j∉S} (1 − y_j).

    It refuses more than 20 coordinates strictly between 0 and 1.

    >>> import submax as sm
    >>> multilinear(sm.Modular([4, 2]), [0.5, 1])
    4.0
    """
    point = as_point(y, size_of(f))
    for element in np.flatnonzero(~((point >= 0) & (point <= 1))):
        raise InputError(f"y[{element}] is {point[element]}, outside [0, 1]")
    sure = np.flatnonzero(point == 1).tolist()
    unsure = np.flatnonzero((point > 0) & (point < 1)).tolist()
    refuse_past(MAX_FRACTIONAL, len(unsure), "fractional coordinates")
    table = values(f, [(*sure, *subset) for subset in subsets(unsure)])
    return float(chances(point[unsure]) @ table)


def chances(y: Floats) -> Floats:
    """The probability that R(y) is each set, in the order of `subsets`."""
    found = np.ones(1)
    for probability in y.tolist():
        found = np.concatenate((found * (1 - probability), found * probability))
    return found
