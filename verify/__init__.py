"""Machine checks: `prove` for the paper's mathematics, and `audit` for any plugin."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Check", "Report", "audit", "audit_tests", "pose", "prove"]

# Imported on first use, so that an audit does not load SymPy.
if TYPE_CHECKING:
    from ._audit import Check, Report, audit, audit_tests, pose
    from ._proofs import prove
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("._proofs" if name == "prove" else "._audit", __name__), name)


def __dir__() -> list[str]:
    return __all__
