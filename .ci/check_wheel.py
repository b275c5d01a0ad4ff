"""Fail unless a wheel holds exactly the project's source files."""

import sys
import tomllib
import zipfile
from pathlib import Path

project = Path(__file__).resolve().parents[1]
settings = tomllib.loads((project / "pyproject.toml").read_text())["tool"]["setuptools"]
expected = {
    f"{package.replace('.', '/')}/{path.relative_to(project / folder).as_posix()}"
    for package, folder in settings["package-dir"].items()
    for pattern in ("*.py", "*.txt", "py.typed")
    for path in (project / folder).rglob(pattern)
}
with zipfile.ZipFile(sys.argv[1]) as wheel:
    held = {name for name in wheel.namelist() if ".dist-info/" not in name}
if held != expected:
    sys.exit(f"The wheel lacks {sorted(expected - held)} and has extra {sorted(held - expected)}")
print(f"The wheel holds all {len(held)} source files.")
