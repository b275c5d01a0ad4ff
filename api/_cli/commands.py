"""The commands that solve, and `check` and `plugins`: their options and their help."""

import inspect
import json
from pathlib import Path
from typing import Any

import click

from submax.core import PluginError, registry
from submax.core._registry import KINDS, Entry

from .options import (
    COUNT,
    FILE,
    assigning,
    forcing,
    limiting,
    locating,
    reading,
    running_code,
    solving,
)
from .select_options import modelling
from .terminal import printable, stdout_guarded, warn


@click.command()
@click.argument("table", type=FILE)
@click.option("-k", type=COUNT, metavar="N", help="Choose at most N rows.")
@limiting
@modelling
@solving
@assigning
@reading
def select(table: Path, **options: Any) -> None:
    """Choose the rows that best stand for a table.

    TABLE is CSV, TSV, xlsx, JSON Lines, npy, Parquet, or a folder of Parquet files.

    \b
    submax select penguins.csv -k 9 --per species=3 -o chosen.csv
    submax select passages.csv --budget tokens=2000 --per source=3
    submax select requests.jsonl --text text --within intent --per intent=2
    submax select vectors.npy --table chunks.csv --query question.npy -k 8 --metric cosine
    submax select pool.csv -k 22 --quotas quotas.csv
    """
    _solve("select", table=table, **options)


@click.command()
@click.argument("clients", type=FILE)
@click.option("-k", type=COUNT, metavar="N", help="Open at most N sites.")
@locating
@limiting
@forcing
@solving
@assigning
@reading
def locate(clients: Path, **options: Any) -> None:
    """Choose the sites that serve clients at the least cost.

    CLIENTS is a table with latitude and longitude, with x and y, or with the ids of --travel. A
    travel file alone will do too. The limits name columns of the sites.

    \b
    submax locate towns.csv -k 5 --weights population --plot map.png
    submax locate towns.csv --sites depots.csv --travel minutes.csv --opening rent
    submax locate towns.csv -k 8 --radius 30 --assignment served.csv
    """
    _solve("locate", clients=clients, **options)


@click.command()
@click.argument("graph", type=FILE)
@click.option("-k", type=COUNT, metavar="N", help="Choose at most N nodes.")
@click.option("--directed", is_flag=True, help="Count only the edges that leave the chosen nodes.")
@click.option("--unweighted", is_flag=True, help="Ignore weights: each edge counts 1.")
@click.option("--groups", type=FILE, metavar="FILE",
              help="Rows of a node and its group, or of its labels and costs.")  # fmt: skip
@click.option("--capacity", metavar="N", help="At most N nodes of each group; by label, A:2,B:3.")
@limiting
@solving
@reading
def cut(graph: Path, groups: Path | None, **options: Any) -> None:
    """Choose the nodes with the most edge weight to the rest.

    GRAPH is an edge list (Gset, SNAP, CSV, xlsx, Parquet), DIMACS or Matrix Market, plain or gzip.

    \b
    submax cut emails.txt --directed --groups departments.txt --capacity 2
    submax cut emails.txt --groups staff.csv --per team=2 --budget salary=500000
    """
    _solve("cut", graph=graph, groups=groups, **options)


@click.command()
@click.argument("problem", type=FILE)
@running_code
@solving
def solve(problem: Path, **options: Any) -> None:
    """Solve a problem file, with any objective and constraints.

    PROBLEM is TOML. Options given here win over its own.

    \b
    format = 1
    [objective]
    type = "coverage"
    incidence = { file = "covers.csv" }
    [[constraint]]
    k = 5
    [[constraint]]
    type = "budget"
    costs = { file = "sites.csv", column = "cost" }
    limit = 100
    """
    _solve("solve", problem=problem, **options)


@click.command()
@click.argument("certificate", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
@running_code
def check(certificate: Path, as_json: bool, run_code: bool) -> None:
    """Check a certificate against its input files. Exit 1 unless it is confirmed.

    CERTIFICATE is what --certificate wrote. It names the files, from the folder that it is in.

    \b
    submax cut graph.txt --certificate proof.json
    submax check proof.json
    """
    from .certificates import check_file

    commands = {str(each.name): each for each in (select, locate, cut, solve)}
    with stdout_guarded():
        verdict = check_file(certificate, commands, run_code)
    lines = map(printable, str(verdict).splitlines())
    click.echo(json.dumps(verdict.to_dict(), indent=2) if as_json else "\n".join(lines))
    if not verdict.ok:
        raise SystemExit(1)


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
def plugins(as_json: bool) -> None:
    """List the registered objectives, matroids, constraints, solvers and other plugins."""
    rows = [
        {
            "kind": entry.kind,
            "name": entry.name,
            "package": entry.package,
            "summary": _summary(entry),
        }
        for entry in registry().entries()
    ]
    if as_json:
        listed = {"format_version": 1, "plugins": rows, "problems": registry().problems}
        click.echo(json.dumps(listed, indent=2))
        return
    width = max((len(row["name"]) for row in rows), default=0)
    for kind, plural in KINDS.items():
        click.echo(plural)
        for row in (row for row in rows if row["kind"] == kind):
            package = "" if row["package"] == "submax" else f" [{row['package']}]"
            click.echo(printable(f"  {row['name']:<{width}}  {row['summary']}{package}"))


def _summary(entry: Entry) -> str:
    try:
        described = inspect.cleandoc(entry.load().__doc__ or "")
    except PluginError as error:
        warn(str(error))
        return "(failed to load)"
    return " ".join(described.partition("\n\n")[0].split())


def _solve(command: str, **given: Any) -> None:
    from .posing import input_paths, pose
    from .running import Run

    run = Run.taken_from(given, input_paths(given))
    with stdout_guarded():
        job = pose(command, given, run.options)
    run.solve(job)
