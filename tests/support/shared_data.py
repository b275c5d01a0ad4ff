"""Public data sets, which lie beside the checkout and are no part of it."""

import json
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
DATA = PROJECT.parent / "shared" / "data"


def shared(name):
    """The path of a data file or folder. The test skips if it is absent."""
    if not (DATA / name).exists():
        pytest.skip(f"../shared/data/{name} is absent")
    return DATA / name


def known():
    """The published values."""
    return json.loads(shared("known.json").read_text())
