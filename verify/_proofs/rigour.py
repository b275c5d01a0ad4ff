"""The ways in which a claim is established: exact algebra, and intervals rounded outwards."""

import functools
import operator
from typing import Any

import sympy
from mpmath import iv
from mpmath.libmp import to_rational

_NARROWEST_BOX = sympy.Rational(1, 2**20)


class Unproved(Exception):
    """A step of a proof did not go through."""


def require(holds: object, failure: str) -> None:
    """Go on only if `holds` is true. SymPy's None, for undecided, is not."""
    if holds is not True and holds is not sympy.true:
        raise Unproved(failure)


def is_identity(left: Any, right: Any) -> bool:
    return bool(sympy.simplify(sympy.expand(left - right)) == 0)


def is_rational_identity(left: Any, right: Any) -> bool:
    """An identity that holds whatever the powers in it stand for needs no search."""
    difference = sympy.expand_power_exp(left - right)
    powers = [each for each in difference.atoms(sympy.Pow) if not each.exp.is_Number]
    named: dict[Any, Any] = {}
    spellings = {
        each: sympy.expand(sympy.expand_log(sympy.log(each), force=True)) for each in powers
    }
    swaps = {each: named.setdefault(key, sympy.Dummy()) for each, key in spellings.items()}
    return is_identity(sympy.together(difference.xreplace(swaps)).as_numer_denom()[0], 0)


def enclose(expression: Any, variable: Any = None, low: Any = 0, high: Any = 0) -> tuple[Any, Any]:
    """Rationals between which the expression lies while the variable is in [low, high]."""
    box = iv.mpf([_interval(sympy.S(low), {}).a, _interval(sympy.S(high), {}).b])
    found = _interval(sympy.S(expression), {variable: box})
    if not abs(found).b < iv.inf:
        return -sympy.oo, sympy.oo
    lower, upper = (sympy.Rational(*to_rational(end)) for end in found._mpi_)
    return lower, upper


def _interval(expression: Any, boxes: dict[Any, Any]) -> Any:
    if expression in boxes:
        return boxes[expression]
    if expression.is_Rational:
        return iv.mpf(expression.p) / expression.q
    if expression is sympy.E:
        return iv.exp(1)
    parts = [_interval(part, boxes) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        return functools.reduce(operator.add if expression.is_Add else operator.mul, parts)
    if expression.is_Pow and expression.exp.is_Integer:
        return parts[0] ** int(expression.exp)
    if isinstance(expression, sympy.exp):
        return iv.exp(parts[0])
    require(expression.is_Pow or isinstance(expression, sympy.log), f"cannot enclose {expression}")
    if not parts[0].a > 0:
        return iv.mpf([-iv.inf, iv.inf])
    return iv.exp(parts[1] * iv.log(parts[0])) if expression.is_Pow else iv.log(parts[0])


def nonnegative_by_boxes(expression: Any, variable: Any, low: Any, high: Any) -> int:
    """Prove expression ≥ 0 on [low, high] by halving, and count the boxes that it took."""
    waiting, boxes = [(sympy.S(low), sympy.S(high))], 0
    while waiting:
        left, right = waiting.pop()
        if enclose(expression, variable, left, right)[0] >= 0:
            boxes += 1
            continue
        middle = (left + right) / 2
        where = f"{variable} = {float(middle):.6g}"
        require(enclose(expression, variable, middle, middle)[1] >= 0, f"it is false at {where}")
        require(right - left > _NARROWEST_BOX, f"intervals cannot settle it near {where}")
        waiting += [(left, middle), (middle, right)]
    return boxes


def taylor_bounds(expression: Any, variable: Any, order: int, reach: Any) -> tuple[Any, Any]:
    """Polynomials below and above the expression on [0, reach], by Lagrange's remainder."""
    polynomial = sympy.S.Zero
    for power in range(order):
        polynomial += expression.subs(variable, 0) * variable**power / sympy.factorial(power)
        expression = expression.diff(variable)
    lower, upper = enclose(expression, variable, 0, reach)
    require(lower.is_finite and upper.is_finite, "a Taylor remainder is unbounded")
    term = variable**order / sympy.factorial(order)
    return polynomial + lower * term, polynomial + upper * term


def positive_by_sturm(polynomial: Any, variable: Any, reach: Any) -> bool:
    """Whether a polynomial is above 0 on all of (0, reach]. Its coefficients must be rational."""
    exact = sympy.Poly(sympy.expand(polynomial), variable)
    require(exact.domain.is_QQ or exact.domain.is_ZZ, f"{exact.domain} is not exact enough")
    rest = exact.terms_gcd()[1]
    return bool(rest.eval(0) > 0 and rest.count_roots(0, reach) == 0)


def nonnegative_by_derivatives(expression: Any, variable: Any) -> bool:
    """Whether it is ≥ 0 for a positive variable because it and its derivatives start so."""
    for _ in range(4):
        if expression.is_nonnegative:
            return True
        if not expression.subs(variable, 0).is_nonnegative:
            return False
        expression = expression.diff(variable)
    return False
