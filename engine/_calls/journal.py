"""A file of the values paid for, from which a killed run resumes."""

import contextlib
import itertools
import json
import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO
from zlib import crc32

import numpy as np

from submax.core import InputError, Ints

from .cache import describe, key_of, pack, unpack

FORMAT, VERSION = "submax-journal", 1
_LONGEST_HEADER = 1000
_SYNC_SECONDS = 1.0


class Journal:
    """Lines of JSON: a header, then one set and its value a line. It is only ever appended to."""

    def __init__(self, path: str | os.PathLike[str], n: int) -> None:
        """Read the file, if there is one. Nothing is written before `start`."""
        self._path, self._n = Path(path), n
        self._name = f"journal {str(self._path)!r}"
        self._header = _line({"format": FORMAT, "version": VERSION, "n": n})
        #: The values that earlier runs paid for, by key.
        self.earlier: dict[bytes, float] = {}
        self.notes: list[str] = []
        self._samples: dict[str, tuple[float, bytes]] = {}
        self._intact_bytes, self._opening = 0, self._header
        self._file: BinaryIO | None = None
        self._next_sync = time.monotonic() + _SYNC_SECONDS
        try:
            if self._path.is_file():
                with self._path.open("rb") as file:
                    self._read(file)
            elif self._path.exists():
                raise InputError(f"{self._name} is not a file")
        except OSError as error:
            raise InputError(f"{self._name} cannot be read: {error.strerror}") from error

    def verify(self, ask: Callable[[list[Ints]], Any], noise: float) -> None:
        """Ask again about three sets at most, and refuse the journal if an answer differs."""
        sets = list(dict.fromkeys(packed for _, packed in self._samples.values()))
        for packed, fresh in zip(sets, ask(list(map(unpack, sets))), strict=True):
            recorded = self.earlier[key_of(packed)]
            if not math.isclose(recorded, fresh, rel_tol=noise):
                raise InputError(
                    f"{self._name} belongs to another problem: it gives {recorded:.10g} for "
                    f"{describe(unpack(packed))}, and this objective gives {fresh:.10g}. "
                    "Name another file, or delete this one"
                )

    def start(self) -> None:
        """Open the file for appending, less a torn last line."""
        try:
            self._file = self._path.open("ab", buffering=0)
            self._file.truncate(self._intact_bytes)
            self._file.write(self._opening)
        except OSError as error:
            self.close()
            raise InputError(f"{self._name} cannot be written: {error.strerror}") from error

    def append(self, packed: bytes, value: float) -> None:
        if self._file is None:
            return
        try:
            self._file.write(_line({"set": unpack(packed).tolist(), "value": value}))
            if time.monotonic() >= self._next_sync:
                os.fsync(self._file.fileno())
                self._next_sync = time.monotonic() + _SYNC_SECONDS
        except OSError as error:
            self.notes.append(f"The {self._name} lacks the later values: {error.strerror}.")
            self.close()

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with contextlib.suppress(OSError), file:
                os.fsync(file.fileno())

    def _read(self, file: BinaryIO) -> None:
        line = file.readline(_LONGEST_HEADER)
        if not line.endswith(b"\n") and self._header.startswith(line):
            return  # It is empty, or its first write was torn.
        self._check_header(_parsed(line))
        self._opening = b""
        damaged = []
        for number, text in enumerate(itertools.chain([line], file), 1):
            entry = _parsed(text)
            if "format" in entry:
                self._check_header(entry)
            elif not self._take(entry):
                if not text.endswith(b"\n"):
                    break
                if text.strip():
                    damaged.append(number)
            self._intact_bytes += len(text)
            self._opening = b"" if text.endswith(b"\n") else b"\n"
        if damaged:
            self.notes.append(
                f"The {self._name} has {len(damaged)} damaged line(s), first line {damaged[0]}; "
                "they were passed over."
            )

    def _check_header(self, header: dict[str, Any]) -> None:
        if header.get("format") != FORMAT:
            raise InputError(
                f"{self._name} does not start with a journal's header in UTF-8, so it is left as "
                "it is: name another file"
            )
        if header.get("version") != VERSION:
            raise InputError(
                f"{self._name} has format version {header.get('version')!r}, and this release "
                f"reads version {VERSION}"
            )
        if header.get("n") != self._n:
            raise InputError(
                f"{self._name} belongs to another problem: it has {header.get('n')!r} elements, "
                f"and this objective has {self._n}. Name another file, or delete this one"
            )

    def _take(self, entry: dict[str, Any]) -> bool:
        members, value = entry.get("set"), entry.get("value")
        if not isinstance(members, list) or not isinstance(value, int | float):
            return False
        if type(value) is bool or not abs(value) <= sys.float_info.max:
            return False
        if any(type(each) is not int for each in members):
            return False
        if any(low >= high for low, high in itertools.pairwise([-1, *members, self._n])):
            return False
        packed = pack(np.array(members, np.int64))
        self.earlier[key_of(packed)] = float(value)
        # The best set is the likeliest answer, the largest depends on most of the function, and
        # one drawn by its checksum is unlike either.
        for sample, score in ("best", value), ("largest", len(members)), ("any", crc32(packed)):
            if sample not in self._samples or score >= self._samples[sample][0]:
                self._samples[sample] = score, packed
        return True


def _line(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
