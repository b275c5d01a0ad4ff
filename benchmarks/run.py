"""Run every benchmark, or those named, each in a process of its own."""

import os
import platform
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def main() -> None:
    scripts = {
        path.stem: path
        for path in sorted(HERE.glob("*.py"))
        if path.stem != "run" and "\ndef main(" in path.read_text()
    }
    unknown = [name for name in sys.argv[1:] if name not in scripts]
    if unknown:
        sys.exit(f"No benchmark {unknown[0]!r}. There are: {', '.join(scripts)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = []
    for name in sys.argv[1:] or scripts:
        print(f"\n## {name}", flush=True)
        if subprocess.run([sys.executable, scripts[name]], check=False).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"These did not run to the end: {', '.join(failed)}")


if __name__ == "__main__":
    main()
