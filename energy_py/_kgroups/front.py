"""The front function of k-groups clustering."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from .._base.arguments import cluster_count
from .._base.types import Data
from .._distances.metrics import MetricLike
from .._input.meaning import interpret
from .._runtime.job import Job
from .._runtime.progress import Listener
from .._runtime.random import as_stream
from .._runtime.warn import warn_unconverged
from .all_rows.time_warning import seconds_to_bear
from .options import Options, RowArguments, Wishes
from .result import KGroupsResult, as_result, describe_call, measure_of
from .route import route_for

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .._runtime.random import Seed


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
    metric: MetricLike = "euclidean",
    weights: Data = None,
    together: Data = None,
    init: Literal["random", "k-means++", "multilevel"] = "random",
    search: bool = False,
    algorithm: Literal["exact", "fast"] = "exact",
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
    ``init="k-means++", nstart=10, search=True``, and with more than a few thousand rows, also
    ``algorithm="fast"``. For exactly the same results as R, pass ``method="r"``.

    Parameters
    ----------
    x : array-like or Dist
        Observations, one a row, as an array, a list or a pandas or polars frame, or a SciPy
        sparse matrix; or a vector of univariate data; or distances; or under
        ``metric="diffusion"``, a network.
        With ``algorithm="fast"`` or `sample_size`, also a Dask array.
    k : int
        The number of clusters, from 1 to the number of rows.
    iter_max : int
        The most passes over the rows, for each start. ``algorithm="fast"`` allows ten times as
        many, because its passes are cheap.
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
    metric : str, object or callable
        A name, such as "euclidean", "cityblock", "cosine", "mahalanobis", "path", "gower" or
        "diffusion"; an
        object from `energy_py.metrics`; another metric of SciPy's ``pdist``; or a function of two
        rows. The manual's page on metrics lists them, and says which store 4 n**2 bytes.
    weights : array-like, optional
        One a row. Whole weights count as repeats; a row of weight 0 changes nothing, and is then
        labelled as a new row would be.
    together : array-like, optional
        One id a row. Rows with the same id move as a block, and so share a cluster.
    init : {"random", "k-means++", "multilevel"}
        How starts are drawn: uniform labels, or the nearest of k greedily chosen rows.
        ``"multilevel"`` runs those k-means++ starts, and the search, on a weighted sample, and
        carries the best up to all the rows. Use it if you need an exact local minimum of large
        data. On small data, and with ``algorithm="fast"``, it is ``"k-means++"``.
    search : bool
        From the best start, merge two clusters and split another for as long as that lowers W.
        It ends at a local minimum, in as many rounds of `iter_max` passes as that takes.
    algorithm : {"exact", "fast"}
        ``"exact"`` uses the distances between all the rows, in time that grows with n**2.
        ``"fast"`` is the choice for large data. It replaces each cluster's members by a small
        summary, takes time linear in n, and typically ends within 0.03% of the exact fit's W.
        `cluster`, `init`, `nstart` and `search` then apply to a sample, and the dispersions are
        unbiased estimates, except under path distance, where they are those of its landmarks.
        Up to 4,000 rows, or more if k is over 66, it gives the exact fit. It
        needs observations and ``method="point"``, and takes no `together` or `sample_size`. Later
        releases may improve the partition that it finds for a seed.
    sample_size : int, optional
        Fit on a weighted sample of this many rows, and assign the rest. It is kept for existing
        programs: ``algorithm="fast"`` takes about as long, and finds a lower W.
    seed : int, RRandom or numpy.random.Generator, optional
        ``seed=123`` draws the starts that R draws after ``set.seed(123)``.
    threads : int, optional
        By default the CPUs that this process may use, or ``OMP_NUM_THREADS`` if that is fewer;
        -1 is all of them, and -2 all but one.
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
    UserWarning
        At once, if an exact fit is forecast to take over 30 seconds; or with `progress`,
        `sample_size` or ``init="multilevel"``, over an hour.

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
    options = Options.checked(iter_max, nstart, method, alpha, init, search, algorithm)
    stream = as_stream(seed)
    arrays = {"cluster": cluster, "weights": weights, "together": together}
    with Job(threads, progress, executor) as job:
        data = interpret(x, distance, metric, by_row=arrays, lazy=True)
        k = cluster_count(k, data.n)
        per_row = RowArguments.checked(data.n, k, options, cluster, weights, together)
        wishes = Wishes(total=True, warn_after=seconds_to_bear(options, job))
        route = route_for(data, k, sample_size, options, per_row, job)
        partition = route.fit(k, stream, job, wishes).partition
    if partition.moves:
        warn_unconverged(options.iter_max)
    call = describe_call(
        k, options, metric=metric, distance=distance, sample_size=sample_size, seed=seed, **arrays
    )
    return as_result(partition, call, measure_of(data, metric, options.alpha, per_row.weights))
