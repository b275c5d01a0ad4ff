"""What the proofs established, as text and JSON."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

FORMAT_VERSION = 1
Method = Literal["symbolic", "interval", "enumeration"]
NOT_CHECKED = (
    "The matroid exchange property (Lemma 1.1), F(y or S) >= (1 - max y) f(S) (Lemma 1.2) and "
    "Hoeffding's inequality (Lemma 1.3) are taken as known.",
    "Lemma 3.4's argument about sets is not formalised, only its algebra. `submax audit` tests "
    "the lemma itself at each step on small problems.",
    "That rounding keeps F(y), and the ratios of greedy, twin, stochastic, aided and distributed, "
    "rest on their papers. `submax audit` tests them against the optimum.",
    "The running times (Lemma 3.6 and Theorem 3.7).",
    "SymPy and mpmath's intervals are trusted.",
)


@dataclass(frozen=True)
class Claim:
    """One statement, how it was checked, and what was found."""

    name: str
    method: Method
    holds: bool
    detail: str


@dataclass(frozen=True, repr=False)
class Proof:
    """Every claim that was checked. It is true when all of them hold."""

    claims: tuple[Claim, ...]
    not_checked: tuple[str, ...] = NOT_CHECKED

    @property
    def failures(self) -> list[Claim]:
        return [claim for claim in self.claims if not claim.holds]

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """Plain values that are strict JSON."""
        return {
            "format_version": FORMAT_VERSION,
            "ok": self.ok,
            "claims": [asdict(claim) for claim in self.claims],
            "not_checked": list(self.not_checked),
        }

    def __repr__(self) -> str:
        lines = [
            f"{'ok' if claim.holds else 'FAILED':<8}{claim.name} [{claim.method}]\n"
            f"{'':8}{claim.detail}"
            for claim in self.claims
        ]
        lines += ["", "Not checked by machine:", *(f"- {each}" for each in self.not_checked), ""]
        held = len(self.claims) - len(self.failures)
        return "\n".join([*lines, f"{held} of {len(self.claims)} claims hold."])
