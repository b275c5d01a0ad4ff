"""Exact enumeration and the paper as printed: slow, plain, evidently right.

It asks only `value` and `is_independent`, and reads a constraint's minimums, rows and size limit.
The built-ins answer with no incremental state, except an `Influence` on more than 64 nodes.
"""

from ._accelerated import Trajectory, accelerated
from ._multilinear import multilinear
from ._optimum import Optimum, optimum
from ._polytope import in_polytope

__all__ = ["Optimum", "Trajectory", "accelerated", "in_polytope", "multilinear", "optimum"]
