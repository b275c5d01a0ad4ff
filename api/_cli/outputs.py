"""The files that a command writes: checked before the solve, and whole or not at all."""

import contextlib
import json
import os
import secrets
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from submax._readers.labels import loose
from submax.core import Floats, InputError

from .answer import Answer
from .job import Job, Sheet
from .sheets import WRITERS

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_SUFFIXES: dict[str, Collection[str]] = {
    "-o": WRITERS,
    "--assignment": WRITERS,
    "--plot": _PICTURES,
    "--certificate": [".json"],
}


def check(files: Mapping[str, Path | None], inputs: Sequence[Path]) -> None:
    """`files` has the path that each option of `_SUFFIXES` names, if any."""
    if files["--plot"] is not None and find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: pip install 'submax[plot]'")
    taken: dict[str, str] = {}
    for option, path in files.items():
        if path is not None:
            with _reported(path):
                _check(option, path, _SUFFIXES[option], inputs)
            # Many file systems take two names that differ in letter case for one.
            if (other := taken.setdefault(os.path.realpath(path).casefold(), option)) != option:
                raise InputError(f"{other} and {option} both name {path}: each needs its own file")


def write_rows(path: Path, answer: Answer) -> None:
    job, result = answer.job, answer.result
    count = len(result.selected)
    added = [("rank", list(range(1, count + 1))), ("gain", _cells(answer.gains, count))]
    if job.audience is not None:
        added.append(("share", _cells(answer.shares, count)))
    _write_sheet(path, job, (job.rows or job.outline)(result.selected), added)


def write_assignment(path: Path, answer: Answer) -> None:
    job, audience, assignment = answer.job, answer.job.audience, answer.assignment
    if audience is None or assignment is None:
        raise InputError(f"{path} cannot be written: it is not known who stands for whom")
    to = assignment.to
    labels = job.ids.take(pa.array(to, mask=to < 0))
    if assignment.to_known is not None:
        labels = pc.if_else(assignment.to_known, "(known)", labels)
    added = [(audience.role, labels.to_pylist())]
    if assignment.distances is not None:
        added.append(("distance", _cells(assignment.distances, len(to))))
    _write_sheet(path, job, [(audience.id_name, audience.ids.to_pylist())], added)


def write_plot(path: Path, answer: Answer) -> None:
    from .plots import save_plot

    with _atomic(path) as stream:
        save_plot(stream, path.suffix.lower()[1:], answer)


def write_json(path: Path, entries: dict[str, Any]) -> None:
    with _atomic(path) as stream:
        stream.write(json.dumps(entries, allow_nan=False).encode() + b"\n")


def _cells(numbers: Floats | None, count: int) -> list[Any]:
    return [None] * count if numbers is None else pa.array(numbers, from_pandas=True).to_pylist()


def _write_sheet(path: Path, job: Job, sheet: Sheet, added: Sheet) -> None:
    for name, cells in added:
        while loose(name) in {loose(taken) for taken, _ in sheet}:
            name = f"submax_{name}"
        sheet.append((name, cells))
    with _atomic(path) as stream:
        WRITERS[path.suffix.lower()](stream, sheet, job)


def _check(option: str, path: Path, suffixes: Collection[str], inputs: Sequence[Path]) -> None:
    if path.exists():
        if not path.is_file():
            raise InputError(f"{option} {path} is not a plain file")
        if any(each.exists() and path.samefile(each) for each in inputs):
            raise InputError(f"{option} {path} would overwrite the input: name another file")
        if not os.access(path, os.W_OK):
            raise InputError(f"{option} {path} is read-only")
    for folder in filter(Path.is_dir, inputs if path.suffix.lower() == ".parquet" else ()):
        if Path(os.path.realpath(path)).is_relative_to(folder.resolve()):
            raise InputError(f"{option} {path} would join the input {folder}: name another folder")
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"{option} {path} must end in {'one of ' * (len(suffixes) > 1)}{', '.join(suffixes)}"
        )
    if not path.parent.is_dir():
        raise InputError(f"{option} {path}: there is no folder {path.parent}")
    trial = _beside(path)
    trial.touch(exist_ok=False)
    trial.unlink()


def _beside(path: Path) -> Path:
    return Path(os.path.realpath(path)).with_name(f".submax-{secrets.token_hex(6)}.tmp")


@contextlib.contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from error


@contextlib.contextmanager
def _atomic(path: Path) -> Iterator[BinaryIO]:
    draft = _beside(path)
    try:
        with _reported(path):
            with draft.open("xb") as stream:
                if path.exists():
                    shutil.copymode(path, draft)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(os.path.realpath(path))
    finally:
        draft.unlink(missing_ok=True)
