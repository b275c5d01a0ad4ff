"""Compiled code on disk, used only if it is whole and was compiled from today's source.

Numba's own cache sees a change only in the file that defines a function, though the code holds
copies of helpers from other files. Its index of numbered files can also pair a signature with
another's code when processes write at once. Here each signature has one file, which vouches for
itself.
"""

import contextlib
import functools
import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

_CHECKSUM_BYTES = 32


@functools.cache
def _source_digest(*packages: str, beside: str = "") -> bytes:
    """Of every Python file in these packages and in that folder, as first seen."""
    folders = [Path(f) for name in packages for f in getattr(sys.modules.get(name), "__path__", ())]
    digest = hashlib.sha256()
    paths = {path for folder in folders for path in folder.rglob("*.py")}
    for path in sorted(paths.union(Path(beside).glob("*.py") if beside else ())):
        with contextlib.suppress(OSError):  # An editor's lock file, say.
            digest.update(path.name.encode() + path.read_bytes())
    return digest.digest()


class _Files:
    """Stands in for Numba's index and data files. Whatever is wrong with one is only a miss."""

    def __init__(self, prefix: Path, stamp: bytes) -> None:
        self._prefix, self._stamp = prefix, stamp

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):
            stored = self._path(key).read_bytes()
            if stored[:_CHECKSUM_BYTES] == self._checksum(stored[_CHECKSUM_BYTES:]):
                stored_key, code = pickle.loads(stored[_CHECKSUM_BYTES:])
                return code if stored_key == key else None
        return None

    def save(self, key: Any, code: Any) -> None:
        content, draft = serialize.dumps((key, code)), Path(f"{self._prefix}.{uuid.uuid4().hex}")
        try:
            draft.write_bytes(self._checksum(content) + content)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._prefix.parent.glob(f"{self._prefix.name}.*.nbc"):
            path.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        return Path(f"{self._prefix}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc")

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self._stamp + content).digest()


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        ours = _source_digest("submax", "submax.core", "submax.engine", "submax.plugins")
        package = str(function.__globals__.get("__package__") or "").partition(".")[0]
        # A module outside any package may have its helpers in the files beside it.
        beside = "" if package else str(Path(function.__code__.co_filename).parent)
        theirs = b"" if package == "submax" else _source_digest(package, beside=beside)
        stamp = repr((numba.__version__, self._impl.locator.get_source_stamp(), ours, theirs))
        self._cache_file = _Files(Path(self.cache_path, self._impl.filename_base), stamp.encode())

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):  # A full disk, or a type that cannot be pickled.
            super().save_overload(signature, compiled)


def cache_of(function: Callable[..., Any]) -> Any:
    """The function's cache, or one that keeps nothing if it has no file or no folder to write."""
    try:
        return _Cache(function)
    except (RuntimeError, OSError):
        return caching.NullCache()
