"""`submax audit`."""

import json
import sys
from pathlib import Path

import click

from submax.core import InputError
from submax.core._registry import KINDS


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Seed of the examples.")
@click.option("--json", "as_json", is_flag=True, help="Print the report as JSON.")
@click.option(
    "--junit",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Also write the report to this file as JUnit XML.",
)
def audit(names: tuple[str, ...], seed: int, as_json: bool, junit: Path | None) -> None:
    """Check plugins against their contracts. Exit 1 if a check fails.

    NAME is a registered name, KIND:NAME, a kind such as "constraints", a package, or MODULE:CLASS.
    With no name, everything registered is audited.
    """
    from submax import verify

    if junit is not None and not junit.parent.is_dir():
        raise click.BadParameter(f"there is no folder {junit.parent}", param_hint="--junit")
    if any(":" in name and name.partition(":")[0] not in KINDS for name in names):
        # A module that is still being written lies in the current folder.
        sys.path.append(str(Path.cwd()))
    try:
        report = verify.audit(*names, seed=seed)
    except InputError as error:
        raise click.UsageError(str(error)) from error
    click.echo(json.dumps(report.to_dict(), indent=2, allow_nan=False) if as_json else str(report))
    if junit is not None:
        try:
            junit.write_text(report.to_junit(), encoding="utf-8")
        except OSError as error:
            raise click.BadParameter(str(error), param_hint="--junit") from error
    if not report.ok:
        raise SystemExit(1)
