"""The contracts, the registry and `maximize`. No algorithm lives here."""

from ._budget import Halt
from ._errors import InputError, OracleError, PluginError, SubmaxError
from ._events import Event
from ._hookspecs import hookimpl
from ._matroid import Blocks, Matroid, Minimums
from ._maximize import amaximize, maximize
from ._objective import Facilities, Majorant, Objective, Quadratic
from ._problem import Problem
from ._registry import registry
from ._result import Result, Stats
from ._states import Extension, Incremental, IndependentSet
from ._strategies import Point, Rounding, Sampler, Solver

__all__ = [
    "Blocks",
    "Event",
    "Extension",
    "Facilities",
    "Halt",
    "Incremental",
    "IndependentSet",
    "InputError",
    "Majorant",
    "Matroid",
    "Minimums",
    "Objective",
    "OracleError",
    "PluginError",
    "Point",
    "Problem",
    "Quadratic",
    "Result",
    "Rounding",
    "Sampler",
    "Solver",
    "Stats",
    "SubmaxError",
    "amaximize",
    "hookimpl",
    "maximize",
    "registry",
]
