"""A user's file: its bytes, its text, and messages that say where in it something is wrong."""

import codecs
import contextlib
import gzip
import hashlib
import io
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from submax.core import InputError

from .delimiters import WHOLE_LINE
from .limits import TEXT_OVERHEAD, check_expansion, check_memory

_CHUNK = 2**22
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "none": WHOLE_LINE}
# The marks of UTF-32 begin with those of UTF-16, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file: save it as plain .xlsx or CSV",
    b"\xfd7zXZ": "an xz archive: unpack it first",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive: unpack it first",
    b"BZh91AY": "a bzip2 archive: unpack it first",
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or save it as CSV",
    b"PAR1\x15": "a Parquet file, and text is needed here",
    b"\x93NUMPY": "a NumPy file, and text is needed here",
    b"%PDF-": "a PDF document",
    b"\x80\x04\x95": "a pickle, which is never loaded",
    b"\x80\x05\x95": "a pickle, which is never loaded",
}
# Western text has its accents one or two at a time; other scripts come in runs.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|(?<![A-Za-z])[\x80-\xff]{2,3}(?![A-Za-z])")


@dataclass
class Source:
    """A file, what the user said of its form, and the warnings that reading it gave.

    `header` is the row that holds the column names, counted from 1, or 0 if none does.
    """

    path: Path
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    sheet: str | None = None
    warnings: list[str] = field(default_factory=list)
    #: Of a folder that was read, the first row and the name of each file.
    parts: list[tuple[int, str]] = field(default_factory=list)
    #: Of JSON that was read, the keys that lead to each column from a nested object.
    nesting: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            given = self.delimiter
            self.delimiter = _DELIMITER_NAMES.get(given, given)
            if len(self.delimiter) != 1 or given in '"\r\n':
                raise InputError(f"a delimiter is one character, tab, space or none, not {given!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal!r}")

    @property
    def name(self) -> str:
        return "standard input" if str(self.path) == "-" else str(self.path)

    @property
    def suffix(self) -> str:
        return Path(self.path.name.lower().removesuffix(".gz")).suffix

    @property
    def is_folder(self) -> bool:
        return str(self.path) != "-" and os.path.isdir(self.path)

    def beside(self, path: Path) -> "Source":
        """Another file of the same user: its text and numbers are alike, its layout its own."""
        return Source(path, self.encoding, decimal=self.decimal)

    def place(self, row: int | None = None, column: int | str | None = None) -> str:
        name = self.name
        if row and self.parts:
            first, name = max(part for part in self.parts if part[0] <= row)
            row += 1 - first
        parts = [name, row and f"row {row}", column and f"column {column!r}"]
        return ", ".join(str(part) for part in parts if part)

    def fault(
        self, why: str, row: int | None = None, column: int | str | None = None
    ) -> InputError:
        return InputError(f"{self.place(row, column)}: {why}")

    def warn(self, what: str, row: int | None = None, column: int | str | None = None) -> None:
        self.warnings.append(f"{self.place(row, column)}: {what}")

    @contextlib.contextmanager
    def parsing(self, form: str) -> Iterator[None]:
        """Report a library's failure on a damaged file, which may be of any type, as bad input."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise self.fault(f"it cannot be read as {form}: {error}") from error

    @cached_property
    def data(self) -> bytes:
        """The content, unpacked if it is gzip. It is read once, so a pipe will do."""
        try:
            if str(self.path) == "-":
                data = self._drain(sys.stdin.buffer)  # type: ignore[arg-type]
            else:
                check_memory(TEXT_OVERHEAD * self.path.stat().st_size, f"{self.name}: reading it")
                with self.path.open("rb") as stream:
                    data = self._drain(stream)
            if data.startswith(b"\x1f\x8b"):
                data = self._drain(gzip.GzipFile(fileobj=io.BytesIO(data)), packed=len(data))
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise self.fault(f"the gzip archive is damaged: {error}") from error
        except OSError as error:
            raise self.fault(f"it cannot be opened: {error.strerror}") from error
        except ValueError as error:
            if isinstance(error, InputError):
                raise
            raise self.fault(f"it cannot be opened: {error}") from error
        if not data:
            raise self.fault("the file is empty")
        return data

    @cached_property
    def members(self) -> list[Path]:
        """A folder's files in natural order, but for hidden ones and markers like _SUCCESS."""
        found, seen = [], set[str]()
        with self.parsing("a folder"):
            for folder, folders, files in os.walk(self.path, onerror=_raise, followlinks=True):
                if (real := os.path.realpath(folder)) in seen:
                    raise self.fault(f"links lead to the folder {real} twice")
                seen.add(real)
                folders[:] = filter(_is_shown, folders)
                paths = (Path(folder, name) for name in filter(_is_shown, files))
                # To open a pipe would be to wait for ever.
                found += [path for path in paths if not path.is_fifo()]
        return sorted(found, key=lambda path: (_natural(path.relative_to(self.path)), path))

    def digest(self) -> str:
        """The SHA-256 of the content; of a folder, that of its files' names and digests."""
        if "data" in vars(self):
            return hashlib.sha256(self.data).hexdigest()
        if self.is_folder:
            lines = (
                f"{Source(path).digest()} {path.relative_to(self.path).as_posix()}\0"
                for path in self.members
            )
            return hashlib.sha256(os.fsencode("".join(lines))).hexdigest()
        # An array that was mapped, not read, need not fit in memory.
        with self.parsing("bytes"), self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    def archive(self) -> list[str]:
        """The members of a zip archive, whose declared sizes zipfile never reads past."""
        with self.parsing("a zip archive"), zipfile.ZipFile(io.BytesIO(self.data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            check_expansion(len(self.data), unpacked, self.name)
            return archive.namelist()

    def text(self) -> str:
        """The content as text, with plain line ends."""
        for mark, form in _UNREAD_FORMATS.items():
            if self.data.startswith(mark):
                raise self.fault(f"this is {form}")
        text = self._decode().removeprefix("\ufeff").rstrip("\x1a")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if re.search("[\x01-\x06]", text[:4096]) or not text[:4096].strip("\0"):
            raise self.fault("this is not text, nor a binary format that is read here")
        return text

    def _drain(self, stream: io.BufferedIOBase, packed: int | None = None) -> bytes:
        chunks, size = [], 0
        while chunk := stream.read(_CHUNK):
            chunks.append(chunk)
            size += len(chunk)
            check_expansion(size if packed is None else packed, size, self.name)
        return b"".join(chunks)

    def _decode(self) -> str:
        data = self.data
        marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
        encoding = marked or self.encoding or _unmarked_utf16(data[:4096])
        try:
            text = data.decode(encoding or "utf-8")
        except LookupError:
            raise self.fault(f"{encoding!r} is not a known encoding") from None
        except UnicodeError as error:
            start = getattr(error, "start", 0)
            row = data.count(b"\n", 0, start) + 1
            if encoding or not _looks_western(data):
                raise self.fault(
                    f"byte 0x{data[start]:02X} is not {encoding or 'UTF-8'} text: save the file "
                    "as UTF-8, or name its encoding (--encoding cp1251, gbk, cp932, ...)",
                    row,
                ) from None
            self.warn("not UTF-8, so read as Windows-1252; --encoding names another", row)
            text, encoding = data.decode("cp1252"), "cp1252"
        self.encoding = encoding
        return text


def _raise(error: OSError) -> None:
    raise error


def _is_shown(name: str) -> bool:
    return not name.startswith(".") and (not name.startswith("_") or "=" in name)


def _natural(path: Path) -> list[list[int | str]]:
    """A key that puts part-2 before part-10."""
    split = (re.split("([0-9]+)", part) for part in path.parts)
    return [[int(run) if i % 2 else run for i, run in enumerate(runs)] for runs in split]


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _looks_western(data: bytes) -> bool:
    partly_utf8 = not data.decode("utf-8", "ignore").isascii()
    undefined = re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    return not (partly_utf8 or undefined or _OTHER_SCRIPT.search(data))
