"""The command line. Each command imports what it needs when it runs, so that help is instant."""

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import click

from submax.core import SubmaxError

from .audit import audit
from .commands import check, cut, locate, plugins, select, solve
from .new import new
from .terminal import BAD_INPUT, INTERRUPTED, complain, warn
from .verify import verify


@contextlib.contextmanager
def _one_line_errors() -> Iterator[None]:
    try:
        yield
    except click.exceptions.NoArgsIsHelpError:
        raise
    except click.UsageError as error:
        complain(error.format_message())
    except SubmaxError as error:
        complain(str(error))
    except MemoryError as error:
        complain(f"the problem does not fit in memory. {error}")
    except KeyboardInterrupt:
        click.echo("Interrupted.", err=True)
        raise click.exceptions.Exit(INTERRUPTED) from None
    else:
        return
    raise click.exceptions.Exit(BAD_INPUT)


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _one_line_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        with _one_line_errors(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            return super().invoke(ctx)


@click.group(
    "submax",
    _Commands,
    commands=[select, locate, cut, solve, check, plugins, new, verify, audit],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="submax", message="submax %(version)s")
def main() -> None:
    """Choose the best subset under quotas and budgets, with a proof of how good the choice is."""
