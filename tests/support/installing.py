"""A plugin package, installed as a user would, but apart from the tests' own environment."""

import os
import subprocess
import sys


def installed(source, folder):
    """A function that runs Python in `folder`, where it finds the package."""
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    del environment["SUBMAX_BUILTIN_ONLY"]

    def python(*arguments):
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check")
    python("-m", "pip", "install", *offline, "--target", folder / "site", source)
    return python
