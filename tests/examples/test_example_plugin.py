import re
import shutil

import pytest
from installing import installed
from shared_data import PROJECT

import submax as sm
from submax.core import _hookspecs
from submax.verify._audit.rules import RULES

EXAMPLE = PROJECT / "examples" / "plugin"
TUTORIAL = (PROJECT / "docs" / "plugins.md").read_text(encoding="utf-8")


def test_it_installs_is_found_by_entry_point_and_passes_its_audit(tmp_path):
    source = shutil.copytree(EXAMPLE, tmp_path / "source")
    python = installed(source, tmp_path)
    printed = python("-m", "pytest", "-v", source / "tests")
    assert "[objective-approval-incremental] PASSED" in printed
    assert "[matroid-seats-incremental] PASSED" in printed
    assert "[search-by_elections-feasible] PASSED" in printed
    assert "[bound-tangents-valid] PASSED" in printed
    solve = (
        "import numpy as np, submax as sm, submax_committee as c\n"
        "print(sm.maximize(c.CompiledApproval(np.random.default_rng(0).random((40, 90)) < 0.2), 9))"
    )
    assert "rests on bound 'tangents' of package submax-committee" in python("-c", solve)


@pytest.mark.parametrize(
    "name", ["submax_committee.py", "pyproject.toml", "tests/test_committee.py"]
)
def test_the_tutorial_is_made_of_the_files(name):
    pattern = rf"<!-- examples/plugin/{name} -->\n```\w+\n(.*?)```"
    shown = "\n\n".join(re.findall(pattern, TUTORIAL, re.DOTALL))
    assert shown == (EXAMPLE / name).read_text(encoding="utf-8")


def test_every_hook_is_documented():
    hooks = {name for name in vars(_hookspecs) if name.startswith("submax_")}
    assert set(re.findall(r"^\| `(submax_\w+)\(", TUTORIAL, re.MULTILINE)) == hooks


@pytest.mark.parametrize("contract", [sm.Objective, sm.Constraint, sm.Matroid, sm.Form, sm.Search])
def test_every_member_of_a_contract_is_documented(contract):
    public = [name for name in vars(contract) if not name.startswith("_")]
    assert [name for name in public if not re.search(rf"`{name}[`(]", TUTORIAL)] == []


def test_every_check_is_documented():
    page = (PROJECT / "docs" / "audit.md").read_text(encoding="utf-8")
    for kind, rules in RULES.items():
        table = page.split(f"| {kind} check |")[1].split("\n\n")[0]
        first_column = " ".join(re.findall(r"^\| (.*?) \|", table, re.MULTILINE))
        assert set(re.findall(r"`(\w+)`", first_column)) == {rule.name for rule in rules}
