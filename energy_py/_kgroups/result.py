"""What `kgroups` returns, and how it is made from a partition."""

from __future__ import annotations

import functools
import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.clustering import Clustering
from .._base.display import number, numbers
from .._base.types import Floats
from .._core.vectors import labels_and_sizes
from .._distances.metrics import MetricLike
from .._distances.metrics.base import Parameterised
from .._input.meaning import Input
from .options import Options
from .partition import Partition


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
        Moves in the last pass: 0 at a local minimum. With ``algorithm="fast"``, it is 0 once a
        pass gains almost nothing.
    iterations : int
        Passes, the idle last one included. Under ``init="multilevel"``, those over all the rows.
        With ``algorithm="fast"``, those over its samples.
    k : int
        The number of clusters.
    call : str
        The call, with arrays left out.
    converged : bool
        Whether `count` is 0.
    total, between : float
        The dispersion T of all rows together, and B = T - W.
    estimated : bool
        Whether `within`, `W`, `total` and `between` are estimates, as they are with
        ``algorithm="fast"`` or ``sample_size``. They then describe the labels in `cluster`.
    W_se : float
        The standard error of `W`: 0 unless it is estimated.
    total_se : float
        The same for `total`. T needs every distance, which ``init="multilevel"`` is there to
        avoid, so above 30,000 rows it estimates `total` and `between`, though never `W`. It is NaN
        with ``sample_size``, which does not measure it, and with the landmarks of path distance.
    metric, alpha, weights
        As they were given, for the plots. `metric` is ``"precomputed"`` after a fit of distances.
        A function of your own is not pickled, and comes back as None.
    names : list or None
        If x was a NetworkX graph, its nodes, in the order of `cluster`.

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
    total_se: float = 0.0

    @staticmethod
    def _upgraded(state: dict[str, Any], version: int) -> dict[str, Any]:
        """Before format 3, only the text of the call tells how rows were measured."""
        known: dict[str, Any] = {"total_se": math.nan if state["estimated"] else 0.0}
        if alpha := re.search(r"\balpha=([\d.e-]+)", state["call"]):
            known["alpha"] = float(alpha[1])
        if metric := re.search(r"\bmetric=(?:'(\w+)')?", state["call"]):
            known["metric"] = metric[1]
        return Clustering._upgraded(known | state, version)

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


def measure_of(
    data: Input, metric: MetricLike, alpha: float, weights: Floats | None
) -> dict[str, Any]:
    """How a fit measured its rows, as its result records it."""
    return {
        "metric": "precomputed" if data.is_distances else metric,
        "alpha": alpha,
        "weights": None if weights is None else weights.copy(),
        "names": data.metric.row_names,
    }


def as_result(partition: Partition, call: str, measure: dict[str, Any]) -> KGroupsResult:
    """The public result, in true units. The partition must have its total."""
    assert partition.total is not None
    labels, within, scale, count, iterations = partition[:5]
    error, (total, total_se) = partition.W_se, partition.total
    least = math.fsum(within.tolist())
    cluster, sizes = labels_and_sizes(labels, len(within))
    return KGroupsResult(
        cluster=cluster,
        sizes=sizes,
        within=scale.restore(within),
        W=scale.restore(least),
        count=count,
        iterations=iterations,
        k=len(within),
        call=call,
        converged=count == 0,
        total=scale.restore(total),
        between=scale.restore(total - least),
        estimated=error is not None,
        W_se=scale.restore(error) if error else 0.0,
        total_se=total_se and scale.restore(total_se),
        **measure,
    )


_DEFAULTS = {**Options(10, 1, "point", 1.0, "random", False)._asdict(), "metric": "euclidean"}
_PLAIN = (str, int, float, np.integer)


def describe_call(k: int, options: Options, **others: Any) -> str:
    """The call, without its defaults. Anything but a plain value is shown as `...`."""
    return f"kgroups(x, k={k}{_describe_options(options)}{_describe(others)})"


@functools.lru_cache
def _describe_options(options: Options) -> str:
    return _describe(options._asdict())


def _describe(arguments: dict[str, Any]) -> str:
    shown = ""
    for name, value in arguments.items():
        if value is None or value is _DEFAULTS.get(name):
            continue
        if not isinstance(value, _PLAIN):
            shown += f", {name}={value!r}" if isinstance(value, Parameterised) else f", {name}=..."
        elif value != _DEFAULTS.get(name):
            shown += f", {name}={value!r}" if isinstance(value, str) else f", {name}={value}"
    return shown
