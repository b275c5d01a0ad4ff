"""Run every benchmark, or those named, each in a process of its own."""

import os
import platform
import subprocess
import sys
from pathlib import Path

from measuring import asked_for

HERE = Path(__file__).resolve().parent


def main() -> None:
    scripts = {
        path.stem: path
        for path in sorted(HERE.glob("*.py"))
        if path.stem != "run" and "\ndef main(" in path.read_text()
    }
    chosen = asked_for(scripts)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = []
    for script in chosen:
        print(f"\n## {script.stem}", flush=True)
        if subprocess.run([sys.executable, script], check=False).returncode:
            failed.append(script.stem)
    if failed:
        sys.exit(f"These did not run to the end: {', '.join(failed)}")


if __name__ == "__main__":
    main()
