"""Print pip constraints that hold each declared dependency at its lowest version."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
requirements = list(project["dependencies"])
for extra, wanted in project["optional-dependencies"].items():
    if extra not in ("bench", "dev"):
        requirements += wanted
for requirement in requirements:
    floor = re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)
    if floor is None:
        raise SystemExit(f"pyproject.toml gives no lowest version for {requirement}")
    print(f"{floor[1]}=={floor[2]}")
