"""What an audit found, as text, JSON and JUnit XML."""

import itertools
import re
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any, Literal
from xml.etree import ElementTree

FORMAT_VERSION = 1
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class Check:
    """One check of one plugin."""

    kind: str
    plugin: str
    name: str
    status: Literal["passed", "failed", "skipped"]
    #: How it was checked, what went wrong, or why it was skipped.
    message: str
    #: How many instances passed with every case tried, and how many with seeded spot checks.
    exhaustive: int = 0
    spot: int = 0
    #: For a statistical check, the chance that it fails a sound plugin.
    false_alarm_rate: float | None = None
    #: Python code that raises.
    counterexample: str | None = None

    def __str__(self) -> str:
        head = f"{self.status.upper()} {self.kind} {self.plugin}, {self.name}: {self.message}"
        return head if self.counterexample is None else f"{head}\n\n{self.counterexample}"


@dataclass(frozen=True, repr=False)
class Report:
    """Every check of an audit. It is true when none failed."""

    checks: tuple[Check, ...]
    seed: int = 0

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if check.status == "failed"]

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are strict JSON."""
        checks = [asdict(check) for check in self.checks]
        return {
            "format_version": FORMAT_VERSION,
            "ok": self.ok,
            "seed": self.seed,
            "checks": checks,
        }

    def to_junit(self) -> str:
        """A JUnit XML document with a suite for each plugin."""
        root = ElementTree.Element("testsuites", _totals(self.checks), name="submax audit")
        for title, checks in self._by_plugin("."):
            suite = ElementTree.SubElement(root, "testsuite", _totals(checks), name=title)
            for check in checks:
                case = ElementTree.SubElement(suite, "testcase", classname=title, name=check.name)
                if check.status == "passed":
                    ElementTree.SubElement(case, "system-out").text = check.message
                else:
                    tag = "failure" if check.status == "failed" else "skipped"
                    outcome = ElementTree.SubElement(case, tag, message=check.message)
                    outcome.text = check.counterexample
        ElementTree.indent(root)
        text = _NOT_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
        return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'

    def __repr__(self) -> str:
        lines = []
        for title, checks in self._by_plugin(" "):
            lines.append(title)
            lines += [f"  {c.status:<8}{c.name:<13}{c.message}" for c in checks]
        counts = Counter(check.status for check in self.checks)
        total = ", ".join(f"{counts[s]} {s}" for s in ("passed", "failed", "skipped"))
        return "\n\n".join(
            ["\n".join(lines), *map(str, self.failures), f"{total} (seed {self.seed})"]
        )

    def _by_plugin(self, joint: str) -> list[tuple[str, tuple[Check, ...]]]:
        groups = itertools.groupby(self.checks, lambda check: f"{check.kind}{joint}{check.plugin}")
        return [(title, tuple(checks)) for title, checks in groups]


def _totals(checks: tuple[Check, ...]) -> dict[str, str]:
    counts = Counter(check.status for check in checks)
    return {"tests": str(len(checks)), "failures": str(counts["failed"]), "errors": "0",
            "skipped": str(counts["skipped"])}  # fmt: skip
