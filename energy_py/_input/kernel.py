"""Distances from a kernel matrix, or from the affinities of a graph."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .._arrays.convert import finite_floats, real_array
from .._base.types import Data, Floats
from .._distances.dist import Dist, unchecked_dist
from .._runtime.machine import require_memory

_ROWS_AT_ONCE = 64  # enough that the matching columns are read by whole cache lines
# What rounding explains, as a share of the largest entry, by bytes a value. Kernels made from dot
# products keep only about half their digits.
_ROUNDING = {2: 1e-2, 4: 1e-4}
_ROUNDING_OF_DOUBLES = 1e-6
_ROWS_TESTED = 100  # for looking like distances, which takes time in the cube of this


def kernel_dist(K: Data) -> Dist:
    """Turn a kernel or affinity matrix into distances: ``K[i, i] + K[j, j] - 2 K[i, j]``.

    `kgroups` on these is kernel k-groups (França, Rizzo and Vogelstein, 2020), which has the
    objective of kernel k-means. `energy_py.metrics.Gaussian` and `energy_py.metrics.Exponential`
    do the same for two common kernels without a matrix, and can label new rows.

    **For a network, use** `energy_py.metrics.Diffusion` instead. An adjacency matrix says only
    whether two nodes are neighbours, which is seldom enough to find communities.

    Parameters
    ----------
    K : array-like or sparse matrix of shape (n, n)
        Symmetric, to rounding. A distance that is negative only by rounding becomes 0.

        If the diagonal is all zero, as an adjacency matrix's is, each point is taken to be as like
        itself as the most alike pair: the diagonal is read as the largest entry. Any other constant
        there would add the same to every partition's W, with ``alpha=1`` and no weights.

    Returns
    -------
    Dist
        It takes 4 n**2 bytes, even if K is sparse. It is of negative type if K is positive
        semidefinite, which is not checked.

    Examples
    --------
    >>> from energy_py.metrics import kernel_dist
    >>> kernel_dist([[1, 0.75, 0], [0.75, 1, 0.25], [0, 0.25, 1]])
         1    2
    2  0.5
    3    2  1.5
    >>> kernel_dist([[0, 1, 0], [1, 0, 1], [0, 1, 0]])  # a graph: 1 - 2 - 3
       1  2
    2  0
    3  2  0
    """
    matrix = _square(K)
    n = matrix.shape[0]
    require_memory(
        4 * n * n,
        f"storing the distances of {n:,} points",
        "pass the rows themselves, with metric='gaussian' or 'exponential', which store none",
    )
    low, high = _extremes(matrix)
    size = matrix.dtype.itemsize if matrix.dtype.kind == "f" else 8
    tolerance = _ROUNDING.get(size, _ROUNDING_OF_DOUBLES) * max(high, -low)
    diagonal = matrix.diagonal().astype(float)
    if (np.abs(diagonal) <= tolerance).all():
        if isinstance(matrix, np.ndarray) and _looks_like_distances(matrix, tolerance):
            raise ValueError(
                "K is zero on its diagonal and looks like distances, not a kernel; pass distances "
                "to as_dist, or if K does hold affinities, fill its diagonal with K.max()"
            )
        diagonal = np.full(n, max(high, 0))

    values, end = np.empty(n * (n - 1) // 2), 0
    for top, upper, lower in _bands(matrix):
        with np.errstate(over="ignore", invalid="ignore"):
            if (apart := np.abs(upper - lower) > tolerance).any():
                _refuse_asymmetry(matrix, *np.argwhere(apart)[0] + top)
            band = diagonal[top : top + len(upper), None] - upper
            band += diagonal[top:] - lower
        if not (-4 * tolerance <= band.min() and band.max() < math.inf):  # it has four terms
            i, j = np.argwhere(~np.isfinite(band) | (band < -4 * tolerance))[0]
            _refuse_distance(float(band[i, j]), top + i, top + j)
        for row, distances in enumerate(band):
            start, end = end, end + len(distances) - row - 1
            np.maximum(distances[row + 1 :], 0, out=values[start:end])
    return unchecked_dist(values)


def _square(K: Data) -> Any:
    """A NumPy array, or a sparse matrix by rows."""
    if isinstance(K, Dist):
        raise TypeError("K is a Dist, which holds distances already; pass it to kgroups as it is")
    sparse = type(K).__module__.startswith("scipy.sparse")
    matrix: Any = K if sparse else real_array(K, "K")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError(
            f"K has shape {matrix.shape}, but a kernel matrix is square, with a row and a column "
            "for each point; if these are observations, use metric='gaussian' or 'exponential'"
        )
    if sparse:
        real_array(np.zeros(1, matrix.dtype), "K")
        return matrix.tocsr(copy=True)
    return matrix


def _dense(part: Any) -> NDArray[Any]:
    return part if isinstance(part, np.ndarray) else np.asarray(part.toarray())


def _extremes(matrix: Any) -> tuple[float, float]:
    """The least and the greatest entry. All must be finite."""
    low, high, rows = math.inf, -math.inf, range(matrix.shape[0])
    for top in rows[::_ROWS_AT_ONCE]:
        band = finite_floats(_dense(matrix[top : top + _ROWS_AT_ONCE]), "K", rows=rows[top:])
        low, high = min(low, float(band.min())), max(high, float(band.max()))
    return low, high


def _bands(matrix: Any) -> Iterator[tuple[int, Floats, Floats]]:
    """A first row, some rows from the diagonal on, and their mirror image."""
    mirror = matrix.T if isinstance(matrix, np.ndarray) else matrix.T.tocsr()
    for top in range(0, matrix.shape[0], _ROWS_AT_ONCE):
        upper, lower = (
            np.ascontiguousarray(_dense(side[top : top + _ROWS_AT_ONCE, top:]), dtype=float)
            for side in (matrix, mirror)
        )
        yield top, upper, lower


def _looks_like_distances(matrix: NDArray[Any], tolerance: float) -> bool:
    """Distances, squared or not, have roots that obey the triangle inequality, and are nearly of
    negative type: once centred, their large eigenvalues are negative. Affinities seldom do both.
    """
    step = math.ceil(len(matrix) / _ROWS_TESTED)
    sample = matrix[::step, ::step].astype(float)
    if sample.min() < -tolerance or len(np.unique(sample[sample > tolerance])) < 2:
        return False  # one positive value makes a graph without weights
    sample = np.maximum(sample / sample.max(), 0)
    roots = np.sqrt(sample)
    if any((roots > via[:, None] + via + 0.01).any() for via in roots):
        return False
    centred = sample - sample.mean(axis=0)
    eigenvalues = np.linalg.eigvalsh(centred - centred.mean(axis=1, keepdims=True))
    return bool(eigenvalues[-1] < -eigenvalues[0] / 4)


def _refuse_asymmetry(matrix: Any, i: int, j: int) -> NoReturn:
    raise ValueError(
        f"K is not symmetric: K[{i}, {j}] is {matrix[i, j]} and K[{j}, {i}] is {matrix[j, i]}; "
        "use (K + K.T) / 2 if that suits"
    )


def _refuse_distance(value: float, i: int, j: int) -> NoReturn:
    if not math.isfinite(value):
        raise ValueError(f"K is so large that the distance of rows {i} and {j} overflows; scale it")
    raise ValueError(
        f"K is not a kernel: K[{i}, {i}] + K[{j}, {j}] - 2 K[{i}, {j}] is {value:.7g}, which would "
        "be a negative distance; pass a positive semidefinite matrix, or affinities with a zero "
        "diagonal"
    )
