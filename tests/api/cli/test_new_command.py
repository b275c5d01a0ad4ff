"""`submax new`."""

import pytest
import yaml
from command_line import refusal, run
from installing import installed


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_package_installs_and_its_tests_and_audit_pass(tmp_path):
    assert "pytest Ad-reach" in run("new", "Ad-reach").stdout
    python = installed(tmp_path / "Ad-reach", tmp_path)
    printed = python("-m", "pytest", "-v", "Ad-reach")
    assert "[objective-ad_reach-incremental] PASSED" in printed
    assert "is_refused PASSED" in printed
    (example,) = (tmp_path / "Ad-reach" / "README.md").read_text().split("```python")[1:]
    compiled = "\nprint(sm.plugins.kit.is_compiled(AdReach([[1]]).incremental()))"
    assert python("-c", example.split("```")[0] + compiled).split()[-1] == "True"

    workflow = yaml.safe_load((tmp_path / "Ad-reach/.github/workflows/test.yml").read_text())
    audit = workflow["jobs"]["test"]["steps"][-1]["run"].replace("${{ github.run_number }}", "7")
    python("-m", *audit.split())
    assert (tmp_path / "audit.xml").exists()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        *((name, "must start with a letter") for name in ("3d", "a b", "../up", "café", "x-", "")),
        ("none", "cannot be called None"),
        ("submax-graph-cut", "'graph_cut' of package submax has that name"),
        ("x" * 300, "cannot be written"),
    ],
)
def test_a_name_that_cannot_work_is_refused(name, message, tmp_path):
    assert message in refusal("new", name)
    assert list(tmp_path.iterdir()) == []


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "empty").mkdir()
    run("new", "empty")
    (readme := tmp_path / "empty" / "README.md").write_text("mine")
    assert "exists already" in refusal("new", "empty")
    assert readme.read_text() == "mine"
