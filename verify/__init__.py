"""Machine checks: `prove` for the paper's mathematics, and `audit` for any plugin."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._audit import Check, Report, audit, audit_tests, pose
    from ._proofs import prove

# Imported on first use, so that an audit does not load SymPy.
_LAZY = {
    "Check": "_audit",
    "Report": "_audit",
    "audit": "_audit",
    "audit_tests": "_audit",
    "pose": "_audit",
    "prove": "_proofs",
}

__all__ = ["Check", "Report", "audit", "audit_tests", "pose", "prove"]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
