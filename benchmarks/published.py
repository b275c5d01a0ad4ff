"""Public problems under budgets and quotas. ../shared/data/README.md has the formats."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from measuring import DATA
from programs import Program

import submax as sm

#: The people, their quotas and the seats.
POOLS = {
    "small": ("candidates.csv", "features.csv", 22),
    "large": ("large_200_respondents.csv", "large_200_categories.csv", 200),
}


class Instance(NamedTuple):
    """`sm.maximize(objective, constraint, **options)` solves it. `program` says it in arrays."""

    name: str
    objective: sm.Objective
    constraint: Any
    options: dict[str, Any]
    best: float
    program: Program


def _published(folder: str) -> Iterator[tuple[str, str, Any]]:
    """Each file's name, text and best known value."""
    for name, entry in json.loads((DATA / "known.json").read_text()).items():
        if name.startswith(f"{folder}/"):
            yield (DATA / name).stem, (DATA / name).read_text(), entry["best"]


def bmcp() -> Iterator[Instance]:
    """Coverage under one budget."""
    for name, text, best in _published("bmcp"):
        m, n, limit = map(int, re.findall(r"=(\d+)", text))
        numbers = np.array(re.sub(r"(?m)^.*[a-z].*$", "", text).split(), float)
        costs, weights, flat = np.split(numbers, [m, m + n])
        covers = flat.reshape(m, n)
        program = Program(costs[None], 0, limit, np.zeros(m), covers, weights)
        objective = sm.Coverage(covers, weights)
        yield Instance(name, objective, sm.Budget(costs, limit), {}, best, program)


def mknap(file: str = "mknapcb1") -> Iterator[Instance]:
    """Profits under 5 budgets, or under 10 in mknapcb5."""
    ((text, bests),) = (rest for name, *rest in _published("mknap") if name == file)
    problems = np.array(text.split()[1:], float).reshape(len(bests), -1)
    for place, (numbers, best) in enumerate(zip(problems, bests, strict=True)):
        n, m = map(int, numbers[:2])
        profits, flat, limits = np.split(numbers[3:], [n, n + m * n])
        uses = flat.reshape(m, n)
        budgets, program = sm.Budget(uses.T, limits), Program.linear(uses, 0, limits, profits)
        yield Instance(f"{file}-{place}", sm.Modular(profits), budgets, {}, best, program)


def gap() -> Iterator[Instance]:
    """Every job goes to exactly one agent. Element a · jobs + j gives job j to agent a."""
    for name, text, best in _published("gap"):
        numbers = np.array(text.split(), float)
        m, n = map(int, numbers[:2])
        profits, sizes, capacities = np.split(numbers[2:], [m * n, 2 * m * n])
        agent, job = np.divmod(np.arange(m * n), n)
        loads = np.eye(m)[:, agent] * sizes
        limits = sm.Partition(job, 1, minimum=1, name="job") & sm.Budget(loads.T, capacities)
        rows = np.vstack((np.eye(n)[:, job], loads))
        least, most = np.r_[np.ones(n), np.zeros(m)], np.r_[np.ones(n), capacities]
        program = Program.linear(rows, least, most, profits)
        yield Instance(name, sm.Modular(profits), limits, {}, best, program)


def sortition() -> Iterator[Instance]:
    """Fill the seats. Two people are as similar as the share of columns on which they agree."""
    for name, (*files, seats) in POOLS.items():
        (header, *people), (_, *quotas) = (
            csv.reader((DATA / "sortition" / file).read_text().splitlines()) for file in files
        )
        labels = dict(zip(header, np.array(people).T, strict=True))
        columns = list(dict.fromkeys(quota[0] for quota in quotas))
        parts = []
        for column in columns:
            # The files also put a cap on labels that no one has.
            own = [quota for quota in quotas if quota[0] == column and quota[1] in labels[column]]
            least, most = ({quota[1]: int(quota[at]) for quota in own} for at in (2, 3))
            parts.append(sm.Partition(labels[column], most, minimum=least, name=column))
        agreed = sum(labels[column][:, None] == labels[column] for column in columns)
        objective = sm.FacilityLocation(agreed / len(columns))

        rows = [np.ones(len(people)), *(labels[column] == label for column, label, *_ in quotas)]
        least, most = np.array([(seats, seats), *(quota[2:4] for quota in quotas)], float).T
        # Equal people count as one, who earns a step for each level of agreement that is reached.
        distinct, counts = np.unique(agreed, axis=1, return_counts=True)
        covers = np.hstack([distinct > level for level in range(len(columns))])
        weights = np.tile(counts / len(columns), len(columns))
        program = Program(np.array(rows), least, most, np.zeros(len(people)), covers, weights)
        # No value is published. HiGHS closes its gap within seconds, so its bound is the optimum.
        best = round(program.highs(60)[1], 4)
        yield Instance(f"{name} pool", objective, [*parts, seats], {"fill": True}, best, program)
