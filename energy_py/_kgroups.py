"""The front function of k-groups clustering."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._core.vectors import labels_and_sizes
from ._fit.exact import Partition
from ._fit.options import Options, RowFacts
from ._input.arguments import cluster_count
from ._input.arrays import row_weights
from ._input.labels import encode, start_labels
from ._input.meaning import interpret
from ._large.sampled import fit_any_size
from ._random import as_stream
from ._result import KGroupsResult
from ._runtime.job import Job
from ._runtime.progress import Listener
from ._runtime.warn import warn_unconverged
from ._types import Data, Metric

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ._random import Seed


def kgroups(
    x: Data,
    k: int,
    iter_max: int = 10,
    nstart: int = 1,
    cluster: Data = None,
    *,
    method: Literal["point", "pair", "r"] = "point",
    alpha: float = 1.0,
    distance: bool | None = None,
    metric: Metric = "euclidean",
    weights: Data = None,
    together: Data = None,
    init: Literal["random", "k-means++"] = "random",
    search: bool = False,
    sample_size: int | None = None,
    seed: Seed = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | Listener | None = None,
) -> KGroupsResult:
    """Cluster the rows of x into k groups by energy distance (Li and Rizzo, 2017).

    k-groups minimises W, the sum over clusters of ``sum(|a - b| ** alpha) / size``, where the
    inner sum runs over the cluster's pairs. For alpha below 2 it separates distributions; with
    ``alpha=2`` it is k-means. The defaults are the paper's. For the least W, pass
    ``init="k-means++", search=True``; for R's very numbers, pass ``method="r"``.

    Parameters
    ----------
    x : array-like or Dist
        Observations, one a row, as an array, a list or a pandas or polars frame; or a vector of
        univariate data; or distances. With `sample_size`, also a Dask array.
    k : int
        The number of clusters, from 1 to the number of rows.
    iter_max : int
        The most passes over the rows, for each start.
    nstart : int
        Starts. The first with the least W wins.
    cluster : array-like, optional
        The first start: one label a row, with k distinct values of any type.
    method : {"point", "pair", "r"}
        Move single rows while that lowers W (the paper's first variation), or nearest pairs (its
        second), or single rows by R's rule, which can stop short of a local minimum.
    alpha : float
        The exponent on distance, in (0, 2]. Use less than 1 for data that have no mean.
    distance : bool, optional
        Whether x holds distances, as a condensed vector or a square matrix. By default a `Dist`
        does and a matrix does not. A vector that could be either is read as distances, with a
        warning.
    metric : str or callable
        "euclidean", "cityblock", "cosine" and "mahalanobis" need no stored distances. Any other
        metric of SciPy's ``pdist``, or a function of two rows, takes 4 n**2 bytes.
    weights : array-like, optional
        One a row. Whole weights count as repeats; a row of weight 0 is labelled and no more.
    together : array-like, optional
        One id a row. Rows with the same id move as a block, and so share a cluster.
    init : {"random", "k-means++"}
        How starts are drawn: uniform labels, or the nearest of k greedily chosen rows.
    search : bool
        From the best start, merge two clusters and split another for as long as that lowers W.
        It ends at a local minimum, in as many rounds of `iter_max` passes as that takes.
    sample_size : int, optional
        Fit on a weighted sample of this many rows and assign the rest, in time linear in n.
        The dispersions are then estimates.
    seed : int, RRandom or numpy.random.Generator, optional
        ``seed=123`` draws the starts that R draws after ``set.seed(123)``.
    threads : int, optional
        By default the CPUs that this process may use, or ``OMP_NUM_THREADS`` if that is fewer.
        The result is the same, bit for bit, for any number.
    executor : concurrent.futures.Executor, optional
        Runs the starts. The result is the same without it.
    progress : bool or callable, optional
        True shows a tqdm bar on long work. A callable receives `Progress` events.

    Returns
    -------
    KGroupsResult

    Warns
    -----
    ConvergenceWarning
        If the last allowed pass still moved rows.

    References
    ----------
    Li and Rizzo (2017), K-groups: a generalization of k-means clustering, arXiv:1711.04359.

    Examples
    --------
    >>> from energy_py import datasets, kgroups
    >>> kgroups(datasets.load_iris().data, 3, iter_max=5, nstart=2, seed=123, method="r")
    kgroups(x, k=3, iter_max=5, nstart=2, method='r', seed=123)
    <BLANKLINE>
    K-groups cluster analysis
    3  groups of size  50 38 62
    Within cluster distances:
     17.07201 18.92376 31.53301
    Iterations:  3   Count:  0
    """
    options = Options.checked(iter_max, nstart, method, alpha, init, search)
    stream = as_stream(seed)
    with Job(threads, progress, executor) as job:
        data = interpret(x, distance, metric, by_row=(cluster, weights, together), lazy=True)
        k = cluster_count(k, data.n)
        facts = row_facts(data.n, k, options, cluster, weights, together)
        partition, _ = fit_any_size(data, k, sample_size, options, facts, stream, job)
    if partition.moves:
        warn_unconverged(options.iter_max)
    arrays = {"cluster": cluster, "weights": weights, "together": together}
    call = describe_call(
        k, options, metric=metric, distance=distance, sample_size=sample_size, seed=seed, **arrays
    )
    return as_result(partition, call)


def row_facts(
    n: int, k: int, options: Options, cluster: Data, weights: Data, together: Data
) -> RowFacts:
    if cluster is not None:
        cluster = start_labels(cluster, n, k)
    if weights is not None:
        options.refuse_with_r("weights")
        weights = row_weights(weights, n)
    if together is not None:
        options.refuse_with_r("together")
        together = encode(together, "together", n).codes
    return RowFacts(cluster, weights, together)


def as_result(partition: Partition, call: str) -> KGroupsResult:
    labels, within, total, unit, count, iterations, _, error = partition
    least = math.fsum(within.tolist())
    cluster, sizes = labels_and_sizes(labels, len(within))
    return KGroupsResult(
        cluster=cluster,
        sizes=sizes,
        within=unit.restore(within),
        W=unit.restore(least),
        count=count,
        iterations=iterations,
        k=len(within),
        call=call,
        converged=count == 0,
        total=unit.restore(total),
        between=unit.restore(total - least),
        estimated=error is not None,
        W_se=unit.restore(error or 0.0),
    )


_DEFAULTS = {**Options(10, 1, "point", 1.0, "random", False)._asdict(), "metric": "euclidean"}
_PLAIN = (str, int, float, np.integer)


def describe_call(k: int, options: Options, **others: Any) -> str:
    """The call, without its defaults. Anything but a plain value is shown as `...`."""
    call = f"kgroups(x, k={k}"
    for name, value in (*zip(options._fields, options, strict=True), *others.items()):
        if value is None or value is _DEFAULTS.get(name):
            continue
        if not isinstance(value, _PLAIN):
            call += f", {name}=..."
        elif value != _DEFAULTS.get(name):
            call += f", {name}={value!r}" if isinstance(value, str) else f", {name}={value}"
    return call + ")"
