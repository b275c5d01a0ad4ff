"""Matrix Market and NumPy files."""

import io
import math
import re
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.lib import format as npy
from numpy.typing import NDArray

from .grid import matching, texts
from .limits import check_nodes
from .source import Source

NPY_MARK = b"\x93NUMPY"
_BANNER = r"(?i)\A\s*%%?MatrixMarket"
_ENTRY_LINE = r"[ \t]*(?:[-+]?(?:[\d.]+(?:[eE][-+]?\d+)?|nan|inf|infinity)(?:[ \t]+|$))*"


def is_matrix_market(text: str) -> bool:
    return re.match(_BANNER, text) is not None


def read_matrix_market(source: Source, text: str) -> tuple[Any, bool]:
    """A float64 array or COO array, and whether the file gave values or only a pattern."""
    from scipy import io as scipy_io

    # SciPy reads "1,5" as 1 and says nothing.
    lines = pc.split_pattern(texts([text]), "\n").flatten()
    for row in np.flatnonzero(~matching(lines, rf"\s*%.*|(?i:{_ENTRY_LINE})"))[:1]:
        raise source.fault(f"{lines[row].as_py()!r:.60} is not a line of numbers", int(row) + 1)
    data = re.sub(_BANNER, "%%MatrixMarket", text).rstrip().encode() + b"\n"
    with source.parsing("Matrix Market"):
        height, width, entries, layout, field, symmetry = scipy_io.mminfo(io.BytesIO(data))
        check_nodes(max(height, width), f"{source.name}: the header's size")
        if field == "complex":
            raise source.fault("its entries are complex, and real numbers are needed")
        if symmetry != "general" and height != width:
            raise source.fault(f"a {symmetry} matrix cannot be {height:,} by {width:,}")
        if (height * width if layout == "array" else entries) > 2 * len(data):
            raise source.fault("the header claims more entries than the file can hold")
        if height * width == 0:
            return np.zeros((height, width)), True
        matrix = scipy_io.mmread(io.BytesIO(data), spmatrix=False)
    return matrix.astype(np.float64), field != "pattern"


def read_npy(source: Source) -> NDArray[Any]:
    """The array of a .npy file, mapped into memory where it lies on a disk."""
    mapped = starts_with(source, NPY_MARK)
    with source.parsing("a NumPy array"):
        stream = source.path.open("rb") if mapped else io.BytesIO(source.data)
        with stream:
            old = npy.read_magic(stream) == (1, 0)
            shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
                stream
            )
            size = -stream.tell() + stream.seek(0, io.SEEK_END)
        if dtype.hasobject:
            raise source.fault("it holds pickled Python objects, which are never loaded")
        if math.prod(shape) * max(dtype.itemsize, 1) > size:
            raise source.fault(f"the header claims the shape {shape}, more than the file holds")
        if len(shape) not in (1, 2) or (dtype.names and len(shape) == 2):
            raise source.fault(f"a table has rows and columns, but this has the shape {shape}")
        if 0 in shape:
            raise source.fault(f"the array is empty, with the shape {shape}")
        array: NDArray[Any] = (
            np.load(source.path, mmap_mode="r") if mapped else np.load(io.BytesIO(source.data))
        )
    return array


def read_npz(source: Source) -> Any:
    """A matrix that `scipy.sparse.save_npz` wrote, which SciPy loads without unpickling."""
    from scipy import sparse

    with source.parsing("a SciPy sparse matrix"):
        matrix = sparse.load_npz(io.BytesIO(source.data))
        check_nodes(max(matrix.shape), f"{source.name}: the matrix's size")
        # Stray indices would crash the compiled code that trusts them.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
    return matrix


def starts_with(source: Source, mark: bytes) -> bool:
    """Whether a file on a disk begins with `mark`, found without reading the rest."""
    try:
        if not source.path.is_file():
            return False
        with source.path.open("rb") as stream:
            return stream.read(len(mark)) == mark
    except OSError:
        return False
