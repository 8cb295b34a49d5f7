"""Hierarchical clustering by energy distance, and cutting its tree."""

from __future__ import annotations

import numpy as np

from .._arrays.convert import is_sparse, real_array
from .._base.arguments import cluster_count, exponent, real_number
from .._base.types import Data, Floats, Indices
from .._core.statistics import hierarchy
from .._input.meaning import Input, interpret
from .._runtime.job import Job
from .._runtime.machine import instruction_set, require_memory

_HEIGHT_ROUNDING = 1e-10  # how far, as a share, rounding may put a merge below the one before


def energy_hclust(
    dst: Data, alpha: float = 1.0, *, distance: bool | None = None, threads: int | None = None
) -> Floats:
    """Cluster by merging, at each step, the two clusters with the least `edist`.

    This is Hierarchical ξ in Li and Rizzo (2017). It gives the merges and the heights of R's
    ``energy.hclust``, also where distances tie.

    Parameters
    ----------
    dst : Dist or array-like
        Distances, or observations.
    alpha : float
        The exponent on distance, in (0, 2].
    distance : bool, optional
        Whether dst holds distances. By default a `Dist`, a vector or a square matrix does, and any
        other matrix holds observations.
    threads : int, optional
        As for `kgroups`.

    Returns
    -------
    ndarray of shape (n - 1, 4)
        A linkage matrix for `cutree` and ``scipy.cluster.hierarchy``, with R's heights in column 2.

    Notes
    -----
    It keeps one working copy of the distances, which takes 4 n**2 bytes.

    Examples
    --------
    >>> from energy_py import datasets, dist, energy_hclust
    >>> tree = energy_hclust(dist(datasets.load_iris().data))
    >>> tree[-3:, 2].round(5)
    array([ 18.24251,  44.17515, 199.62047])
    """
    alpha = exponent(alpha)
    data = _by_shape(dst) if distance is None else interpret(dst, distance, name="dst")
    if data.n < 2:
        raise ValueError("dst has only one point; a hierarchy needs at least two")
    require_memory(
        4 * data.n**2,
        f"the linkage of {data.n:,} points",
        "use fewer points, or kgroups, which stores no distances",
    )
    with Job(threads) as job:
        native, scale = data.distances(job).open(alpha, r_rounding=True)
        tree = hierarchy(
            native.condensed(1, job.monitor()), data.n, instruction_set(), job.monitor()
        )
    tree[:, 2] = scale.restore(tree[:, 2])
    return tree


def _by_shape(dst: Data) -> Input:
    """Some containers, such as lists, have a shape only once they are read."""
    if not _is_oblong(dst):
        if is_sparse(dst):
            raise ValueError(
                f"dst is sparse with shape {dst.shape}, which could be distances; pass "
                "distance=False if it holds observations, or else dst.toarray()"
            )
        data = interpret(dst, True, name="dst")
        if not _is_oblong(data.array):
            return data
    return interpret(dst, False, name="dst")


def _is_oblong(x: Data) -> bool:
    shape: tuple[int, ...] = getattr(x, "shape", ())
    return len(shape) > 2 or len(set(shape)) == 2


def cutree(tree: Data, k: Data = None, h: Data = None) -> Indices:
    """Cut a tree into clusters, as R's ``cutree`` does.

    Parameters
    ----------
    tree : array-like of shape (n - 1, 4)
        A linkage matrix, from `energy_hclust` or from SciPy.
    k : int or sequence of int, optional
        The number of clusters. There are exactly k even where heights tie.
    h : float or sequence of float, optional
        The height of the cut; merges at that height or lower are kept. As in R, k overrides it.

    Returns
    -------
    ndarray of shape (n,) or (n, cuts)
        Labels from 1, in the order of each cluster's first row. Several cuts give a column each.

    Examples
    --------
    >>> from energy_py import cutree, dist, energy_hclust
    >>> tree = energy_hclust(dist([10, 0, 1, 12, 30]))
    >>> cutree(tree, 3)
    array([1, 2, 2, 1, 3])
    >>> cutree(tree, h=1.5)
    array([1, 2, 2, 3, 4])
    """
    merges, heights = _checked_tree(tree)
    n = len(merges) + 1
    if k is not None:
        counts = [cluster_count(one, n) for one in _one_or_more(k, "k")]
    elif h is not None:
        counts = [n - _merges_up_to(one, heights) for one in _one_or_more(h, "h")]
    else:
        raise TypeError("cutree needs k, the number of clusters, or h, the height of the cut")
    cuts = [_labels_after(merges[: n - count], n) for count in counts]
    return cuts[0] if len(cuts) == 1 else np.column_stack(cuts)


def _one_or_more(value: Data, name: str) -> list[object]:
    values = list(value) if np.ndim(value) else [value]
    if not values:
        raise ValueError(f"{name} is empty; give at least one value")
    return values


def _checked_tree(tree: Data) -> tuple[Indices, Floats]:
    """The two clusters that each merge joins, and its height."""
    matrix = np.asarray(real_array(tree, "tree"), dtype=np.float64)
    if matrix.ndim != 2 or matrix.shape[1] != 4 or len(matrix) == 0:
        raise ValueError(
            f"tree has shape {matrix.shape}, but a linkage matrix has n - 1 rows and 4 columns; "
            "pass the result of energy_hclust"
        )
    joined, n = matrix[:, :2], len(matrix) + 1
    each_once = np.array_equal(np.sort(joined, axis=None), np.arange(2 * n - 2))
    if not each_once or (joined.max(axis=1) >= np.arange(n, 2 * n - 1)).any():
        raise ValueError(
            "tree is not a linkage matrix: its first two columns must name each cluster once, "
            "after it is formed; pass the result of energy_hclust"
        )
    return joined.astype(np.int64), matrix[:, 2]


def _merges_up_to(h: object, heights: Floats) -> int:
    height = real_number(h, "h")
    if height != height:
        raise ValueError("h is NaN; give the height of the cut")
    if not (heights[1:] >= heights[:-1] * (1 - _HEIGHT_ROUNDING)).all():
        raise ValueError("the heights of tree do not ascend, so h does not define a cut; give k")
    return int(np.searchsorted(np.maximum.accumulate(heights), height, side="right"))


def _labels_after(merges: Indices, n: int) -> Indices:
    """Each cluster points to its union, and each round doubles how far up the pointers reach."""
    above = np.arange(n + len(merges))
    above[merges] = above[n:, None].copy()
    while not np.array_equal(higher := above[above], above):
        above = higher
    _, first_rows, codes = np.unique(above[:n], return_index=True, return_inverse=True)
    numbers = np.argsort(np.argsort(first_rows)).astype(np.int64) + 1
    return numbers[codes]
