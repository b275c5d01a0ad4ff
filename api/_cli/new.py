"""`submax new`."""

import keyword
import re
from importlib import resources
from pathlib import Path
from string import Template

import click

from submax.core import InputError, registry

# Each template, and where it goes.
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "gitignore": ".gitignore",
    "workflow.yml": ".github/workflows/test.yml",
    "hooks.py": "$module/__init__.py",
    "objective.py": "$module/objective.py",
    "test.py": "tests/test_$registered.py",
}


@click.command()
@click.argument("name")
def new(name: str) -> None:
    """Start a plugin package in the folder NAME.

    It holds an objective with a compiled state, its tests and audit, and a CI workflow.

    \b
    submax new reach
    pip install -e "./reach[test]" && pytest reach
    """
    fields, folder = _names(name), Path(name)
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{name!r} exists already, and is left as it is: choose another name")
        for template, target in _FILES.items():
            text = (resources.files(__package__) / "scaffold" / f"{template}.txt").read_text(
                "utf-8"
            )
            path = folder / Template(target).substitute(fields)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(text).substitute(fields), "utf-8")
    except OSError as error:
        raise InputError(f"{name!r} cannot be written: {error.strerror}") from error
    click.echo(f"Wrote the package {fields['package']} to {name}/. To install and test it:\n")
    click.echo(f'  pip install -e "./{name}[test]"\n  pytest {name}')


def _names(name: str) -> dict[str, str]:
    """What the package, its module, its objective and that objective's class are called."""
    stem = re.sub(r"^submax[-_]", "", name.lower())
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", stem) or not name.isascii():
        raise InputError(
            f"NAME must start with a letter, and be letters and digits with - or _ between words, "
            f"not {name!r}"
        )
    words = re.split("[-_]", stem)
    registered, title = "_".join(words), "".join(map(str.capitalize, words))
    if keyword.iskeyword(title):
        raise InputError(f"a Python class cannot be called {title}: choose another name")
    package = "-".join(["submax", *words])
    for entry in registry().entries("objective"):
        if entry.name == registered and entry.package != package:
            raise InputError(f"the {entry.title} has that name: choose another")
    return {
        "package": package,
        "module": f"submax_{registered}",
        "registered": registered,
        "title": title,
    }
