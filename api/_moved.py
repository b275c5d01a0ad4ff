"""The modules of release 0.1.0, whose paths are in the pickles that it wrote."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# By old package and new one, the modules that kept their names but for a leading underscore.
_KEPT_NAMES = {
    ("native", "kit.data"): "rows",
    ("objectives", "kit.data"): "_row_source",
    ("objectives", "similarity"): "similarity",
    ("objectives", "objectives.facility"): "facility_location",
    ("objectives", "objectives.quadratic"): "cut graph_cut _arcs",
    ("objectives", "objectives.concave"): "feature_based saturated_coverage revenue _curve",
    ("objectives", "objectives.determinant"): "log_det mutual_information _cholesky",
    ("objectives", "objectives.influence"): "_cascades",
    ("objectives", "objectives.composite"): "sum welfare modular function over_rows",
    ("matroids", "constraints"): "independence",
    ("matroids", "constraints.quotas"): "uniform partition laminar",
    ("matroids", "constraints.graphs"): "graphic rigidity transversal scheduling",
    ("matroids", "constraints.vectors"): "linear _modular",
    ("matroids", "constraints.derived"): "dual truncation direct_sum _complement",
}
_MOVED = {
    "submax.core._budget": "submax.core._errors",
    "submax.core._events": "submax.core._hookspecs",
    "submax.core._maximize": "submax.engine._maximize",
    "submax.plugins.matroids": "submax.plugins.constraints",
    "submax.plugins.native": "submax.plugins.kit",
} | {
    f"submax.plugins.{old}.{name}": f"submax.plugins.{new}.{name.lstrip('_')}"
    for (old, new), names in _KEPT_NAMES.items()
    for name in names.split()
}


class MovedModules:
    """A finder and loader that answers an old path with today's module."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])
