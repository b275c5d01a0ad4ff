"""The paper's mathematics, checked by machine and tied to the solvers."""

from collections.abc import Callable

from submax.core import SubmaxError

from . import algebra, derivations, inequality, product, reported
from .report import Claim, Method, Proof
from .rigour import Unproved
from .statements import Statements

CHECKS: dict[str, tuple[Method, Callable[[Statements], str]]] = {
    "Lemma 3.2, with its sign mended": ("symbolic", algebra.coordinate_cap),
    "Lemma 3.2 fails as printed": ("symbolic", algebra.printed_sign),
    "The step identity": ("symbolic", algebra.step_identity),
    "A step is no longer than delta": ("symbolic", algebra.step_length),
    "Lemma 3.4 from equation 8": ("symbolic", algebra.step_gain),
    "Equation 11": ("symbolic", algebra.closed_form),
    "The denominator of equation 11": ("symbolic", algebra.denominator),
    "The bound at t = 1": ("symbolic", algebra.substitution),
    "Equation 12 on (0, 1]": ("interval", inequality.equation_12),
    "Equation 13 on (0, 1]": ("interval", inequality.equation_13),
    "The sharper bound for exact gains on (0, 1]": ("interval", inequality.exact_gains),
    "The bound for monotone objectives": ("symbolic", algebra.monotone_form),
    "The Hoeffding sample size": ("symbolic", algebra.sample_size),
    "The bound on aided's process": ("symbolic", derivations.aided_process),
    "The ratio of aided": ("symbolic", derivations.aided_mix),
    "The ratio of distributed": ("symbolic", derivations.distributed_splits),
    "The ratios of greedy beyond one matroid": ("symbolic", derivations.greedy_beyond_one_matroid),
    "The process that stops early": ("symbolic", derivations.stopped_process),
    "The chances of surviving contention": ("symbolic", derivations.survival),
    "The ratios that the solvers report": ("interval", reported.reported_ratios),
    "The sample size that the solver reports": ("interval", product.reported_samples),
    "Theorems 3.1 and 3.5 on small cuts": ("enumeration", product.theorem_on_small_cuts),
}


def prove() -> Proof:
    """Check the paper's recurrence and bound, and that the solvers report what is proved.

    The answer has `.ok`, `.failures`, `.claims`, `.ratios`, `.not_checked` and `.to_dict()`.
    """
    claims = tuple(check(name, Statements()) for name in CHECKS)
    return Proof(claims, ratios=reported.registered_ratios())


def check(name: str, statements: Statements) -> Claim:
    method, proof = CHECKS[name]
    try:
        return Claim(name, method, True, proof(statements))
    except (Unproved, SubmaxError) as failure:
        return Claim(name, method, False, str(failure))
