"""The command's errors and warnings, for a caller in Python."""

import contextlib
import re
import warnings
from collections.abc import Iterator

from submax._readers.source import Source
from submax.core import InputError

from .data import Terms

_OPTION = re.compile(
    r"(?<![\w'-])(?:-(k)\b|--(missing|metric) (\w+)|--(columns|text|include|exclude|missing)\b)"
)


def in_keywords(message: str) -> str:
    """With each flag written as its keyword."""

    def keyword(match: re.Match[str]) -> str:
        return f"{match[2]}={match[3]!r}" if match[2] else f"{match[1] or match[4]}="

    message = message.replace("--columns LAT,LON", "columns=[latitude, longitude]")
    return _OPTION.sub(keyword, message).replace("the first is file row", "the first is row")


@contextlib.contextmanager
def speaking_python() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (in_keywords(str(error)),)
        raise


def warnings_of(terms: Terms, *sources: Source) -> list[str]:
    """Give the warnings of reading, and say what they were."""
    outside = [each.table.source for each in (*terms.query, terms.known) if each is not None]
    lines = dict.fromkeys(
        in_keywords(x) for source in (*sources, *outside) for x in source.warnings
    )
    for line in lines:
        warnings.warn(line, stacklevel=3)
    return list(lines)
