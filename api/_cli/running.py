"""The course of a solving command: check, solve, write, report."""

import contextlib
import json
import math
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import click

from submax._plugged import naming_plugins
from submax.core import InputError, OracleError, Result, registry
from submax.engine import maximize
from submax.engine._maximize import options_of

from . import outputs
from .cluster import client_of, require_dask
from .job import Job
from .options import FORWARDED, OUTPUTS
from .summary import summarize
from .terminal import INTERRUPTED, stdout_guarded, warn

_BEFORE_FAILURE = "This is the best set found before"
_STRATEGIES = ("solver", "sampler", "rounding")


@dataclass
class Run:
    """The options that the solving commands share. `options` are those for `maximize`."""

    options: dict[str, Any]
    scheduler: str | None
    output: Path | None
    plot: Path | None
    certificate: Path | None
    as_json: bool

    @classmethod
    def taken_from(cls, given: dict[str, Any], inputs: list[Path]) -> Self:
        """Take the shared options out of `given`, and refuse bad ones before any file is read."""
        options = {name: value for name in FORWARDED if (value := given.pop(name)) is not None}
        run = cls(options, *map(given.pop, OUTPUTS))
        options_of(**options)
        registry().factory("solver", options.get("solver", "auto"))
        if run.scheduler is not None:
            require_dask("--scheduler")
        outputs.check(run.output, run.plot, run.certificate, inputs)
        return run

    def solve(self, job: Job) -> None:
        inputs = [source.path for source in job.sources]
        outputs.check(self.output, self.plot, self.certificate, inputs)
        options = job.options | self.options
        for warning in dict.fromkeys(line for source in job.sources for line in source.warnings):
            warn(warning)
        strategies = [(kind, options[kind]) for kind in _STRATEGIES if kind in options]
        with client_of(self.scheduler) as executor:
            try:
                with stdout_guarded(), naming_plugins([*job.plugins, *strategies]):
                    result = maximize(job.objective, job.constraint, executor=executor,
                                      progress=sys.stderr.isatty(), **options)  # fmt: skip
            except OracleError as error:
                self._print_partial(job, error)
                raise
            except InputError as error:
                if not job.assumed:
                    raise
                raise InputError(f"{str(error).rstrip('.')}. {job.assumed}") from error
            self._deliver(job, replace(result, notes=(*job.notes, *result.notes)))
        if result.status == "interrupted":
            raise click.exceptions.Exit(INTERRUPTED)

    def _deliver(self, job: Job, result: Result) -> None:
        # Neither a closed pipe nor a full disk may cost the other copies of the answer.
        with contextlib.ExitStack() as steps:
            if self.plot is not None:
                steps.callback(outputs.write_plot, self.plot, job, result)
            if self.certificate is not None:
                from .certificates import write_certificate

                steps.callback(write_certificate, self.certificate, job, result)
            if self.output is not None:
                steps.callback(outputs.write_rows, self.output, job, result)
            self._print(job, result)

    def _print_partial(self, job: Job, error: OracleError) -> None:
        """Show what was found before a failure, if anything was. The error line tells the cause."""
        partial = error.partial
        if partial is None or not len(partial.selected) or math.isnan(partial.value):
            return
        notes = [
            f"{_BEFORE_FAILURE} the failure." if note.startswith(_BEFORE_FAILURE) else note
            for note in partial.notes
        ]
        self._print(job, replace(partial, notes=(*job.notes, *notes)))

    def _print(self, job: Job, result: Result) -> None:
        if not self.as_json:
            click.echo(summarize(job, result))
            return
        answer: dict[str, Any] = result.to_dict() | {
            "n": int(job.objective.n),
            "labels": job.labels(result.selected),
        }
        answer["notes"].insert(0, f"Used {job.used}.")
        click.echo(json.dumps(answer, allow_nan=False))
