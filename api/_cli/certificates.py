"""Certificate files: a result's certificate, and the command and files that posed its problem."""

import json
import math
import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from submax._readers.source import Source
from submax.core import InputError, Result
from submax.verify import Verdict, check
from submax.verify._checker.reading import Entries

from . import outputs
from .job import Job
from .options import FORWARDED, OUTPUTS, repeated
from .posing import pose
from .terminal import stdout_guarded, warn

# The options of `maximize` that have a say in which problem is posed.
_POSING = ("solver", "fill")


@stdout_guarded()
def write_certificate(path: Path, job: Job, result: Result) -> None:
    if result.certificate is None:
        why = "the certificate is too large" if math.isfinite(result.gap) else "there is no bound"
        warn(f"{path} was not written: {why}")
        return
    context, folder = click.get_current_context(), path.resolve().parent
    options, files = [str(context.command.name)], []
    for parameter in context.command.params:
        name, given = str(parameter.name), context.params.get(str(parameter.name))
        if name in (*FORWARDED, *OUTPUTS, "run_code") and name not in _POSING:
            continue
        for value in repeated(given):
            value = _seen_from(folder, value) if isinstance(value, Path) else value
            if isinstance(parameter, click.Argument):
                files.append(value)
            elif isinstance(value, bool):
                options += parameter.opts[:1] if value else parameter.secondary_opts[:1]
            elif value is not None:
                options += [parameter.opts[-1], str(value)]
    posed = {"command": [*options, "--", *files], "sha256": _digests(job)}
    outputs.write_json(path, result.certificate | {"posed_by": posed})


def check_file(path: Path, commands: Mapping[str, click.Command], run_code: bool) -> Verdict:
    source = Source(path)
    text = source.text()
    with source.parsing("JSON"):
        certificate = json.loads(text)
    try:
        folder = path.resolve().parent
        job, options, digests = _posed(Entries(certificate), folder, commands, run_code)
        limits = {"include": (), "exclude": (), "fill": False}
        limits |= {name: options[name] for name in limits if name in options}
        verdict = check(job.objective, job.constraint, certificate, **limits)  # type: ignore[arg-type]
    except InputError as error:
        raise source.fault(str(error)) from error
    pairs = zip(job.sources, _digests(job), digests + [None] * len(job.sources), strict=False)
    changed = [f"{each.name} has changed since the solve" for each, new, old in pairs if new != old]
    claim = f"for `submax {shlex.join(certificate['posed_by']['command'])}`, {verdict.claim}"
    trusted = (*dict.fromkeys(job.derived), *verdict.trusted)
    return Verdict(claim, (*changed, *verdict.faults), verdict.unchecked, trusted)


def _posed(
    certificate: Entries, folder: Path, commands: Mapping[str, click.Command], run_code: bool
) -> tuple[Job, dict[str, Any], list[Any]]:
    """The problem again, its options, and the digests that its files had."""
    if "posed_by" not in certificate:
        certificate.get("format_version", int, "a whole number")
        raise InputError("it names no input files: check it in Python, with submax.verify.check")
    posed = Entries(certificate.get("posed_by", dict, "a JSON object"), "posed_by")
    words = posed.get("command", list, "a list of words")
    if not words or not all(isinstance(word, str) for word in words) or words[0] not in commands:
        posed.refuse("command", f"a list of words that begins with {' or '.join(commands)}")
    try:
        # With no help option, no word in the file can end the check with a status of 0.
        given = commands[words[0]].make_context(words[0], words[1:], help_option_names=[]).params
    except click.UsageError as error:
        raise InputError(f"its command is wrong: {error.format_message()}") from error
    options = {name: given[name] for name in _POSING if given[name] is not None}
    given = {
        name: _found_from(folder, value)
        for name, value in given.items()
        if name not in (*FORWARDED, *OUTPUTS)
    }
    if "run_code" in given:
        # Only the person who checks may allow that, never the certificate.
        given["run_code"] = run_code
    job = pose(words[0], given, options)
    return job, job.options | options, posed.get("sha256", list, "a list")


def _found_from(folder: Path, given: Any) -> Any:
    if isinstance(given, tuple):
        return tuple(_found_from(folder, each) for each in given)
    return folder / given if isinstance(given, Path) and str(given) != "-" else given


def _seen_from(folder: Path, path: Path) -> str:
    if str(path) == "-":
        return "-"
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder)).as_posix()
    except ValueError:  # It is on another drive.
        return str(path.resolve())


def _digests(job: Job) -> list[str]:
    return [source.digest() for source in job.sources]
