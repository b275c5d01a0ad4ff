"""Tensors, and Arrow's and polars' columns, as plain data. None of their libraries is imported."""

from typing import Any

import numpy as np


def from_tensor(data: Any) -> Any:
    """A tensor as a NumPy array or a sparse matrix, also in a list. All else stays as it is."""
    if isinstance(data, list | tuple) and data and _is_tensor(data[0]):
        # A lone number must become Python's own, to serve as a label.
        return [x.item() if getattr(x, "ndim", 1) == 0 else x for x in map(from_tensor, data)]
    if not _is_tensor(data):
        return data
    tensor = data.detach().cpu()
    if "sparse" in str(getattr(tensor, "layout", "")):
        if tensor.ndim != 2 or tensor.dense_dim():
            return from_tensor(tensor.to_dense())
        from scipy import sparse

        entries = tensor.to_sparse_coo().coalesce()
        places = tuple(from_tensor(entries.indices()))
        values = from_tensor(entries.values())
        # SciPy has no sparse float16.
        values = values.astype(np.float32) if values.dtype == np.float16 else values
        return sparse.coo_array((values, places), tuple(tensor.shape))
    if getattr(tensor, "is_quantized", False):
        tensor = tensor.dequantize()
    try:
        return tensor.numpy()
    except TypeError:
        # NumPy has neither bfloat16 nor float8, and float32 holds both exactly.
        return tensor.float().numpy()


def python_values(column: Any) -> Any:
    """An Arrow or polars column as a list, and a tensor as `from_tensor` gives it."""
    for method in ("to_pylist", "to_list"):
        if hasattr(column, method):
            return getattr(column, method)()
    if isinstance(column, list | tuple) and column and hasattr(column[0], "as_py"):
        return [each.as_py() if hasattr(each, "as_py") else each for each in column]
    return from_tensor(column)


def _is_tensor(data: Any) -> bool:
    return hasattr(type(data), "detach") and hasattr(type(data), "cpu")
