"""Hierarchical clustering by energy distance."""

from __future__ import annotations

import numpy as np

from .._input.arguments import exponent
from .._input.arrays import real_array
from .._input.meaning import interpret
from .._runtime.job import Job
from .._runtime.machine import require_memory
from .._types import Data, Floats


def energy_hclust(dst: Data, alpha: float = 1.0, *, threads: int | None = None) -> Floats:
    """Cluster by merging, at each step, the two clusters with the least `edist`.

    This is Hierarchical ξ in Li and Rizzo (2017), and R's ``energy.hclust``.

    Parameters
    ----------
    dst : Dist or array-like
        Distances: a `Dist`, a condensed vector or a square matrix. A matrix that is not square is
        read as observations.
    alpha : float
        The exponent on distance, in (0, 2].
    threads : int, optional

    Returns
    -------
    ndarray of shape (n - 1, 4)
        A linkage matrix for ``scipy.cluster.hierarchy``, with R's heights in column 2.

    Notes
    -----
    Energy distance obeys Ward's recurrence, so this is SciPy's Ward linkage on the square roots of
    ``dst ** alpha``, with its heights squared. It takes 8 n**2 bytes beyond the input.

    Examples
    --------
    >>> from scipy.cluster.hierarchy import fcluster
    >>> from energy_py import datasets, dist, energy_hclust
    >>> tree = energy_hclust(dist(datasets.load_iris().data))
    >>> tree[-3:, 2].round(5)
    array([ 18.24251,  44.17515, 199.62047])
    >>> labels = fcluster(tree, 3, criterion="maxclust")
    """
    from scipy.cluster.hierarchy import linkage

    alpha, shape = exponent(alpha), real_array(dst, "dst").shape
    data = interpret(dst, len(shape) == 1 or shape[0] == shape[1], name="dst")
    if data.n < 2:
        raise ValueError("dst has only one point; a hierarchy needs at least two")
    require_memory(
        8.5 * data.n**2,
        f"the linkage of {data.n:,} points",
        "use fewer points, or kgroups, which stores no distances",
    )
    with Job(threads) as job:
        native, unit = data.distances(job.monitor()).open(alpha, exact=alpha == 1)
        values = native.condensed(1, job.monitor())
    tree: Floats = linkage(np.sqrt(values, out=values), "ward")
    tree[:, 2] = unit.restore(tree[:, 2] ** 2)
    return tree
