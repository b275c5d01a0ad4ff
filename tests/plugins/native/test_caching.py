"""A second run compiles nothing, even where the installed files cannot be written beside."""

import os
import shutil
import subprocess
import sys

from shared_data import PROJECT

JOB = "import submax as sm; print(sm.__file__, sm.Uniform(5, 2).rank())"


def test_a_read_only_install_caches_in_the_users_folder(tmp_path):
    package, cache = tmp_path / "site" / "submax", tmp_path / "cache"
    leave_out = shutil.ignore_patterns("__pycache__")
    shutil.copytree(PROJECT / "api", package, ignore=leave_out)
    for folder in ("core", "plugins"):
        shutil.copytree(PROJECT / folder, package / folder, ignore=leave_out)
    # A file in the way stops even a user whom permissions do not.
    for marker in list(package.rglob("__init__.py")):
        (marker.parent / "__pycache__").touch()
    settings = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    settings |= {
        "PYTHONPATH": str(package.parent),
        "XDG_CACHE_HOME": str(cache),
        "HOME": str(cache),
    }

    def compiled_files():
        run = subprocess.run(
            [sys.executable, "-c", JOB], env=settings, capture_output=True, text=True, check=True
        )
        assert run.stdout.split() == [str(package / "__init__.py"), "2"]
        return {path: path.stat().st_mtime_ns for path in cache.rglob("*.nbc")}

    first = compiled_files()
    assert first
    assert compiled_files() == first
