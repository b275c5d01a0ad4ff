"""Lines for a terminal, safe whatever a user's file holds."""

import contextlib
import ctypes
import os
import re
import sys
from collections.abc import Iterator

import click

BAD_INPUT = 2
INTERRUPTED = 130
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text on one line, with each control character spelt out."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


@contextlib.contextmanager
def stdout_guarded() -> Iterator[None]:
    """Send to stderr what Python or C code prints meanwhile, as HiGHS may, to keep JSON whole."""
    with contextlib.ExitStack() as undo:
        # Either stream may be closed, and then there is nothing to guard or nowhere to send it.
        with contextlib.suppress(OSError):
            os.fstat(2)
            kept = os.dup(1)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            os.dup2(2, 1)
            # C would otherwise hold the text back until the process ends.
            undo.callback(ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush, None)
        with contextlib.redirect_stdout(sys.stderr):
            yield


def warn(message: str) -> None:
    click.echo(f"warning: {printable(message)}", err=True)


def complain(message: str) -> None:
    click.echo(f"error: {printable(' '.join(message.strip().splitlines()))}", err=True)
