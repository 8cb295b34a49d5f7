"""What `kgroups` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, overload

import numpy as np

from ._display import html_table, number, numbers
from ._input.arguments import one_of
from ._stored_form import Record
from ._types import Floats, Indices


@dataclass(frozen=True, eq=False, repr=False)
class Clustering(Record):
    """What the results of `kgroups` and of the classic methods have in common."""

    cluster: Indices
    sizes: Indices
    within: Floats
    W: float

    @overload
    def fitted(self, method: Literal["labels"] = ...) -> Indices: ...
    @overload
    def fitted(self, method: Literal["groups"]) -> list[Indices]: ...

    def fitted(self, method: str = "labels") -> Indices | list[Indices]:
        """The labels; or with ``"groups"``, each cluster's 0-based row positions."""
        if one_of(method, "method", ("labels", "groups")) == "labels":
            return self.cluster.copy()
        return np.split(np.argsort(self.cluster, kind="stable"), np.cumsum(self.sizes)[:-1])

    def _html(self, caption: str, note: str) -> str:
        rows = zip(range(1, len(self.sizes) + 1), self.sizes, map(number, self.within), strict=True)
        return html_table(caption, ["cluster", "size", "within"], rows, note)


@dataclass(frozen=True, eq=False, repr=False)
class KGroupsResult(Clustering):
    """A k-groups partition. It pickles, and holds no copy of the data.

    Attributes
    ----------
    cluster : ndarray of shape (n,)
        Labels from 1 to k, as in R.
    sizes : ndarray of shape (k,)
        Rows in each cluster.
    within : ndarray of shape (k,)
        Each cluster's dispersion: the sum of distances over its pairs, divided by its size.
    W : float
        The sum of `within`, which k-groups minimises.
    count : int
        Moves in the last pass: 0 at a local minimum.
    iterations : int
        Passes, the idle last one included.
    k : int
        The number of clusters.
    call : str
        The call, with arrays left out.
    converged : bool
        Whether `count` is 0.
    total, between : float
        The dispersion T of all rows together, and B = T - W.
    estimated : bool
        Whether `within`, `W`, `total` and `between` are estimates, from ``sample_size``.
    W_se : float
        The standard error of `W`: 0 unless it is estimated.

    Examples
    --------
    >>> from energy_py import kgroups
    >>> fit = kgroups([1.0, 2.0, 10.0, 12.0], 2, cluster=[1, 2, 1, 2])
    >>> fit.cluster, fit.within
    (array([2, 2, 1, 1]), array([1. , 0.5]))
    >>> fit.fitted("groups")
    [array([2, 3]), array([0, 1])]
    """

    __module__ = "energy_py"

    count: int
    iterations: int
    k: int
    call: str = field(compare=False)
    converged: bool
    total: float
    between: float
    estimated: bool = False
    W_se: float = 0.0

    def _caveat(self) -> str:
        return f"Estimated from a sample: W = {number(self.W)}, standard error {self.W_se:.3g}"

    def __repr__(self) -> str:
        return (
            f"{self.call}\n\n"
            "K-groups cluster analysis\n"
            f"{self.k}  groups of size  {' '.join(map(str, self.sizes))}\n"
            "Within cluster distances:\n"
            f" {numbers(self.within)}\n"
            f"Iterations:  {self.iterations}   Count:  {self.count}"
        ) + (f"\n{self._caveat()}" if self.estimated else "")

    def _repr_html_(self) -> str:
        summary = self._caveat() if self.estimated else f"W = {number(self.W)}"
        return self._html(
            f"K-groups cluster analysis: {self.call}",
            f"{summary}; iterations: {self.iterations}; count: {self.count}",
        )
