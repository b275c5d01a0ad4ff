"""The options that limit a choice by a table's columns, as a user types them."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from submax._readers.quotas import read_quota_file
from submax._readers.source import Source
from submax._selecting.limits import Asked
from submax._selecting.quotas import Counts
from submax.core import InputError

from .options import split_option

_BY_LABEL = re.compile(r"(.*?)[:=]\s*([0-9]{1,18})\s*(?:,|$)", re.DOTALL)


def read_limits(
    per: Sequence[str],
    at_least: Sequence[str],
    budget: Sequence[str],
    quotas: Path | None,
    main: Source,
) -> Asked:
    counts = [
        (option, column, read_counts(option, value))
        for option, specs in (("--per", per), ("--at-least", at_least))
        for column, value in (split_option(option, spec) for spec in specs)
    ]
    budgets = list(map(_budget, budget))
    sources = [] if quotas is None else [main.beside(quotas)]
    return Asked(counts, budgets, sources, [row for s in sources for row in read_quota_file(s)])


def read_counts(option: str, spec: str) -> Counts:
    """What a text such as "2" or "A:2,B:3,*:1" says."""
    if re.fullmatch(r"\s*[0-9]{1,18}\s*", spec):
        return [("*", int(spec))]
    found = list(_BY_LABEL.finditer(spec))
    if not found or found[-1].end() != len(spec):
        raise InputError(
            f"{option} takes a whole number, or one a label as in A:2,B:3, not {spec!r}"
        )
    return [(match[1].strip(), int(match[2])) for match in found]


def _budget(spec: str) -> tuple[str, float]:
    column, value = split_option("--budget", spec)
    try:
        limit = float(value)
    except ValueError:
        limit = math.nan
    if not 0 <= limit < math.inf:
        raise InputError(
            f"--budget takes a plain number of at least 0, as in 1500.5, not {value!r}"
        )
    return column, limit
