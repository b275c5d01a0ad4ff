"""The answer in a few plain lines. Rounding never claims more than is proven."""

import decimal
import math
import re
import shutil
import textwrap
import unicodedata
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from submax._readers.labels import counted, listing
from submax._selecting.quotas import Quota
from submax.core import Result

from .answer import Answer
from .terminal import printable

_SHOWN_ROWS = 20
_SHOWN_GROUPS = 8
_CELL_WIDTH = 40
_INDENT = 11
_NO_GUARANTEE = "There is no worst-case guarantee"
_KINDS = {"sure": "", "expected": ", on average over seeds", "probable": ", with high probability"}


def summarize(answer: Answer) -> str:
    job, result = answer.job, answer.result
    chosen = f"Chose {len(result.selected):,} of {counted(job.objective.n, job.noun)}"
    facts = [*(_worth(answer) if result.cost is None else _cost(answer, result.cost))]
    facts += [*_chance(answer), *_representation(answer)]
    facts += [("Quota", _use(quota, result)) for quota in job.quotas]
    for name, costs, limit in job.budgets:
        spent = math.fsum(costs[result.selected])
        facts.append(("Budget", f"{name}, spent {_cell(spent)} of {_cell(limit)}"))
    facts.append(("Used", job.used))
    facts += [
        ("Note", _with_flags(note, "--penalty" if job.noun == "site" else "--set penalty=N"))
        for note in result.notes
        if not (result.status == "optimal" and note.startswith(_NO_GUARANTEE))
    ]
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 60), 100)
    lines = [
        textwrap.fill(printable(text), width, initial_indent=name.ljust(_INDENT),
                      subsequent_indent=" " * _INDENT, break_long_words=False,
                      break_on_hyphens=False)
        for name, text in facts
    ]  # fmt: skip
    return "\n".join(
        [f"{chosen} from {printable(job.origin or job.sources[0].name)}", *_rows(answer), *lines]
    )


def headline(answer: Answer) -> str:
    result = answer.result
    if result.cost == math.inf:
        return f"{counted(len(answer.unrepresented), 'client')} unserved"
    if result.cost is not None:
        return f"cost {figure(result.cost)}, {_cost_verdict(result, result.cost)}"
    kind = "value" if answer.job.service is None else "weight covered"
    return f"{kind} {figure(result.value)}, {verdict(result)}"


def verdict(result: Result) -> str:
    if result.status == "optimal":
        return "the best possible (proven)"
    if result.certified > 0:
        share = Fraction(result.value) / Fraction(result.upper_bound)
        return f"at least {percent(share)} of the best possible"
    if 0 < result.gap < math.inf:
        return f"within {figure(result.gap, decimal.ROUND_CEILING)} of the best possible"
    return "with no proof of how near the best possible it is"


def percent(share: Fraction) -> str:
    return f"{math.floor(share * 1000) / 10:.1f}%"


def figure(number: float, rounding: str = decimal.ROUND_HALF_EVEN, digits: int = 6) -> str:
    """A number to `digits` digits, or in full where its whole part is longer."""
    if not math.isfinite(number):
        return "unknown"
    exact = decimal.Decimal(repr(float(number) + 0.0))
    plain = -5 < exact.adjusted() < 15
    context = decimal.Context(max(digits, exact.adjusted() + 1) if plain else digits, rounding)
    return format(context.normalize(exact), ",f" if plain else "e")


def _with_flags(note: str, penalty: str) -> str:
    note = re.sub(r'solver="(\w+)"', r"--solver \1", note)
    return note.replace("Use fill ", "Use --fill ").replace("With a penalty", f"With {penalty}")


def _worth(answer: Answer) -> Iterator[tuple[str, str]]:
    result, service = answer.result, answer.job.service
    verb = "is worth"
    if service is None or service.radius is None or answer.job.audience is None:
        yield "Value", f"{figure(result.value)}, {verdict(result)}"
    else:
        whole, verb = math.fsum(service.weights), "covers"
        # Rounding in the sum must not make everyone look like 99.9%.
        everyone = answer.assignment is not None and not len(answer.unrepresented)
        share = percent(Fraction(1) if everyone else Fraction(result.value) / Fraction(whole))
        within = f"within {_cell(service.radius)} {answer.job.audience.unit}".rstrip()
        covered = f"a weight of {figure(result.value)} in {figure(whole)} ({share}) {within}"
        yield "Covered", f"{covered}, {verdict(result)}"
    if result.status != "optimal" and math.isfinite(result.upper_bound):
        bound = figure(result.upper_bound, decimal.ROUND_CEILING)
        yield "Bound", f"no allowed choice {verb} more than {bound}"
    if result.guarantee is not None and result.guarantee > result.certified:
        share = f"{percent(Fraction(result.guarantee))} of the best possible"
        yield "Guarantee", f"at least {share}{_KINDS[result.guarantee_kind or 'sure']}"


