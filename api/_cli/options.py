"""The options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from submax.core import InputError

_Command = TypeVar("_Command", bound=Callable[..., Any])
COUNT = click.IntRange(min=0)
FILE = click.Path(path_type=Path, readable=False)
_FORMS = {"--set": "NAME=VALUE", "--budget": "COLUMN=N"}


def as_effort(text: str) -> float:
    try:
        return math.inf if str(text).lower() == "max" else float(text)
    except ValueError:
        raise click.BadParameter(f"it is a number or max, not {text!r}") from None


def split_option(option: str, spec: str) -> tuple[str, str]:
    name, equals, value = spec.partition("=")
    if not (equals and name.strip() and value.strip()):
        form = _FORMS.get(option, "COLUMN=N or COLUMN=A:2,B:3")
        raise InputError(f"{option} takes {form}, not {spec!r}")
    return name.strip(), value


def repeated(given: Any) -> tuple[Any, ...]:
    """The values of an option, whether or not it may be given several times."""
    return given if isinstance(given, tuple) else (given,)


def together(*options: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


# None stands for "not given", so that a problem file's own options can take its place.
solving = together(
    click.option("--solver", metavar="NAME", help="See `submax plugins`. [default: auto]"),
    click.option("--epsilon", type=float, help="Accuracy of continuous solvers. [default: 0.1]"),
    click.option("--effort", type=as_effort, metavar="NUMBER|max",
                 help="Scales the search; max goes on until stopped or optimal. [default: 1]"),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Then give the best so far."),
    click.option("--fill", is_flag=True, default=None,
                 help="Choose as many as the limits allow, even where that costs value."),
    click.option("--seed", type=COUNT, metavar="N", help="Of the random choices. [default: 0]"),
    click.option("--scheduler", metavar="ADDRESS",
                 help="A Dask cluster, for --solver distributed or a black box's calls."),
    click.option("-o", "--output", type=FILE, metavar="FILE",
                 help="Write the chosen: .csv, .tsv, .txt, .jsonl, .ndjson, .xlsx or .parquet."),
    click.option("--plot", type=FILE, metavar="FILE",
                 help="Draw the answer: .png, .svg, .pdf, .jpg or .jpeg."),
    click.option("--certificate", type=FILE, metavar="FILE",
                 help="Write the proof of the bound as .json, for `submax check`."),
    click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
)  # fmt: skip

limiting = together(
    click.option("--per", multiple=True, metavar="COLUMN=N",
                 help="At most N of each group; by label, COLUMN=A:2,B:3."),
    click.option("--at-least", multiple=True, metavar="COLUMN=N",
                 help="At least N of each group; by label as above."),
    click.option("--budget", multiple=True, metavar="COLUMN=N",
                 help="The costs in this column add up to at most N."),
    click.option("--quotas", type=FILE, metavar="FILE", help="Rows of column, label, min, max."),
)  # fmt: skip

forcing = together(
    click.option("--include", multiple=True, metavar="IDS|COLUMN",
                 help="Force these in: ids with commas between, or a column of flags."),
    click.option("--exclude", multiple=True, metavar="IDS|COLUMN", help="Keep these out."),
)  # fmt: skip

locating = together(
    click.option("--sites", type=FILE, metavar="FILE",
                 help="The candidates. [default: those of --travel, else the clients]"),
    click.option("--travel", type=FILE, metavar="FILE",
                 help="A matrix of sites by clients, or rows of site, client and cost."),
    click.option("--cost", metavar="COLUMN", help="Of --travel, if it has several of numbers."),
    click.option("--weights", metavar="COLUMN", help="How much each client counts."),
    click.option("--opening", metavar="COLUMN", help="What each site costs to open."),
    click.option("--radius", type=float, metavar="R", help="Cover the most weight within R."),
    click.option("--penalty", type=float, metavar="COST",
                 help="Of an unserved client, per unit of weight. [default: serve all first]"),
    click.option("--id", "id_column", metavar="COLUMN", help="Names the clients or the sites."),
    click.option("--columns", metavar="A,B", help="The coordinates. [default: found by name]"),
    click.option("--metric", type=click.Choice(["haversine", "euclidean"]),
                 help="For degrees, or for x and y. [default: by the columns' names]"),
)  # fmt: skip

assigning = click.option(
    "--assignment", type=FILE, metavar="FILE", help="Write who stands for whom, in a format of -o."
)

running_code = click.option(
    "--run-code", is_flag=True, help="Import the Python functions that a problem file names."
)

reading = together(
    click.option("--header", type=COUNT, metavar="ROW",
                 help="The row of the header, or 0 for none. [default: found]"),
    click.option("--delimiter", metavar="CHAR",
                 help="Between cells; also tab, space or none. [default: found]"),
    click.option("--decimal", type=click.Choice([".", ","]),
                 help="The decimal mark. [default: found]"),
    click.option("--encoding", metavar="NAME", help="Such as cp1251. [default: found]"),
    click.option("--sheet", metavar="NAME",
                 help="Of a workbook. [default: the first with a table]"),
)  # fmt: skip
#: Of `solving`: those that go to `maximize`, and the rest.
FORWARDED = ("solver", "epsilon", "effort", "time_limit", "fill", "seed")
OUTPUTS = ("scheduler", "output", "assignment", "plot", "certificate", "as_json")
LIMITING = ("per", "at_least", "budget", "quotas")
READING = ("header", "delimiter", "decimal", "encoding", "sheet")
