"""The checker of certificates. It shares no code with the solvers, searches or bounds."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from submax.core import Bools, InputError, Objective, Stated, Subset, adopt, as_subset, membership
from submax.core._result import CERTIFICATE_VERSION
from submax.reference._oracles import size_of

from .costs import check_costs, cost_claim
from .findings import Findings, Rejected, Unchecked, Verdict
from .functions import Formula, Function, function_of
from .growing import Joint
from .intervals import Interval, exact
from .limits import Limits
from .majorants import majorant
from .reading import Entries
from .regions import Region

__all__ = ["Verdict", "check"]


def check(
    objective: Objective,
    constraint: Stated,
    certificate: Any,
    *,
    include: Subset | None = None,
    exclude: Subset | None = None,
    fill: bool | None = None,
) -> Verdict:
    """Confirm that a certificate's set is allowed, and that its value and its bound are true.

    For an objective made from distances, so are its cost and the bound on that.

    Args:
        objective: The objective, made from the data as for the solve.
        constraint: A `Constraint`, a size limit, a list of those, or None.
        certificate: `Result.certificate`, or the same as read from JSON.
        include: What the certificate must say of this option. None takes whatever it says, which
            the verdict then names. `exclude` and `fill` work the same way.

    Returns:
        A `Verdict` with `ok`, the `faults`, what is `unchecked` and what was `trusted`.

    Raises:
        InputError: The certificate is malformed or of a later version.

    >>> import submax as sm
    >>> f = sm.FacilityLocation([[4, 3, 0], [3, 4, 1], [0, 1, 4]])
    >>> print(check(f, 2, sm.maximize(f, 2).certificate))
    Confirmed: a set of 2 is worth 11.0, and no allowed set is worth more than 11.0.
      Nothing was taken on trust.
    """
    if certificate is None:
        raise InputError("the certificate is None: the result has no bound, or too large a proof")
    entries, n, findings = Entries(certificate), size_of(objective), Findings()
    if entries.get("format_version", int, "a whole number") != CERTIFICATE_VERSION:
        entries.refuse("format_version", f"{CERTIFICATE_VERSION} for this version of submax")
    limits = Limits(constraint, n, findings)
    claim, faults, unchecked = _claim(entries, limits.is_matroid), list[str](), list[str]()
    try:
        with np.errstate(all="ignore"):
            if entries.get("n", int, "a whole number") != n:
                raise Rejected(f"it is for {certificate['n']} elements, not {n}")
            _compare_options(entries, n, include=include, exclude=exclude, fill=fill)
            f = function_of(adopt(objective), findings)
            region = _check_answer(f, limits, entries)
            unchecked += dict.fromkeys(_check_bound(f, region, entries))
            check_costs(f.objective, entries)
    except Rejected as fault:
        faults.append(str(fault))
    except (OverflowError, RecursionError):
        faults.append("the proof's numbers are too large, or its arguments nested too deeply")
    return Verdict(claim, tuple(faults), tuple(unchecked), tuple(findings.trusted))


def _claim(entries: Entries, is_matroid: bool) -> str:
    size, forced, barred = (
        len(entries.get(key, list, "a list of elements"))
        for key in ("selected", "include", "exclude")
    )
    terms = [f"holds the {forced} included"] * bool(forced)
    terms += [f"avoids the {barred} excluded"] * bool(barred)
    fill, room = entries.get("fill", bool, "true or false"), ""
    if "size" in entries:
        terms.append(f"has exactly {entries.get('size', int, 'a whole number')} elements")
    elif fill and is_matroid:
        terms.append("is as large as can be")
    elif fill:
        room = " that leaves no room"
    return (
        f"a set of {size}{room} is worth {entries.number('value')!r}, and no allowed set "
        f"{'that ' * bool(terms)}{' and '.join(terms)}{' ' * bool(terms)}"
        f"is worth more than {entries.number('upper_bound')!r}{cost_claim(entries)}"
    )


def _compare_options(entries: Entries, n: int, fill: bool | None, **sets: Subset | None) -> None:
    for key, given in sets.items():
        if given is not None and not np.array_equal(
            as_subset(given, n, key), np.sort(entries.elements(key, n))
        ):
            raise Rejected(f"it is for another `{key}`")
    if fill is not None and bool(fill) != entries.get("fill", bool, "true or false"):
        raise Rejected("it is for another `fill`")


def _check_answer(f: Function, limits: Limits, entries: Entries) -> Region:
    """The set is allowed and has its value. Gives the region that the bound is about."""
    chosen, forced, barred = (entries.mask(key, f.n) for key in ("selected", "include", "exclude"))
    members = np.flatnonzero(chosen).tolist()
    if (forced & ~chosen).any() or (barred & chosen).any():
        raise Rejected("the set lacks an included element, or holds an excluded one")
    _check_size(limits, limits.answer(members), ~chosen & ~barred, entries)
    value, claimed = f.value(chosen * 1.0), entries.number("value")
    if not value.low - (error := _value_error(f, chosen, value)) <= claimed <= value.high + error:
        raise Rejected(f"the set is worth {float(value.low)!r}, not {claimed!r}")
    if entries.number("upper_bound") < max(claimed, value.low):
        raise Rejected("the bound is below the set's own value")
    return Region(limits, forced, barred)


def _check_size(limits: Limits, chosen: Joint, others: Bools, entries: Entries) -> None:
    """The set is as large as `fill` asks. Sets the size of the answers that the bound is about."""
    fill, size = entries.get("fill", bool, "true or false"), len(chosen.members)
    if "size" in entries:
        limits.size = entries.get("size", int, "a whole number")
        if limits.is_matroid or not fill or limits.size != limits.stated_size_limit():
            raise Rejected(f"`fill` and the constraint do not ask for a `size` of {limits.size}")
        if size != limits.size:
            raise Rejected(f"the set has {size} elements, not the {limits.size} that `fill` asks")
    elif fill:
        if chosen.fitting(others).any():
            raise Rejected("the set is not as large as `fill` asks")
        # Only in a matroid do all sets that leave no room have one size.
        limits.size = size if limits.is_matroid else -1


def _value_error(f: Function, chosen: Any, value: Interval) -> float:
    """What float64 may lose in adding up the value: nothing, if all its terms are whole."""
    if not isinstance(f, Formula):
        return 2.0**-40 * abs(float(value.high))
    size = f.cancelled[chosen].sum() + sum(abs(term.value(chosen * 1.0).high) for term in f.terms)
    count = f.n + 64 + max((term.matrix.shape[1] for term in f.terms), default=0)
    return 0.0 if size < 2**52 and f.is_whole else float(2.0**-52 * count * size)


def _check_bound(f: Function, root: Region, entries: Entries) -> Iterator[str]:
    """Follow the proof, in which a split comes before its two halves. Yields what is unchecked."""
    bound, waiting = entries.number("upper_bound"), [(root, exact(0))]
    for node in entries.objects("proof"):
        if not waiting:
            raise Rejected(f"{node.place} comes after the end of the proof")
        (region, slack), rule = waiting.pop(), node.get("rule", str, "a name")
        limits, forced, barred = region.limits, region.forced, region.barred
        try:
            if rule == "split":
                on = node.element("on", f.n)
                waiting.append((Region(limits, forced, barred | on), slack))
                waiting.append((Region(limits, forced | on, barred), slack))
            elif rule == "drop":
                dropped = node.mask("at", f.n) & region.free
                waiting.append((Region(limits, forced, barred | dropped), slack))
                if (start := region.start()) and (limits.size >= 0 or not start.is_complete()):
                    raise Rejected(f"{node.place} drops elements that `fill` or a minimum may need")
                # An answer without them is worth less by at most what they gain alone.
                gains = f.gains(forced * 1.0, dropped)[dropped].positive().sum()
                waiting[-1] = waiting[-1][0], slack + gains
            elif rule == "unchecked":
                named = " and ".join(map(str, entries.get("outside", list, "a list")))
                raise Unchecked(f"the bound of {named or 'a plugin'} comes with no proof")
            elif (most := _most(f, region, node)) is not None:
                shown = float((most + slack).high)
                if not shown <= bound and not (
                    shown < math.floor(bound) + 1 and f.declares("integral")
                ):
                    raise Rejected(f"{node.place} shows only a bound of {shown!r}")
        except Unchecked as reason:
            yield str(reason)
    if waiting:
        raise Rejected(f"the proof ends with {len(waiting)} of its parts left open")


def _most(f: Function, region: Region, leaf: Entries) -> Interval | None:
    """The most that an answer in the region is worth, or None if it has no answer."""
    rule, usable = leaf.get("rule", str, "a name"), region.forced | region.free
    if rule == "infeasible":
        if region.ceiling(np.zeros(f.n), leaf) is not None:
            raise Rejected(f"{leaf.place} calls a part empty that is not")
        return None
    if rule == "enumeration":
        worth = [
            f.value(membership(np.array(s, np.int64), f.n) * 1.0).high for s in region.answers()
        ]
        return exact(np.max(worth)) if worth else None
    if rule == "everything":
        return f.value(usable * 1.0) + f.fall(region.free * 1.0, usable)
    constant, weights = majorant(f, region, leaf)
    heaviest = region.ceiling(np.where(usable, weights.high, 0.0), leaf)
    return None if heaviest is None else constant + heaviest
