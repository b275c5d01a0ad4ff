"""The contracts, the registry and the result. No algorithm lives here."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._arrays import EMPTY, Bools, Floats, Ints, Subset, frozen, is_sparse, membership
from ._conjunction import Conjunction, Stated, as_constraint, parts_of, require_size
from ._contracts import adopt, discard, is_built_in, notes_of, viewed_as
from ._costs import Costs, CostStatement
from ._errors import Halt, InputError, OracleError, PluginError, SubmaxError
from ._forms import Cover, Crossing, Facilities, Form, Inequalities, Quadratic
from ._hookspecs import Event, hookimpl
from ._limits import Limits, Part
from ._matroid import Blocks, Constraint, Matroid, Minimums
from ._objective import Objective, forms_of, offers
from ._problem import Ceiling, Problem
from ._proofs import ROUNDING, Argument, Majorant, Proven, RoundingModel, count_numbers
from ._record import Point, Premise
from ._registry import registry
from ._result import CERTIFICATE_NUMBERS, Result, Stats
from ._sets import as_count, as_real, as_subset
from ._states import Extension, Incremental, IndependentSet, Marginals
from ._strategies import Bound, Rounding, Sampler, Search, Solver

__all__ = [
    "CERTIFICATE_NUMBERS", "EMPTY", "ROUNDING", "Argument", "Blocks", "Bools", "Bound", "Ceiling",
    "Conjunction", "Constraint", "CostStatement", "Costs", "Cover", "Crossing", "Event",
    "Extension", "Facilities", "Floats", "Form", "Halt", "Incremental", "IndependentSet",
    "Inequalities", "InputError", "Ints", "Limits", "Majorant", "Marginals", "Matroid", "Minimums",
    "Objective", "OracleError", "Part", "PluginError", "Point", "Premise", "Problem", "Proven",
    "Quadratic", "Result", "Rounding", "RoundingModel", "Sampler", "Search", "Solver", "Stated",
    "Stats", "SubmaxError", "Subset", "adopt", "amaximize", "as_constraint", "as_count", "as_real",
    "as_subset", "count_numbers", "discard", "forms_of", "frozen", "hookimpl", "is_built_in",
    "is_sparse", "maximize", "membership", "notes_of", "offers", "parts_of", "registry",
    "require_size", "viewed_as",
]  # fmt: skip

if TYPE_CHECKING:
    from submax.engine import amaximize, maximize
else:

    def __getattr__(name: str) -> object:
        if name not in ("maximize", "amaximize"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("submax.engine"), name)
