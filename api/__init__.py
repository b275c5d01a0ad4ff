"""Submodular maximisation under matroid constraints, with a proof of how good each answer is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from submax.core import (
    Blocks,
    Event,
    Extension,
    Facilities,
    Incremental,
    IndependentSet,
    InputError,
    Majorant,
    Matroid,
    Minimums,
    Objective,
    OracleError,
    PluginError,
    Point,
    Problem,
    Quadratic,
    Result,
    Rounding,
    Sampler,
    Solver,
    Stats,
    SubmaxError,
    amaximize,
    hookimpl,
    maximize,
    registry,
)

if TYPE_CHECKING:
    from submax.plugins.matroids.direct_sum import DirectSum
    from submax.plugins.matroids.graphic import Graphic
    from submax.plugins.matroids.independence import Independence
    from submax.plugins.matroids.laminar import Laminar
    from submax.plugins.matroids.linear import Linear
    from submax.plugins.matroids.partition import Partition
    from submax.plugins.matroids.rigidity import Rigidity
    from submax.plugins.matroids.scheduling import Scheduling
    from submax.plugins.matroids.transversal import Transversal
    from submax.plugins.matroids.uniform import Uniform
    from submax.plugins.objectives.coverage import Coverage
    from submax.plugins.objectives.cut import Cut
    from submax.plugins.objectives.facility_location import FacilityLocation
    from submax.plugins.objectives.feature_based import FeatureBased
    from submax.plugins.objectives.function import Function
    from submax.plugins.objectives.graph_cut import GraphCut
    from submax.plugins.objectives.influence import Influence
    from submax.plugins.objectives.log_det import LogDet
    from submax.plugins.objectives.modular import Modular
    from submax.plugins.objectives.mutual_information import MutualInformation
    from submax.plugins.objectives.over_rows import OverRows
    from submax.plugins.objectives.revenue import Revenue
    from submax.plugins.objectives.saturated_coverage import SaturatedCoverage
    from submax.plugins.objectives.similarity import similarity
    from submax.plugins.objectives.welfare import Welfare

# Imported on first use, so that `import submax` loads neither Numba nor SymPy.
_LAZY = {
    "Cut": "objectives.cut",
    "GraphCut": "objectives.graph_cut",
    "FacilityLocation": "objectives.facility_location",
    "Coverage": "objectives.coverage",
    "FeatureBased": "objectives.feature_based",
    "SaturatedCoverage": "objectives.saturated_coverage",
    "LogDet": "objectives.log_det",
    "MutualInformation": "objectives.mutual_information",
    "Influence": "objectives.influence",
    "Revenue": "objectives.revenue",
    "Welfare": "objectives.welfare",
    "Modular": "objectives.modular",
    "Function": "objectives.function",
    "OverRows": "objectives.over_rows",
    "Uniform": "matroids.uniform",
    "Partition": "matroids.partition",
    "Laminar": "matroids.laminar",
    "Graphic": "matroids.graphic",
    "Linear": "matroids.linear",
    "Transversal": "matroids.transversal",
    "Scheduling": "matroids.scheduling",
    "Rigidity": "matroids.rigidity",
    "Independence": "matroids.independence",
    "DirectSum": "matroids.direct_sum",
    "similarity": "objectives.similarity",
}

__all__ = [
    "Blocks",
    "Coverage",
    "Cut",
    "DirectSum",
    "Event",
    "Extension",
    "Facilities",
    "FacilityLocation",
    "FeatureBased",
    "Function",
    "GraphCut",
    "Graphic",
    "Incremental",
    "Independence",
    "IndependentSet",
    "Influence",
    "InputError",
    "Laminar",
    "Linear",
    "LogDet",
    "Majorant",
    "Matroid",
    "Minimums",
    "Modular",
    "MutualInformation",
    "Objective",
    "OracleError",
    "OverRows",
    "Partition",
    "PluginError",
    "Point",
    "Problem",
    "Quadratic",
    "Result",
    "Revenue",
    "Rigidity",
    "Rounding",
    "Sampler",
    "SaturatedCoverage",
    "Scheduling",
    "Solver",
    "Stats",
    "SubmaxError",
    "Transversal",
    "Uniform",
    "Welfare",
    "amaximize",
    "hookimpl",
    "maximize",
    "registry",
    "similarity",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("submax")
    if name in ("reference", "verify"):
        return import_module(f"submax.{name}")
    if name not in _LAZY:
        raise AttributeError(f"module 'submax' has no attribute {name!r}")
    found = globals()[name] = getattr(import_module(f"submax.plugins.{_LAZY[name]}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "reference", "verify"]
