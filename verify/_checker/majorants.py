"""The rules that give a majorant: f(T) ≤ constant + Σ_{i∈T} weights[i] for each T of a region.

Each rule is true whatever numbers the certificate gives it. docs/certificates.md has the proofs.
"""

from collections.abc import Callable
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from submax.core import Cover, Facilities, Quadratic, offers

from .definite import is_semidefinite
from .findings import Rejected, Unchecked
from .functions import Formula, Function, function_of
from .intervals import Interval, exact, row_sums
from .reading import Entries
from .regions import Region
from .terms import Chances, Maxima, Pairs


class Linear(NamedTuple):
    constant: Interval
    weights: Interval

    def plus(self, other: "Linear") -> "Linear":
        return Linear(self.constant + other.constant, self.weights + other.weights)

    def times(self, factor: Any) -> "Linear":
        return Linear(self.constant * factor, self.weights * factor)


def majorant(f: Function, region: Region, argument: Entries) -> Linear:
    if (rule := _RULES.get(argument.get("rule", str, "a name"))) is None:
        argument.refuse("rule", "one that this version knows")
    return rule(f, region, argument)


def _onward(f: Function, region: Region, y: Any) -> Linear:
    """A majorant of the mean of f(T ∪ R), where R is drawn by y and holds the forced elements."""
    y = np.maximum(y, region.forced, dtype=np.float64)
    return Linear(f.value(y), f.gains(y, region.free))


def _marginal(f: Function, region: Region, argument: Entries) -> Linear:
    """Nemhauser and Wolsey's two bounds at a set S."""
    upward = argument.get("rule", str, "a name") == "upward"
    inside = argument.mask("at", f.n) & ~region.forced
    members = inside | region.forced
    gains = _onward(f, region, members if upward else region.forced).weights.where(~members)
    costs = np.zeros(f.n)
    if inside.any():
        costs = f.least_losses(members | region.free if upward else members, inside, final=upward)
    return Linear(f.value(members * 1.0) - exact(costs[inside]).sum(), gains + costs)


def _point(f: Function, region: Region, argument: Entries) -> Linear:
    y = argument.spread("y", f.n, 0, 1) * ~region.forced
    constant, weights = _onward(f, region, y)
    if argument.get("monotone", bool, "true or false"):
        return Linear(constant + f.fall(y, (y > 0) | region.free | region.forced), weights)
    f.require("nonnegative")
    if y.max(initial=0) == 1:
        raise Rejected("a point has a coordinate of 1")
    return Linear(constant, weights).times(exact(1) / (exact(1) - y.max(initial=0)))


def _disjoint(f: Function, region: Region, argument: Entries) -> Linear:
    """f(T) ≤ f(T ∪ A) + f(T ∪ B), where A and B share no element and f is non-negative."""
    f.require("nonnegative")
    first, second = argument.mask("first", f.n), argument.mask("second", f.n)
    if (first & second).any():
        raise Rejected("two sets that must be disjoint are not")
    return _onward(f, region, first).plus(_onward(f, region, second))


def _mix(f: Function, region: Region, argument: Entries) -> Linear:
    share, parts = argument.number("share", 0, 1), argument.objects("parts")
    if len(parts) != 2:
        argument.refuse("parts", "two arguments")
    first, second = (majorant(f, region, part) for part in parts)
    return first.times(exact(1) - share).plus(second.times(share))


def _sum(f: Function, region: Region, argument: Entries) -> Linear:
    if len(parts := argument.objects("parts")) != len(f.summands) or not parts:
        raise Rejected(f"the proof is of a sum of {len(parts)} terms, which the objective is not")
    if min(weight for weight, _ in f.summands) < 0:
        raise Unchecked("a term of the sum has a weight below 0")
    terms = zip(f.summands, parts, strict=True)
    return reduce(Linear.plus, (majorant(g, region, part).times(w) for (w, g), part in terms))


def _own(f: Function, region: Region, argument: Entries) -> Linear:
    if not offers(f.objective, "rebuild_majorant"):
        raise Unchecked("the proof needs `rebuild_majorant`, which the objective lacks")
    rebuilt = f.objective.rebuild_majorant(argument.numbers("multipliers"))
    if rebuilt is None or np.shape(rebuilt.weights) != (f.n,):
        raise Rejected("the objective makes no majorant of the multipliers")
    f.trust("the `rebuild_majorant` of {} is right")
    return Linear(exact(rebuilt.constant) + 2.0**-47 * rebuilt.magnitude, exact(rebuilt.weights))


def _only(f: Function, kind: type, form: type) -> tuple[Formula, list[Any]]:
    """The function as a linear part and terms of one kind."""
    if not (isinstance(f, Formula) and all(type(term) is kind for term in f.terms)):
        f = function_of(f.objective, f.findings, form)
    if not (isinstance(f, Formula) and all(type(term) is kind for term in f.terms)):
        raise Unchecked(f"the proof needs a `{form.__name__}` form, which the objective lacks")
    return f, f.terms


