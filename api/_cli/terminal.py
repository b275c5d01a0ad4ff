"""Lines for a terminal, safe whatever a user's file holds."""

import re

import click

BAD_INPUT = 2
INTERRUPTED = 130
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text on one line, with each control character spelt out."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def warn(message: str) -> None:
    click.echo(f"warning: {printable(message)}", err=True)


def complain(message: str) -> None:
    click.echo(f"error: {printable(' '.join(message.strip().splitlines()))}", err=True)
