"""The checker, run on what a plugin gives as proof."""

from .problems import Trial
from .script import Script


def is_confirmed(script: Script, bound: str, proof: str, tolerance: float) -> bool:
    """Check the script's `result` with this bound and proof. False if a part is unchecked."""
    script.do("from submax.verify import check")
    changes = f"{{'upper_bound': {bound} + {tolerance!r}, 'proof': {proof}}}"
    # A bound on the cost follows from the result's own bound, and not from this one.
    script.do("claims = {k: v for k, v in result.certificate.items() if not k.startswith('cost')}")
    script.do(f"verdict = check(f, m, claims | {changes})")
    faults = "; ".join(script.get("verdict.faults"))
    script.holds("not verdict.faults", f"the certificate is rejected: {faults}")
    return bool(script.get("verdict.ok"))


def argument_holds(trial: Trial, script: Script) -> None:
    """The argument of the script's `majorant`, if it has one, proves that majorant's bound."""
    if script.get("getattr(majorant, 'argument', None)") is None:
        return
    script.do(f"result = {trial.call('maximize', solver=repr('greedy'))}")
    if script.get("result.certificate") is not None:
        script.do(f"ceiling = {trial.call('pose')}.ceiling(majorant.weights)")
        script.do("import json; leaf = majorant.argument | (ceiling.multipliers or {})")
        script.do("proof = [json.loads(json.dumps(leaf, default=lambda a: a.tolist()))]")
        bound = "float(majorant.constant + ceiling.total + 1e-12 * majorant.magnitude)"
        is_confirmed(script, bound, "proof", trial.tolerance)