def _by_columns(argument: Entries, key: str, terms: list[Any], high: float) -> list[Any]:
    widths = [term.matrix.shape[1] for term in terms]
    return np.split(argument.numbers(key, sum(widths), 0, high), np.cumsum(widths))[:-1]


def _levels(f: Function, region: Region, argument: Entries) -> Linear:
    """max_{i∈T} s_i ≤ u + Σ_{i∈T} (s_i − u)₊ for any u ≥ 0."""
    f, terms = _only(f, Maxima, Facilities)
    total = Linear(exact(0), f.linear)
    for term, worth in zip(terms, _by_columns(argument, "levels", terms, np.inf), strict=True):
        levels = worth / (term.scale.high or 1.0)
        total = total.plus(Linear(exact(levels).sum() * term.scale, term.excess(levels)))
    return total


def _cover(f: Function, region: Region, argument: Entries) -> Linear:
    f, terms = _only(f, Chances, Cover)
    parts = zip(terms, _by_columns(argument, "shares", terms, 1), strict=True)
    return reduce(
        Linear.plus, (_tangents(t, c, region) for t, c in parts), Linear(exact(0), f.linear)
    )


def _tangents(term: Chances, shares: Any, region: Region) -> Linear:
    """1 − Π (1 − p_i) ≤ c + (1 − c) Σ p_i / max(1, b √(1 − p_i)), for the bend b of the share c."""
    won, missed = term.odds(region.forced * 1.0)
    stakes = missed * term.weights
    prices, depth = stakes * (exact(1) - shares), -np.log1p(-np.minimum(shares, 1 - 2.0**-53))
    # A lower bend is safe, so it is lowered by more than these few operations can be off.
    bends = (1 + np.sqrt(2 * depth) + 2 * depth / 3) * (1 - 2.0**-48)
    sums = row_sums(
        term.matrix, lambda i, j, p: prices[j] * p / np.maximum(bends[j] * np.sqrt(1 - p), 1.0)
    )
    return Linear((won * term.weights + stakes * shares).sum(), sums.where(~region.forced))


def _envelope(f: Function, region: Region, argument: Entries) -> Linear:
    """x_i x_j ≥ a_i a_j (x_i + x_j − 1) on sets, for shares a from 0 to 1."""
    f, terms = _only(f, Pairs, Quadratic)
    shares = argument.spread("shares", f.n, 0, 1) * region.free
    lost = reduce(add, (term.pull(shares) for term in terms), exact(np.zeros(f.n))) * shares
    return _onward(f, region, region.forced).plus(Linear(lost.sum() * 0.5, -lost))


def _concave(f: Function, region: Region, argument: Entries) -> Linear:
    """−½ xᵀWx = ½ d·x − ½ xᵀMx ≤ ½ zᵀMz + (d/2 − Mz)·x on sets, if M = W + diag(d) ⪰ 0."""
    f, terms = _only(f, Pairs, Quadratic)
    free, penalty = region.free, argument.number("penalty", 0)
    diagonal, z = (argument.spread(key, f.n) * free for key in ("diagonal", "point"))
    # Lower couplings only raise f, so W is any matrix of floats from 0 up to the true couplings.
    couplings = sparse.csr_array((f.n, f.n))
    for term in terms:
        pairs = sparse.diags_array(free * 1.0) @ sparse.csr_array(term.matrix, dtype=np.float64)
        pairs = pairs @ sparse.diags_array(free * 1.0)
        couplings += (pairs + pairs.T) * max(float(term.scale.low), 0.0)
    total = _onward(f, region, region.forced)
    if penalty:
        # With `fill` every answer takes k free elements, so −½ penalty (Σx − k)² may be added.
        if region.limits.size < 0:
            raise Rejected("a penalty on the size needs `fill`")
        k = region.limits.size - int(region.forced.sum())
        couplings += sparse.csr_array(penalty * np.outer(free, free))
        rise = exact(penalty) * (k - 0.5)
        total = total.plus(Linear(exact(penalty) * (-k * k / 2), rise * (free * 1.0)))
    couplings = couplings - sparse.diags_array(couplings.diagonal())
    couplings.data *= (1 - (len(terms) + 3) * 2.0**-52) * (couplings.data > 1e-290)
    couplings.eliminate_zeros()
    if not is_semidefinite(couplings, diagonal):
        raise Rejected("the diagonal does not make the couplings semidefinite")
    curved = row_sums(couplings, lambda i, j, w: exact(w) * z[j]) + exact(diagonal) * z
    return total.plus(Linear((curved * z).sum() * 0.5, exact(diagonal) * 0.5 - curved))


_RULES: dict[str, Callable[[Function, Region, Entries], Linear]] = {
    "upward": _marginal,
    "downward": _marginal,
    "point": _point,
    "disjoint": _disjoint,
    "mix": _mix,
    "sum": _sum,
    "own": _own,
    "levels": _levels,
    "cover": _cover,
    "envelope": _envelope,
    "concave": _concave,
}
