"""What the compiled plugins share: kernels, states that drivers can call, matrix rows, threads."""

from .compiling import jit, jitable, lean, lean_simd, simd
from .randomness import below, stream, uniform
from .rows import Rows, Survey, read_matrix, read_vector
from .states import NativeExtension, NativeIncremental, NativeSet, drive, is_compiled, kernel
from .threads import spread, thread_count
from .views import hint

__all__ = [
    "NativeExtension",
    "NativeIncremental",
    "NativeSet",
    "Rows",
    "Survey",
    "below",
    "drive",
    "hint",
    "is_compiled",
    "jit",
    "jitable",
    "kernel",
    "lean",
    "lean_simd",
    "read_matrix",
    "read_vector",
    "simd",
    "spread",
    "stream",
    "thread_count",
    "uniform",
]
