"""All the distances between observations."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._arrays.convert import keeping_masks
from .._base.arguments import one_of, real_number
from .._base.types import Data, StoredValues
from .._core.statistics import R_METHODS, r_distances
from .._distances.dist import Dist, condensed, require_room_for_dist, unchecked_dist
from .._distances.metrics import MetricLike
from .._runtime.job import Job
from .._runtime.machine import instruction_set, require_memory
from .meaning import holds_distances, interpret

# On finite data these methods are the metrics of the same name, which take sparse rows too.
_ALSO_METRICS = ("euclidean", "manhattan")
_ONLY_METHODS = ("maximum", "binary")


def dist(
    x: Data,
    metric: MetricLike = "euclidean",
    *,
    method: str | None = None,
    p: float = 2,
    threads: int | None = None,
) -> Dist:
    """Compute the distances between all rows of x.

    Parameters
    ----------
    x : array-like of shape (n, d) or (n,)
        Observations. A vector is univariate data.
    metric : str or callable
        As for `kgroups`. A name that SciPy knows has SciPy's meaning.
    method : str, optional
        In place of `metric`, a method of R's ``dist``, with R's rules: "euclidean", "maximum",
        "manhattan", "canberra", "binary" or "minkowski", or enough of its start to tell which.
    p : float
        The power for ``method="minkowski"``.
    threads : int, optional
        As for `kgroups`.

    Returns
    -------
    Dist
        It takes 4 n**2 bytes. `kgroups` does not need one, and is often quicker without.

    Notes
    -----
    Every `method`, and the Euclidean and city-block `metric`, has the very bits of R's ``dist``.

    With `method`, x may have missing values. Two rows are compared on the columns that both have,
    and a sum over fewer columns is scaled up to all of them. Canberra also leaves out columns where
    both rows are 0. If no column is left the distance is NaN, which other functions refuse.

    Examples
    --------
    >>> from energy_py import dist
    >>> dist([[0, 0], [3, 4]], "cityblock")
       1
    2  7
    >>> x = [[0, 1, 2], [0, 3, 2]]
    >>> float(dist(x, method="canberra")), float(dist(x, metric="canberra"))
    (0.75, 0.5)
    >>> float(dist([[None, 1, 2], [0, 3, 2]], method="manhattan"))
    3.0
    """
    if holds_distances(x):
        raise TypeError(f"x is a {type(x).__name__} already; pass observations, one a row")
    if isinstance(metric, str) and metric in _ONLY_METHODS:
        raise ValueError(f"metric={metric!r} is one of R's methods; write method={metric!r}")
    power = real_number(p, "p")
    if not 0 < power < math.inf:
        raise ValueError(f"p must be above 0 and finite, not {p}; method='maximum' is its limit")
    with Job(threads) as job:
        if method is None:
            if power != 2:
                raise ValueError("p is the power of method='minkowski'; pass that, or drop p")
            data = interpret(x, False, metric)
            return unchecked_dist(condensed(data.distances(job), job), data.metric.row_names)
        if not (isinstance(metric, str) and metric == "euclidean"):
            raise ValueError(
                "metric and method both choose the distance; pass method for R's rules, or metric"
            )
        return unchecked_dist(_by_r_method(x, _in_full(method), power, job))


def _in_full(method: str) -> str:
    """R takes the start of a name, and one misspelling."""
    if isinstance(method, str):
        start = "euclidean" if method == "euclidian" else method
        if len(names := [name for name in R_METHODS if name.startswith(start)]) == 1:
            return names[0]
    return one_of(method, "method", R_METHODS)


def _is_ordinary(values: Any) -> bool:
    """Whether a metric would leave them unscaled, as R does even where that overflows."""
    if values.dtype.kind != "f" or not values.size:
        return True
    largest = max(float(values.max()), -float(values.min()))
    return largest == 0 or 2.0**-40 < largest < 2.0**98


def _by_r_method(x: Data, method: str, p: float, job: Job) -> StoredValues:
    x = keeping_masks(x)
    if isinstance(x, np.ma.MaskedArray) and x.dtype.kind in "biuf":
        x = np.where(np.ma.getmaskarray(x), np.nan, x.data)
    data = interpret(x, False, method if method in _ALSO_METRICS else "euclidean")
    rows = data.array
    dense = isinstance(rows, np.ndarray)
    require_room_for_dist(data.n)
    if method in _ALSO_METRICS and _is_ordinary(rows if dense else data.checked().data):
        return condensed(data.distances(job), job)
    if not dense and (method in _ALSO_METRICS or data.names is not None):
        require_memory(
            8 * math.prod(rows.shape), "a dense copy of x", "use metric in place of method"
        )
        rows = rows.toarray()  # type: ignore[attr-defined]
    elif not dense:
        raise TypeError(
            f"x is sparse, but method={method!r} needs dense rows; pass x.toarray(), or use "
            "'euclidean' or 'manhattan'"
        )
    require_memory(16 * rows.size, "two working copies of x", "use fewer rows or columns")
    if method == "binary":
        rows = np.where(np.isfinite(rows), rows != 0, np.nan)
    with np.errstate(over="ignore"):
        values = np.require(rows, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
    return r_distances(values, method, p, instruction_set(), job.monitor())
