"""`audit`, and the same checks as pytest cases."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from submax.core import InputError, as_count, registry

from .report import Check, Report
from .rules import RULES, Rule
from .script import CRASHES, Skip, Violation, described
from .subjects import Subject, canonical, subjects
from .waiting import with_a_loop

#: The first check of every plugin: it loads, and instances of it can be made.
_LOADS = "loads"


def audit(instance_or_class: object = None, *others: object, seed: int = 0) -> Report:
    """Check plugins against their contracts; with no target, everything registered.

    A target is an instance, a class, or a name as `submax audit` takes it. A class is tried on its
    `example` instances. Up to 10 elements every subset is tried; beyond, spot checks from `seed`.

    >>> import submax as sm
    >>> audit(sm.Uniform(4, 2)).ok
    True
    """
    planned = _planned((instance_or_class, *others), seed)
    return Report(tuple(check() for _, check in planned), seed)


def audit_tests(*targets: object, seed: int = 0) -> Callable[..., None]:
    """A pytest function with a case for each check: `test_mine = audit_tests(Mine)`."""
    import pytest

    planned = _planned(targets, seed)

    @pytest.mark.parametrize("run_check", [pytest.param(check, id=id_) for id_, check in planned])
    def test(run_check: Callable[[], Check]) -> None:
        check = run_check()
        if check.status == "skipped":
            pytest.skip(check.message)
        if check.status == "failed":
            pytest.fail(str(check), pytrace=False)

    return test


def _planned(targets: tuple[object, ...], seed: int) -> list[tuple[str, Callable[[], Check]]]:
    """Each check's name, and a function that runs it."""
    targets, seed = tuple(each for each in targets if each is not None), as_count(seed, "seed")
    planned: list[tuple[str, Callable[[], Check]]] = []
    for subject in subjects(targets):
        examination = _Examination(subject, seed)
        for name in (_LOADS, *examination.rules):
            title = f"{subject.kind}-{subject.name}-{name}"
            planned.append((title, partial(with_a_loop, partial(examination.check, name))))
    for problem in registry().problems:
        # A name that a package lost must not pass for audited.
        if not targets or any(
            f" of package {canonical(t)} " in canonical(problem)
            for t in targets
            if isinstance(t, str)
        ):
            failure = partial(Check, "registry", "discovery", _LOADS, "failed", problem)
            planned.append((f"registry-discovery-{_LOADS}", failure))
    return planned


class _Examination:
    """The checks of one plugin, each run once, in any order."""

    def __init__(self, subject: Subject, seed: int) -> None:
        self.rules = {rule.name: rule for rule in RULES[subject.kind]}
        self._subject, self._seed = subject, seed
        self._instances: Sequence[Any] = ()
        self._done: dict[str, Check] = {}

    def check(self, name: str) -> Check:
        if name not in self._done:
            made = partial(Check, self._subject.kind, self._subject.name, name)
            try:
                self._done[name] = made(
                    "passed", *(self._load() if name == _LOADS else self._run(name))
                )
            except Skip as skip:
                self._done[name] = made("skipped", str(skip))
            except Violation as violation:
                rate = self.rules[name].false_alarm_rate if name in self.rules else None
                self._done[name] = made(
                    "failed", str(violation), 0, 0, rate, violation.counterexample()
                )
            except CRASHES as error:
                self._done[name] = made("failed", f"the check met {described(error)}")
        return self._done[name]

    def _load(self) -> tuple[Any, ...]:
        self._instances = self._subject.instances(self._seed)
        hidden = "".join(f"; {_hiding(name)}" for name in self._subject.hidden)
        return (f"{_counted([each.n for each in self._instances])} to try{hidden}",)

    def _run(self, name: str) -> tuple[Any, ...]:
        rule, earlier = self.rules[name], list(self.rules)[: list(self.rules).index(name)]
        for needed in [_LOADS, *(each for each in earlier if rule.last or self.rules[each].gate)]:
            if self.check(needed).status == "failed":
                raise Skip(f"{needed} failed")
        if name in self._subject.hidden:
            raise Skip(_hiding(name))
        exhaustive: list[int] = []
        spot: list[int] = []
        reasons = []
        for instance in self._instances[:: rule.stride]:
            try:
                rule.run(instance)
            except Skip as skip:
                reasons.append(str(skip))
            else:
                (exhaustive if rule.exhaustive and instance.small else spot).append(instance.n)
        if not exhaustive and not spot and rule.gate:
            raise InputError(f"nothing could be checked: {max(reasons, key=reasons.count)}")
        if not exhaustive and not spot:
            raise Skip(max(reasons, key=reasons.count))
        return _method(rule, exhaustive, spot), len(exhaustive), len(spot), rule.false_alarm_rate


def _hiding(name: str) -> str:
    return f"the attribute {name} hides the optional method {name}(), so solvers use the default"


def _method(rule: Rule, exhaustive: list[int], spot: list[int]) -> str:
    parts = [f"exhaustive on {_counted(exhaustive)}"] if exhaustive else []
    if spot:
        parts.append(f"seeded spot checks on {_counted(spot)}")
    if rule.false_alarm_rate is not None:
        parts.append(f"false-alarm rate at most {rule.false_alarm_rate:g}")
    return "; ".join(parts)


def _counted(sizes: list[int]) -> str:
    if len(sizes) == 1:
        return f"1 instance (n = {sizes[0]})"
    return f"{len(sizes)} instances (n <= {max(sizes)})"
