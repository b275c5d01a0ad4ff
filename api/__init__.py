"""Submodular maximisation under quotas, budgets and matroids, with a proof of each answer."""

import pkgutil
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from submax.core import (
    Blocks,
    Bools,
    Bound,
    Ceiling,
    Constraint,
    Cover,
    Event,
    Extension,
    Facilities,
    Floats,
    Form,
    Incremental,
    IndependentSet,
    Inequalities,
    InputError,
    Ints,
    Majorant,
    Matroid,
    Minimums,
    Objective,
    OracleError,
    PluginError,
    Point,
    Premise,
    Problem,
    Quadratic,
    Result,
    Rounding,
    RoundingModel,
    Sampler,
    Search,
    Solver,
    Stats,
    SubmaxError,
    Subset,
    hookimpl,
    registry,
)
from submax.engine import amaximize, maximize

from ._moved import MovedModules

sys.meta_path.insert(0, MovedModules())

__all__ = [
    "Blocks", "Bools", "Bound", "Budget", "Ceiling", "Constraint", "Cover", "Coverage", "Cut",
    "DirectSum", "Event", "Extension", "Facilities", "FacilityLocation", "FeatureBased", "Floats",
    "Form", "Function", "GraphCut", "Graphic", "Incremental", "Independence", "IndependentSet",
    "Inequalities", "Influence", "InputError", "Ints", "Laminar", "Linear", "LogDet", "Majorant",
    "Matroid", "Minimums", "Modular", "MutualInformation", "Objective", "OracleError", "OverRows",
    "Partition", "PluginError", "Point", "Premise", "Problem", "Quadratic", "Quotas", "Result",
    "Revenue", "Rigidity", "Rounding", "RoundingModel", "Rule", "Sampler", "SaturatedCoverage",
    "Scheduling", "Search", "Selection", "Solver", "Stats", "SubmaxError", "Subset", "Transversal",
    "Uniform", "Welfare", "amaximize", "hookimpl", "maximize", "registry", "select", "similarity",
]  # fmt: skip
_MODULES = ("reference", "roundings", "samplers", "solvers", "verify")
_OWN = {name: f"submax._selecting.{name.lower()}:{name}" for name in ("select", "Selection")}

# The rest is imported on first use, so that `import submax` loads neither Numba nor SymPy.
if TYPE_CHECKING:
    from submax.plugins.constraints.budget import Budget
    from submax.plugins.constraints.derived.direct_sum import DirectSum
    from submax.plugins.constraints.graphs.graphic import Graphic
    from submax.plugins.constraints.graphs.rigidity import Rigidity
    from submax.plugins.constraints.graphs.scheduling import Scheduling
    from submax.plugins.constraints.graphs.transversal import Transversal
    from submax.plugins.constraints.independence import Independence, Rule
    from submax.plugins.constraints.quotas.laminar import Laminar
    from submax.plugins.constraints.quotas.overlapping import Quotas
    from submax.plugins.constraints.quotas.partition import Partition
    from submax.plugins.constraints.quotas.uniform import Uniform
    from submax.plugins.constraints.vectors.linear import Linear
    from submax.plugins.objectives.composite.function import Function
    from submax.plugins.objectives.composite.modular import Modular
    from submax.plugins.objectives.composite.over_rows import OverRows
    from submax.plugins.objectives.composite.welfare import Welfare
    from submax.plugins.objectives.concave.feature_based import FeatureBased
    from submax.plugins.objectives.concave.revenue import Revenue
    from submax.plugins.objectives.concave.saturated_coverage import SaturatedCoverage
    from submax.plugins.objectives.coverage import Coverage
    from submax.plugins.objectives.determinant.log_det import LogDet
    from submax.plugins.objectives.determinant.mutual_information import MutualInformation
    from submax.plugins.objectives.facility.facility_location import FacilityLocation
    from submax.plugins.objectives.influence import Influence
    from submax.plugins.objectives.quadratic.cut import Cut
    from submax.plugins.objectives.quadratic.graph_cut import GraphCut
    from submax.plugins.similarity.similarity import similarity

    from . import reference as reference
    from . import roundings as roundings
    from . import samplers as samplers
    from . import solvers as solvers
    from . import verify as verify
    from ._selecting.select import select
    from ._selecting.selection import Selection

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("submax")
        if name in _MODULES:
            return import_module(f"submax.{name}")
        if name not in __all__:
            raise AttributeError(f"module 'submax' has no attribute {name!r}")
        paths = import_module("submax.plugins._catalogue").public_paths() | _OWN
        found = globals()[name] = pkgutil.resolve_name(paths[name])
        return found


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