def _cost(answer: Answer, cost: float) -> Iterator[tuple[str, str]]:
    result, service, found = answer.result, answer.job.service, answer.assignment
    if cost == math.inf:
        yield "Cost", "infinite, since not every client is served"
    else:
        yield "Cost", f"{figure(cost, digits=9)}, {_cost_verdict(result, cost)}"
    if result.status != "optimal" and (least := result.cost_bound or 0.0) < math.inf:
        bound = figure(least, decimal.ROUND_FLOOR, digits=9)
        gap = f", a gap of {figure(result.gap, decimal.ROUND_CEILING)}" * (cost < math.inf)
        yield "Bound", f"no allowed choice costs less than {bound}{gap}"
    if service is None or found is None or found.distances is None:
        return
    served, lost = found.to >= 0, math.fsum(found.weights[answer.unrepresented])
    parts = {"travel": math.fsum(found.weights[served] * found.distances[served])}
    if answer.opening_cost is not None:
        parts["opening"] = answer.opening_cost
    if lost and cost < math.inf:
        parts["penalties"] = lost * service.reach
    if len(parts) > 1 or cost == math.inf:
        listed = ", ".join(f"{figure(part, digits=9)} for {name}" for name, part in parts.items())
        yield "Of which", listed + ", without the unserved" * (cost == math.inf)


def _cost_verdict(result: Result, cost: float) -> str:
    if result.status == "optimal":
        return "the least possible (proven)"
    if not result.cost_bound:
        return "with no proof of how near the least possible it is"
    excess = Fraction(cost) / Fraction(result.cost_bound) - 1
    return f"at most {math.ceil(excess * 10_000) / 100:,.2f}% above the least possible"


def _chance(answer: Answer) -> Iterator[tuple[str, str]]:
    value, bound = answer.baseline, answer.result.upper_bound
    if value is None or not math.isfinite(value):
        return
    if answer.result.cost is not None:
        yield "Random", f"a random allowed choice costs {figure(value)} on average"
    else:
        has_share = 0 < bound < math.inf and 0 <= value <= bound
        share = f", {value / bound:.1%} of the bound" if has_share else ""
        verb = "is worth" if answer.job.service is None else "covers"
        yield "Random", f"a random allowed choice {verb} {figure(value)} on average{share}"


def _representation(answer: Answer) -> Iterator[tuple[str, str]]:
    if (audience := answer.job.audience) is None:
        return
    is_service = answer.job.service is not None
    if (mean := answer.mean_distance) is not None:
        length = f"{figure(mean, digits=4)} {audience.unit}".rstrip()
        worst = f", and {figure(answer.worst_distance or 0, digits=4)} at worst" * is_service
        way = f"from a {audience.noun} to its {audience.role}"
        yield "Distance", f"{length} on average {way}{worst}"
    if (found := answer.assignment) and found.to_known is not None and found.to_known.any():
        had = counted(int(found.to_known.sum()), audience.noun)
        yield "Known", f"the known rows stand for {had}, which count in no share or distance"
    if not (count := len(left := answer.unrepresented)):
        return
    if is_service:
        names = ", ".join(map(_cell, audience.ids.take(left[:_SHOWN_GROUPS]).to_pylist()))
        more = count - _SHOWN_GROUPS
        rest = f" and {more:,} more; --assignment FILE and --json give them all" * (more > 0)
        yield "Unserved", f"{counted(count, audience.noun)}: {names}{rest}"
    else:
        have = "has" if count == 1 else "have"
        yield "Left out", f"{counted(count, audience.noun)} {have} no {audience.role}"


def _rows(answer: Answer) -> list[str]:
    job, result = answer.job, answer.result
    shown = result.selected[:_SHOWN_ROWS]
    if not len(shown):
        return []
    columns = [_aligned(["rank", *map(str, range(1, len(shown) + 1))], right=True)]
    columns += [
        _aligned([name, *map(_cell, cells)], right=isinstance(cells[0], float))
        for name, cells in job.outline(shown)
    ]
    if answer.gains is not None and not np.isnan(gains := answer.gains[: len(shown)]).all():
        cells = ("" if np.isnan(gain) else figure(gain, digits=4) for gain in gains)
        columns.append(_aligned(["gain", *cells], right=True))
    if (shares := answer.shares) is not None:
        columns.append(_aligned(["share", *map(figure, shares[: len(shown)])], right=True))
    lines = ["  " + "  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if hidden := len(result.selected) - len(shown):
        lines.append(f"  and {hidden:,} more; -o FILE and --json give them all")
    return ["", *lines, ""]


def _cell(cell: str | float) -> str:
    return cell if isinstance(cell, str) else figure(cell, digits=12)


def _aligned(cells: list[str], right: bool) -> list[str]:
    cells = [printable(cell) for cell in cells]
    cells = [
        cell if len(cell) <= _CELL_WIDTH else cell[: _CELL_WIDTH - 3] + "..." for cell in cells
    ]
    widths = [sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in cell) for cell in cells]
    gaps = [" " * (max(widths) - width) for width in widths]
    return [gap + cell if right else cell + gap for cell, gap in zip(cells, gaps, strict=True)]


def _use(quota: Quota, result: Result) -> str:
    counts = quota.counts(result.selected)
    capped = quota.most < quota.UNLIMITED

    def use(g: int) -> str:
        most = f"/{quota.most[g]:,}" if capped[g] else ""
        least = f" (at least {quota.least[g]:,})" if quota.least[g] else ""
        return f"{quota.labels[g] or '(blank)'}: {counts[g]:,}{most}{least}"

    if len(counts) <= _SHOWN_GROUPS:
        return f"by {quota.name}, {', '.join(map(use, range(len(counts))))}"
    used = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    full = np.count_nonzero(capped & (counts == quota.most))
    overall = f"{len(used):,} of {len(counts):,} groups used, {full:,} full"
    details = f" ({listing(map(use, used), _SHOWN_GROUPS)})" if len(used) else ""
    return f"by {quota.name}, {overall}{details}"
