"""Equations 12 and 13, and their form for exact gains, on all of (0, 1].

The bound is k₂ R / e, with R = (e^h − 1)/(e^ε − 1) and h = 1 − ln(2 − e^−ε)/ε. It touches the line
1/e − cε at 0, where intervals can never separate them. So near 0 each function in R is replaced
by a Taylor polynomial on the safe side, and the sign of what is left is counted exactly.
"""

from typing import Any

from sympy import E, Rational, exp, log

from .rigour import (
    enclose,
    is_rational_identity,
    nonnegative_by_boxes,
    positive_by_sturm,
    require,
    taylor_bounds,
)
from .statements import Statements, epsilon, k2

_NEAR_ZERO = Rational(1, 6)
_LOGARITHM, _DIVISOR = log(2 - exp(-epsilon)), exp(epsilon) - 1
# e^h, with the power spelt as in the bound.
_GROWTH = E * (1 / (2 - exp(-epsilon))) ** (1 / epsilon)
_R = (_GROWTH - 1) / _DIVISOR


def equation_12(claims: Statements) -> str:
    return _above_line(claims, claims.sampled_k2, claims.sampled_slope)


def equation_13(claims: Statements) -> str:
    _above_line(claims, claims.sampled_k2, claims.sampled_slope)
    room = enclose(claims.round_slope - claims.sampled_slope)[0]
    require(room >= 0, f"{claims.sampled_slope} exceeds {claims.round_slope}")
    return f"the bound is at least 1/e - {claims.round_slope}*epsilon"


def exact_gains(claims: Statements) -> str:
    how = _above_line(claims, claims.exact_k2, claims.exact_slope)
    require((claims.exact_k2 - claims.sampled_k2).is_positive, "it is no sharper")
    return how


def _above_line(claims: Statements, factor: Any, slope: Any) -> str:
    require(is_rational_identity(claims.bound, k2 * _R / E), "the bound is not k2*R/e")
    line = 1 - E * slope * epsilon
    _above_near_zero(factor, line)
    boxes = nonnegative_by_boxes(factor * _R - line, epsilon, _NEAR_ZERO, 1)
    return (
        f"bound >= 1/e - {slope}*epsilon: by Taylor bounds and Sturm's theorem up to "
        f"{_NEAR_ZERO}, then on {boxes} intervals up to 1"
    )


def _above_near_zero(factor: Any, line: Any) -> None:
    least_h = (1 - taylor_bounds(_LOGARITHM, epsilon, 3, _NEAR_ZERO)[1] / epsilon).expand()
    largest_divisor = taylor_bounds(_DIVISOR, epsilon, 3, _NEAR_ZERO)[1]
    # For h ≥ 0 every further term of the series of e^h − 1 only adds.
    least_dividend = least_h + least_h**2 / 2
    # Raising the line to a rational slope only makes the claim stronger.
    slope = line.coeff(epsilon)
    rational_line = 1 + (slope if slope.is_Rational else enclose(slope)[1]) * epsilon
    for polynomial, failure in (
        (least_h, "h may be negative near 0"),
        (factor, "k2 may be negative near 0"),
        (factor * least_dividend - rational_line * largest_divisor, "it does not hold near 0"),
    ):
        require(positive_by_sturm(polynomial, epsilon, _NEAR_ZERO), failure)
