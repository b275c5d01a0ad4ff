"""What built-in and outside plugins share. These names are stable; the submodules are not."""

from submax.core import EMPTY, as_count, as_real, as_subset, frozen, is_sparse, membership

from .bounds.evaluation import upper_bound
from .bounds.heaviest import heaviest_among
from .bounds.mixing import best_mix
from .bounds.multipliers import Multipliers
from .bounds.registered import prove_bounds
from .data.memory import require_memory
from .data.rows import Rows, Survey, as_numbers, read_matrix, read_vector
from .growing import completed, grow
from .lazy_greedy import LazyGreedy
from .native.compiling import jit, jitable, lean, lean_simd, simd
from .native.randomness import Stream, below, stream, uniform
from .native.states import NativeExtension, NativeIncremental, NativeSet, drive, is_compiled, kernel
from .native.threads import spread, thread_count
from .native.views import hint
from .pacing import gains_between_ticks

__all__ = [
    "EMPTY", "LazyGreedy", "Multipliers", "NativeExtension", "NativeIncremental", "NativeSet",
    "Rows", "Stream", "Survey", "as_count", "as_numbers", "as_real", "as_subset", "below",
    "best_mix", "completed", "drive", "frozen", "gains_between_ticks", "grow", "heaviest_among",
    "hint", "is_compiled", "is_sparse", "jit", "jitable", "kernel", "lean", "lean_simd",
    "membership", "prove_bounds", "read_matrix", "read_vector", "require_memory", "simd", "spread",
    "stream", "thread_count", "uniform", "upper_bound",
]  # fmt: skip
