"""The course of a solving command: check, solve, write, report."""

import contextlib
import json
import math
import re
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import click

from submax._plugged import naming_plugins
from submax._readers.labels import listing
from submax.core import EMPTY, InputError, OracleError, registry
from submax.engine import maximize
from submax.engine._maximize import options_of

from . import outputs
from .answer import Answer
from .cluster import client_of, require_dask
from .job import Job
from .options import FORWARDED, OUTPUTS
from .summary import summarize
from .terminal import INTERRUPTED, stdout_guarded, warn

_BEFORE_FAILURE = "This is the best set found before"
_INCLUDED = re.compile(r"^include \[.*?\]")
_STRATEGIES = ("solver", "sampler", "rounding")


@dataclass
class Run:
    """The options that the solving commands share. `options` are those for `maximize`."""

    options: dict[str, Any]
    scheduler: str | None
    output: Path | None
    assignment: Path | None
    plot: Path | None
    certificate: Path | None
    as_json: bool

    @classmethod
    def taken_from(cls, given: dict[str, Any], inputs: list[Path]) -> Self:
        """Take the shared options out of `given`, and refuse bad ones before any file is read."""
        options = {name: value for name in FORWARDED if (value := given.pop(name)) is not None}
        run = cls(options, *(given.pop(name, None) for name in OUTPUTS))
        options_of(**options)
        registry().factory("solver", options.get("solver", "auto"))
        if run.scheduler is not None:
            require_dask("--scheduler")
        run._check_files(inputs)
        return run

    def solve(self, job: Job) -> None:
        self._check_files([source.path for source in job.sources])
        if self.assignment is not None and job.audience is None:
            raise InputError("--assignment needs an objective by which rows stand for others")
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
                if job.audience is not None:
                    names = listing(job.labels(options.get("include", EMPTY)))
                    error.args = (_INCLUDED.sub(lambda _: f"--include {names}", str(error)),)
                if not job.assumed:
                    raise
                raise InputError(f"{str(error).rstrip('.')}. {job.assumed}") from error
            answer = Answer(job, replace(result, notes=(*job.notes, *result.notes)))
            interrupted = result.status == "interrupted"
            try:
                answer.work_out(options)
            except KeyboardInterrupt:
                interrupted = True
            self._deliver(answer)
        if interrupted:
            raise click.exceptions.Exit(INTERRUPTED)

    def _check_files(self, inputs: list[Path]) -> None:
        tables = {"-o": self.output, "--assignment": self.assignment}
        outputs.check(tables | {"--plot": self.plot, "--certificate": self.certificate}, inputs)

    def _deliver(self, answer: Answer) -> None:
        # Neither a closed pipe nor a full disk may cost the other copies of the answer.
        with contextlib.ExitStack() as steps:
            if self.plot is not None:
                steps.callback(outputs.write_plot, self.plot, answer)
            if self.certificate is not None:
                from .certificates import write_certificate

                steps.callback(write_certificate, self.certificate, answer.job, answer.result)
            if self.assignment is not None:
                steps.callback(outputs.write_assignment, self.assignment, answer)
            if self.output is not None:
                steps.callback(outputs.write_rows, self.output, answer)
            self._print(answer)

    def _print_partial(self, job: Job, error: OracleError) -> None:
        """Show what was found before a failure, if anything was. The error line tells the cause."""
        partial = error.partial
        if partial is None or not len(partial.selected) or math.isnan(partial.value):
            return
        notes = [
            f"{_BEFORE_FAILURE} the failure." if note.startswith(_BEFORE_FAILURE) else note
            for note in partial.notes
        ]
        self._print(Answer(job, replace(partial, notes=(*job.notes, *notes))))

    def _print(self, answer: Answer) -> None:
        as_json = self.as_json
        click.echo(json.dumps(answer.to_dict(), allow_nan=False) if as_json else summarize(answer))
