import contextlib
import json
import subprocess
import sys
import types
from xml.etree import ElementTree

import broken_plugins as broken
import pytest
from click.testing import CliRunner

import submax as sm
from submax._cli.audit import audit as command
from submax.core import _registry
from submax.verify import Check, Report, audit, audit_tests


def run(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)))


@pytest.fixture
def theirs():
    names = {"knapsack": broken.Knapsack, "missing": "absent_module:Thing"}
    plugin = types.SimpleNamespace(submax_matroids=sm.hookimpl(lambda: names))
    sm.registry().register(plugin, "theirs")
    yield
    sm.registry().unregister(plugin)


def test_a_sound_plugin_exits_with_0():
    done = run("matroid:uniform", "uniform")
    assert done.exit_code == 0
    assert done.stdout.count("matroid uniform") == 1
    assert "passed  exchange     exhaustive on 24 instances" in done.stdout
    assert ", 0 failed, " in done.stdout


@pytest.mark.usefixtures("theirs")
def test_failures_exit_with_1_in_every_format(tmp_path):
    text = run("theirs")
    done = run("theirs", "--json", "--junit", tmp_path / "audit.xml")
    assert text.exit_code == done.exit_code == 1
    report = json.loads(done.stdout)
    assert (report["format_version"], report["ok"]) == (1, False)
    knapsack, missing = (check for check in report["checks"] if check["status"] == "failed")
    assert knapsack["name"] == "exchange"
    assert knapsack["counterexample"] in text.stdout
    with pytest.raises(AssertionError):
        exec(knapsack["counterexample"], {})
    assert "'missing' of package theirs failed to load" in missing["message"]
    root = ElementTree.parse(tmp_path / "audit.xml").getroot()
    assert (root.get("failures"), root.get("tests")) == ("2", str(len(report["checks"])))
    failure = root.find("testsuite/testcase[@classname='matroid.knapsack']/failure")
    assert failure.text == knapsack["counterexample"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["unifrom"], "Did you mean 'uniform'"),
        (["--seed", "-1"], "--seed"),
        (["--junit", "absent/audit.xml"], "there is no folder absent"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    done = run(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_with_no_name_everything_registered_is_audited(monkeypatch):
    monkeypatch.setattr(_registry, "_shared", _registry.Registry())
    for package, plugin in (("first", broken.Void), ("second", broken.Pairs)):
        hook = sm.hookimpl(lambda plugin=plugin: {"same": plugin})
        with pytest.warns(RuntimeWarning) if package == "second" else contextlib.nullcontext():
            sm.registry().register(types.SimpleNamespace(submax_matroids=hook), package)
    void, clash = audit().failures
    assert (void.plugin, void.name) == ("same", "empty_set")
    assert "package second is ignored" in clash.message
    assert audit(None).failures == [void, clash]


def test_junit_stays_well_formed_whatever_a_plugin_says():
    report = Report((Check("objective", "<é>", "finite", "failed", "\x00 & \udc80"),))
    root = ElementTree.fromstring(report.to_junit().encode())
    assert root.find(".//failure").get("message") == "\ufffd & \ufffd"


def test_the_pytest_helper_passes_skips_and_fails():
    test = audit_tests(broken.Knapsack(4))
    cases = {case.id: case.values for case in test.pytestmark[0].args[1]}
    test(*cases["matroid-Knapsack-hereditary"])
    with pytest.raises(pytest.skip.Exception, match="exchange failed"):
        test(*cases["matroid-Knapsack-rank"])
    with pytest.raises(pytest.fail.Exception, match="A, B = "):
        test(*cases["matroid-Knapsack-exchange"])


def test_the_audit_loads_nothing_heavy_until_it_runs():
    code = "import sys, submax._cli.audit; from submax.verify import audit; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sympy", "numba", "scipy", "pandas", "pytest"} & set(loaded)


def test_a_class_in_the_current_folder_is_audited_by_its_path(tmp_path, monkeypatch):
    (tmp_path / "my_draft.py").write_text("from broken_plugins import Knapsack")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    assert "FAILED matroid Knapsack, exchange" in run("my_draft:Knapsack").stdout
    absent = run("my_draft:Absent")
    assert absent.exit_code == 2
    assert "cannot be imported" in absent.stderr


def test_a_package_is_found_however_its_name_is_spelt():
    names = {"void": broken.Void, "bare": type("Bare", (), {})}
    plugin = types.SimpleNamespace(submax_matroids=sm.hookimpl(lambda: names))
    sm.registry().register(plugin, "my-pkg")
    try:
        bare, void = audit("My_pkg").failures
    finally:
        sm.registry().unregister(plugin)
    assert (bare.message, void.name) == ("Bare must subclass submax.Matroid", "empty_set")
