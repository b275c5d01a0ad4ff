"""Real vectors brought to one scale, so that a single tolerance suits them all."""

import numpy as np

from submax.core import Bools, Floats, Ints

# Powers of two by which an entry may exceed its fitted size before the fit is distrusted.
_MISFIT = 10.0


def balanced(vectors: Floats) -> Floats:
    """Unit or zero vectors with the same dependences, whose coordinates are of like size."""
    present = vectors != 0
    if not present.any():
        return np.empty((len(vectors), 0))
    sizes = np.log2(np.abs(vectors), where=present, out=np.zeros(vectors.shape))
    shifts = -_fitted_sizes(sizes, present)
    sizes[~present] = -np.inf
    # No scaling explains the small entries: they are rounding errors, which must stay small.
    if (sizes + shifts).max() > _MISFIT:
        shifts[:] = 0
    for axis in (1, 0):
        largest = (sizes + shifts).max(axis=axis, keepdims=True)
        shifts -= np.where(np.isfinite(largest), np.floor(largest), 0)
    scaled: Floats = np.ldexp(vectors, shifts.astype(np.int32))
    lengths = np.linalg.norm(scaled, axis=1, keepdims=True)
    scaled /= np.where(lengths > 0, lengths, 1)
    return scaled


def on_principal_axes(scaled: Floats, tolerance: float) -> Floats:
    """Balanced vectors in as many coordinates as their rank."""
    if scaled.size == 0:
        return scaled
    _, spread, axes = np.linalg.svd(np.linalg.qr(scaled, mode="r"), full_matrices=False)
    return np.ascontiguousarray(scaled @ axes[spread > tolerance].T, np.float64)


def leading_coordinates(scaled: Floats, count: int) -> Ints:
    """The `count` coordinates of balanced vectors that are furthest from dependent."""
    from scipy import linalg

    return np.sort(linalg.qr(scaled, mode="r", pivoting=True)[1][:count]).astype(np.int64)


def _fitted_sizes(sizes: Floats, present: Bools) -> Floats:
    """The least-squares fit of the present sizes by a term per row plus a term per column.

    What the fit leaves over is the same however the rows and columns were scaled.
    """
    if sizes.shape[1] > sizes.shape[0]:
        return _fitted_sizes(sizes.T, present.T).T
    pattern = present.astype(np.float64)
    counts = np.maximum(pattern.sum(axis=1), 1)
    means = sizes.sum(axis=1) / counts
    # The ridge settles the constant that can pass between a row's term and a column's.
    normal = np.diag(pattern.sum(axis=0) + 1e-8) - (pattern.T / counts) @ pattern
    columns = np.linalg.solve(normal, sizes.sum(axis=0) - means @ pattern)
    rows = means - pattern @ columns / counts
    # Rounded apart, so that the sum is still a scaling of rows and columns.
    fitted: Floats = np.round(rows)[:, None] + np.round(columns)
    return fitted
