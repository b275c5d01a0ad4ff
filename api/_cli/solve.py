"""The problem that `submax solve` poses."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from submax._limits import BAR
from submax._plugged import naming_plugins
from submax._readers.grid import numbered, texts
from submax._readers.problems import ProblemFile, read_problem
from submax._readers.source import Source
from submax._selecting.limits import Spending
from submax._selecting.quotas import Quota
from submax.core import Matroid, parts_of
from submax.engine._maximize import options_of
from submax.plugins.constraints.budget import Budget
from submax.plugins.constraints.quotas.overlapping import Quotas
from submax.plugins.constraints.quotas.partition import Partition
from submax.plugins.objectives.composite.welfare import Welfare

from .job import Job, Points


def pose_solve(source: Source, run_code: bool) -> Job:
    problem = read_problem(source, run_code)
    files, n = problem.files, int(problem.objective.n)
    with files.blaming("options"):
        options_of(**problem.options)
    objective, *constraints = (name.replace("_", " ") for name in problem.types)
    used = f"{objective} under {', '.join(constraints)}" if constraints else objective
    with naming_plugins(problem.plugins):
        parts = () if problem.constraint is None else parts_of(problem.constraint)
        ids, quotas = _ids(problem), [each for part in parts for each in _quotas(part)]
        budgets = [each for part in parts if type(part) is Budget for each in _budgets(part)]
    job = Job(problem.objective, problem.constraint, ids=ids, sources=files.sources, used=used)
    job.quotas, job.notes, job.derived = quotas, files.notes, files.derived
    job.options, job.plugins, job.budgets = problem.options, problem.plugins, budgets
    if files.graph is not None and files.graph.n == n:
        job.adjacency = files.graph.adjacency
    for features in reversed([each for each in files.features if len(each.matrix) == n]):
        job.decimal = features.decimal
        job.points = Points(features.matrix, [column.name for column in features.columns])
    for table in reversed([table for table in files.tables if table.named and len(table) == n]):
        job.rows, job.delimiter = table.take, table.delimiter
    return job


def _ids(problem: ProblemFile) -> Any:
    n = int(problem.objective.n)
    if problem.labels is not None:
        return texts([str(label) for label in problem.labels])
    for ids in problem.files.ids:
        if len(ids) == n:
            return ids
    if n and isinstance(problem.objective, Welfare):
        items = n // len(problem.objective.parts)
        names = next((ids for ids in problem.files.ids if len(ids) == items), numbered(items, 0))
        names = names.to_pylist()
        return texts([f"agent {a}: item {name}" for a in range(n // items) for name in names])
    return numbered(n, 0)


def _budgets(budget: Any) -> list[Spending]:
    name, costs = budget._name or "cost", budget.structural_forms()[0].matrix.tocsr()
    names = (
        [name]
        if costs.shape[0] == 1
        else [each if isinstance(each, str) else f"{name} {each}" for each in budget._columns]
    )
    return [
        Spending(each, costs[[j]].toarray()[0], budget.limits[j]) for j, each in enumerate(names)
    ]


def _quotas(constraint: Any) -> list[Quota]:
    """The groups of a constraint that is a set of quotas with labels."""
    if (labels := getattr(constraint, "labels", None)) is None:
        return []
    labels = list(map(str, labels))
    name = getattr(constraint, "_name", None) if type(constraint) in (Partition, Quotas) else None
    if type(constraint) is Quotas:
        rows: Any = constraint.structural_forms()[0]
        members, least, most = rows.matrix.T.tocsr(), rows.lower, rows.upper
    elif isinstance(constraint, Matroid) and (blocks := constraint.blocks()) is not None:
        if len(set(labels)) != len(blocks.capacity):
            return []
        n, least, most = constraint.n, blocks.minimum, blocks.capacity
        members = sparse.csr_array((np.ones(n), blocks.group, np.arange(n + 1)), (n, len(labels)))
    else:
        return []
    held, starts = [labels[g] for g in members.indices.tolist()], members.indptr.tolist()
    quota = Quota(name or "group", texts([BAR.join(held[a:b]) for a, b in pairwise(starts)]))
    quota.set_groups(labels, members)
    binding = most < members.sum(axis=0)
    quota.least[:], quota.most[binding] = least, most[binding]
    return [quota]
