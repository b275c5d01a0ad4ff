"""The command line, run in this process."""

import csv
import json

from click.testing import CliRunner

from submax._cli import main


def run(*arguments, code=0, stdin=None):
    outcome = CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


def answer(*arguments, **options):
    """The JSON that a solving command prints, which must be strict."""

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(*arguments, "--json", **options).stdout, parse_constant=refuse)


def refusal(*arguments):
    """The one line with which bad input is refused."""
    outcome = run(*arguments, code=2)
    assert outcome.stdout == ""
    (line,) = outcome.stderr.splitlines()
    assert line.startswith("error: ")
    return line


def saved(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def rows_of(path, **form):
    with path.open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.reader(stream, **form))
