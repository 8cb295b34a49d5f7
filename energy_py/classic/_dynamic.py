"""The engine with users' own prototypes (Bock, section 4) or convex function (section 5)."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._core.monitor import Monitor
from .._fit.problem import fill_empty
from .._input.arguments import cluster_count, function, one_of, whole_number
from .._input.labels import start_labels
from .._runtime.job import Job
from .._runtime.progress import Listener
from .._types import Codes, Data, Floats
from ._centres import Centres, checked_rows, fit_centres, in_safe_range
from ._engine import Method, Run, as_result, best_run
from ._result import ClassicResult
from ._seeding import INITS, Init

if TYPE_CHECKING:
    from .._random import Seed, Stream


def _read_only(x: Floats) -> Floats:
    view = x.view()
    view.flags.writeable = False
    return view


def _returned(value: ArrayLike, shape: tuple[int, ...], name: str, meaning: str) -> Floats:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf" or array.squeeze().shape != np.empty(shape).squeeze().shape:
        raise ValueError(
            f"{name} must return {meaning}, but returned {array.dtype} of shape {array.shape}"
        )
    return array.astype(float).reshape(shape)


def _cheapest(costs: Iterable[Floats], n: int) -> tuple[Codes, Floats]:
    labels, least = np.zeros(n, dtype=np.int32), np.full(n, np.inf)
    for cluster, cost in enumerate(costs):
        labels[cost < least] = cluster
        np.minimum(least, cost, out=least)
    return labels, least


class _UsersPrototypes(Method[list[Any]]):
    def __init__(
        self,
        x: Floats,
        k: int,
        fit: Callable[[Floats], Any],
        cost: Callable[[Floats, Any], ArrayLike],
        min_size: int,
    ) -> None:
        super().__init__(k)
        self._x, self._fit, self._cost, self.min_size = _read_only(x), fit, cost, min_size

    def _costs(self, prototype: Any) -> Floats:
        costs = _returned(
            self._cost(self._x, prototype), (len(self._x),), "cost", "one number a row"
        )
        if not (costs > -np.inf).all():
            row = np.argmin(costs > -np.inf)
            raise ValueError(
                f"cost returned {costs[row]} for row {row}; use inf for no fit, or raise min_size"
            )
        return costs

    def refit(self, labels: Codes, previous: list[Any] | None) -> list[Any]:
        return [self._fit(self._x[labels == cluster]) for cluster in range(self.k)]

    def assign(self, prototypes: list[Any]) -> tuple[Codes, Floats]:
        return _cheapest(map(self._costs, prototypes), len(self._x))

    def within(self, labels: Codes, prototypes: list[Any]) -> Floats:
        return np.array([self._costs(p)[labels == c].sum() for c, p in enumerate(prototypes)])


class _Tangents(Centres):
    """A row costs the height of phi above its tangent at the cluster's mean (Bock, eq. 15)."""

    def __init__(
        self,
        phi: Callable[[Floats], float],
        gradient: Callable[[Floats], ArrayLike],
        x: Floats,
        k: int,
        monitor: Monitor,
    ) -> None:
        super().__init__(x, k, monitor)
        self._phi, self._gradient = phi, gradient
        self._heights = np.array([self._height(row) for row in x])
        if not np.isfinite(self._heights).all():
            row = np.isfinite(self._heights).argmin()
            raise ValueError(
                f"phi is {self._heights[row]} at row {row} of x; it must be finite on the data"
            )

    def _height(self, point: Floats) -> float:
        return float(_returned(self._phi(point.copy()), (), "phi", "one number for a point"))

    def _costs(self, rows: Any, support: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # log 0, at the edge of the domain
            slope = _returned(
                self._gradient(support.copy()), support.shape, "gradient", "a vector like its point"
            )
        if np.isnan(slope).any():
            raise ValueError(f"gradient is NaN at {support}; it must be defined on the data's hull")
        gaps, steep = self.x[rows] - support, np.isinf(slope)
        costs: Floats = (
            self._heights[rows]
            - self._height(support)
            - np.einsum("ij,j->i", gaps, np.where(steep, 0, slope))
        )
        costs[gaps[:, steep].any(axis=1)] = np.inf
        return costs

    def assign(self, prototypes: Floats) -> tuple[Codes, Floats]:
        return _cheapest((self._costs(slice(None), support) for support in prototypes), len(self.x))

    def within(self, labels: Codes, prototypes: Floats) -> Floats:
        return np.array([self._costs(labels == c, z).sum() for c, z in enumerate(prototypes)])


def k_tangent(
    x: Data,
    k: Data,
    phi: Callable[[Floats], float],
    gradient: Callable[[Floats], ArrayLike],
    iter_max: int = 100,
    nstart: int = 1,
    *,
    init: Init = "forgy",
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | Listener | None = None,
) -> ClassicResult:
    """Maximise the sum of ``size * phi(mean)`` over clusters, for a convex phi.

    Each row goes to the mean at which phi's tangent is highest for it. W is the sum of the gaps
    between phi and those tangents, the Bregman divergences, so the least W is that maximum. With
    the squared norm this is Lloyd's k-means.

    Parameters
    ----------
    x, k, iter_max, nstart, init, seed, threads, progress
        As for `kmeans`, with ``k`` for ``centers``.
    phi, gradient : callable
        Each takes one point, of shape (d,), and returns a number and a vector.

    Returns
    -------
    ClassicResult

    References
    ----------
    Bock (2007), Clustering methods: a history of k-means algorithms, section 5.

    Examples
    --------
    Negative entropy clusters distributions by Kullback-Leibler divergence:

    >>> import numpy as np
    >>> from energy_py.classic import k_tangent
    >>> p = [[0.9, 0.1], [0.8, 0.2], [0.3, 0.7], [0.1, 0.9]]
    >>> k_tangent(p, p[:2], lambda z: z @ np.log(z), lambda z: np.log(z) + 1).cluster
    array([1, 1, 2, 2])
    """
    make = functools.partial(_Tangents, function(phi, "phi"), function(gradient, "gradient"))
    job = Job(threads, progress)
    return fit_centres(make, "K-tangent", x, k, iter_max, nstart, init, seed, job, rescale=False)


def dynamic_clusters(
    x: Data,
    k: int,
    fit: Callable[[Floats], Any],
    cost: Callable[[Floats, Any], ArrayLike],
    iter_max: int = 100,
    nstart: int = 1,
    cluster: Data = None,
    *,
    init: Init | Literal["random"] = "random",
    min_size: int = 1,
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | Listener | None = None,
) -> ClassicResult:
    """Cluster around prototypes of your own: lines, subspaces, distributions or anything else.

    If `fit` minimises the sum of `cost` over a cluster, W never rises.

    Parameters
    ----------
    x : array-like of shape (n, d) or (n,)
    k : int
    fit : callable
        ``fit(rows)`` takes one cluster's rows, of shape (m, d), and returns its prototype.
    cost : callable
        ``cost(x, prototype)`` takes all the rows and returns each one's cost, of shape (n,).
    iter_max, nstart, seed, threads, progress
        As for `kmeans`.
    cluster : array-like, optional
        The first start, as for `energy_py.kgroups`.
    init : {"random", "forgy", "macqueen", "kaufman", "k-means++"}
        Random labels, or the first partition that `kmeans` would make.
    min_size : int
        The fewest rows that `fit` can take. A smaller cluster is given the worst-fitted rows.

    Returns
    -------
    ClassicResult
        `centers` is the list of prototypes.

    References
    ----------
    Bock (2007), Clustering methods: a history of k-means algorithms, section 4.

    Examples
    --------
    Clusterwise regression finds two crossing lines:

    >>> import numpy as np
    >>> from energy_py.classic import dynamic_clusters
    >>> t = np.linspace(-1, 1, 40)
    >>> x = np.c_[t, np.where(np.arange(40) % 2, 2 * t, -t)]
    >>> lines = dynamic_clusters(
    ...     x,
    ...     2,
    ...     fit=lambda rows: np.polyfit(rows[:, 0], rows[:, 1], 1),
    ...     cost=lambda x, line: (x[:, 1] - np.polyval(line, x[:, 0])) ** 2,
    ...     nstart=5,
    ...     min_size=2,
    ...     seed=1,
    ... )
    >>> sorted(round(slope) for slope, _ in lines.centers)
    [-1, 2]
    """
    rows = checked_rows(x)
    n, k, min_size = len(rows), cluster_count(k, len(rows)), whole_number(min_size, "min_size")
    if k * min_size > n:
        raise ValueError(f"{k} clusters of min_size={min_size} need more than {n} rows; lower one")
    one_of(init, "init", ("random", *INITS))
    method = _UsersPrototypes(rows, k, function(fit, "fit"), function(cost, "cost"), min_size)
    waiting = [] if cluster is None else [start_labels(cluster, n, k)]
    with Job(threads, progress) as job:
        euclidean = Centres(in_safe_range(rows)[0], k, job.monitor())
        seeder = None if init == "random" else euclidean.seeder(init, nstart)

        def attempt(stream: Stream, passes: int) -> Run:
            if waiting:
                labels = waiting.pop()
            elif seeder is None:
                labels = fill_empty(stream.integers(k, size=n).astype(np.int32), k)
            else:
                labels = euclidean.start(seeder, stream)
            return method.run(method.refill(labels, np.zeros(n)), passes)

        run = best_run(attempt, iter_max, nstart, seed, job)
    return as_result(run, "Dynamic clusters", run.prototypes)
