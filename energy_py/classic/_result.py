"""What the classic methods return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._base.clustering import Clustering
from .._base.display import number, numbers
from .._base.types import Floats, Indices


@dataclass(frozen=True, eq=False, repr=False)
class ClassicResult(Clustering):
    """A partition, and the prototype of each cluster.

    Attributes
    ----------
    cluster, sizes : ndarray
        Labels from 1 to k, and the rows in each cluster.
    within : ndarray of shape (k,)
        Each cluster's cost, as the method defines it.
    W : float
        The sum of `within`.
    centers : ndarray of shape (k, d)
        From `dynamic_clusters`, a list of its prototypes; from `kmedoids` on distances, `medoids`.
    iterations : int
        Passes over the rows, the idle last one included.
    converged : bool
    k : int
    method : str
    metric
        The distance that the plots use: that of `kmedoids`, or city-block after `kmedians`.
    medoids : ndarray of shape (k,) or None
        From `kmedoids`: 0-based row positions.
    covariances : ndarray of shape (k, d, d) or None
        From `mahalanobis_kmeans`.
    boundaries : ndarray of shape (k - 1,) or None
        From `optimal_1d`: cluster c holds the values above boundary c - 1 and up to boundary c.

    Examples
    --------
    >>> from energy_py.classic import kmeans
    >>> kmeans([1, 2, 10, 12], [[0], [9]])
    K-means (hartigan-wong)
    2  groups of size  2 2
    Within cluster costs:
     0.5 2
    Iterations:  1   Converged:  True
    """

    __module__ = "energy_py.classic"

    centers: Any
    iterations: int
    converged: bool
    k: int
    method: str
    medoids: Indices | None = None
    covariances: Floats | None = None
    boundaries: Floats | None = None

    def __repr__(self) -> str:
        return (
            f"{self.method}\n"
            f"{self.k}  groups of size  {' '.join(map(str, self.sizes))}\n"
            "Within cluster costs:\n"
            f" {numbers(self.within)}\n"
            f"Iterations:  {self.iterations}   Converged:  {self.converged}"
        )

    def _repr_html_(self) -> str:
        note = f"W = {number(self.W)}; iterations: {self.iterations}; converged: {self.converged}"
        return self._html(self.method, note)
