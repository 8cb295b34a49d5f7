"""k-means with each cluster's own Mahalanobis distance (Nelson, 2012)."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from .._arrays.moments import scatter_root
from .._base.arguments import cluster_count, flag, whole_number
from .._base.scale import Scale
from .._base.types import Codes, Data, Floats, Indices, Mask
from .._core.classic import Rows, sparseness
from .._core.monitor import Monitor
from .._distances.points import Points
from .._runtime.job import Job
from .._runtime.machine import require_memory
from .._runtime.progress import Listener
from .._runtime.random import RRandom, weighted_draws
from ._centres import Centres, checked_rows, in_safe_range
from ._duplicates import warn_if_few_distinct
from ._engine import Method, Run, as_result, best_run
from ._result import ClassicResult
from ._seeding import Init

if TYPE_CHECKING:
    from .._runtime.random import Seed, Stream

_OUTSIDE = 0.05  # of a normal cluster, beyond its confidence ellipsoid
_MOST_CANDIDATES = 2000  # rows whose density is measured, so that the time is linear in n
_LISTED = 6  # neighbours for each, as a multiple of w
_DISTANCES_AT_ONCE = 1 << 21

Shapes = tuple[Floats, Floats]
"""Means, and Cholesky factors of covariances."""


class _Ellipsoids(Method[Shapes]):
    def __init__(self, euclidean: Centres) -> None:
        super().__init__(euclidean.k)
        self.euclidean, self.monitor = euclidean, euclidean.monitor
        shifted = euclidean.x - euclidean.x[0]
        spread = shifted.std(axis=0)
        self.standardised = (shifted - shifted.mean(axis=0)) / np.where(spread > 0, spread, 1)
        self.rows = Rows(self.standardised, self.k)

    def refit(self, labels: Codes, previous: Shapes | None) -> Shapes:
        return self.rows.fit_ellipsoids(labels, self.monitor)

    def assign(self, prototypes: Shapes) -> tuple[Codes, Floats]:
        return self.rows.nearest_ellipsoids(*prototypes, self.euclidean.simd, self.monitor)

    def within(self, labels: Codes, prototypes: Shapes) -> Floats:
        """Equation 1 of the thesis: Mahalanobis distances add up to d (n - k) for any partition."""
        return self.euclidean.within(labels, self.euclidean.refit(labels, None))


class _Stretcher:
    """MK-Means2's start: grow an ellipsoid from w rows near a mode, set it aside, and repeat."""

    def __init__(self, method: _Ellipsoids, w: int, monitor: Monitor) -> None:
        from scipy.special import chdtri

        self._method, self._x, self._monitor = method, method.euclidean.x, monitor
        self._w = min(w, len(self._x) // method.k)
        self._one = Rows(method.standardised, 1)
        rank = np.linalg.matrix_rank(scatter_root(method.standardised), 1e-6 * len(self._x) ** 0.5)
        self._radius = float(chdtri(max(int(rank), 1), _OUTSIDE))

    @functools.cached_property
    def _neighbours(self) -> tuple[Indices, Indices, Floats]:
        """Candidate modes, and for each its nearest rows and their distances, nearest first."""
        n = len(self._x)
        rows = np.sort(RRandom(0).permutation(n)[:_MOST_CANDIDATES])
        length, step = min(n, _LISTED * self._w), max(1, _DISTANCES_AT_ONCE // n)
        native = Points(self._x).open(r_rounding=True).native
        listed, distances = np.empty((len(rows), length), np.int64), np.empty((len(rows), length))
        for at in range(0, len(rows), step):
            apart = native.rows(rows[at : at + step], self._monitor)
            nearest = np.argpartition(apart, length - 1)[:, :length]
            apart = np.take_along_axis(apart, nearest, axis=1)
            listed[at : at + step] = np.take_along_axis(nearest, apart.argsort(), axis=1)
            distances[at : at + step] = np.sort(apart)
        return rows, listed, distances

    def start(self, stream: Stream, modes: Indices | None) -> Codes:
        owner = np.full(len(self._x), -1, dtype=np.int32)
        in_a_core = np.zeros(len(self._x), dtype=bool)
        for cluster in range(self._method.k):
            free = owner < 0
            if np.count_nonzero(free) < self._w:  # earlier ellipsoids swallowed too much
                free = ~in_a_core
            mode = self._draw_mode(free, stream) if modes is None else modes[cluster]
            gaps = self._x - self._x[mode]
            apart = np.where(free, np.einsum("ij,ij->i", gaps, gaps), np.inf)
            core = np.argsort(apart, kind="stable")[: self._w]
            in_a_core[core] = True
            owner[self._stretched(core, owner < 0)] = cluster
        return self._method.partition(self._method.refit(owner, None))

    def _draw_mode(self, free: Mask, stream: Stream) -> int:
        rows, listed, distances = self._neighbours
        ranked = rows[np.argsort(sparseness(listed, distances, free, self._w), kind="stable")]
        ranked = ranked[free[ranked]] if free[ranked].any() else np.flatnonzero(free)
        return int(ranked[weighted_draws(stream, np.arange(len(ranked), 0.0, -1) ** 2, 1)[0]])

    def _stretched(self, core: Indices, free: Mask) -> Mask:
        inside = np.zeros(len(self._x), dtype=bool)
        inside[core] = True
        size, simd = 0, self._method.euclidean.simd
        while size < (size := int(np.count_nonzero(inside))):
            shape = self._one.fit_ellipsoids(np.subtract(inside, 1, dtype=np.int32), self._monitor)
            _, costs = self._one.nearest_ellipsoids(*shape, simd, self._monitor)
            inside |= free & (costs <= self._radius)
        return inside


def mahalanobis_kmeans(
    x: Data,
    k: int,
    iter_max: int = 100,
    nstart: int = 1,
    *,
    stretch: bool = True,
    w: int = 25,
    init: Init | None = None,
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | Listener | None = None,
) -> ClassicResult:
    """Cluster into ellipsoids: each row goes to the nearest mean under that cluster's covariance.

    The steps lower no objective, so use several starts. As in the thesis, the start with the least
    Euclidean sum of squares wins, and that is the W reported. A singular covariance gets a small
    ridge, and a cluster that empties takes the worst-fitted row.

    Parameters
    ----------
    x : array-like of shape (n, d) or (n,)
    k : int
    iter_max, nstart, seed, threads, progress
        As for `kmeans`.
    stretch : bool
        True is MK-Means2. Each cluster starts as `w` rows in a dense spot, and takes in the rows
        inside its 95% ellipsoid until there are no more. False is MK-Means1, which starts from the
        rows nearest to k seeds.
    w : int
        At most n / k are used.
    init : {"forgy", "macqueen", "kaufman", "k-means++"}, optional
        Chooses the seeds, or the spots to stretch from. The default is the thesis's: Forgy's for
        MK-Means1, and a draw that favours the densest of up to 2,000 rows for MK-Means2.

    Returns
    -------
    ClassicResult
        With `covariances`.

    References
    ----------
    Nelson (2012), On k-means clustering using Mahalanobis distance, section 2.

    Examples
    --------
    >>> from energy_py import agreement, classic, datasets
    >>> iris = datasets.load_iris()
    >>> fit = classic.mahalanobis_kmeans(iris.data, 3, nstart=10, seed=1)
    >>> agreement(iris.target, fit.cluster).diag > 0.9
    True
    """
    rows, log2 = in_safe_range(checked_rows(x))
    k, w, d = cluster_count(k, len(rows)), whole_number(w, "w", least=2), rows.shape[1]
    require_memory(32 * k * d * d, f"{k:,} covariances of {d:,} features", "reduce them by PCA")
    with Job(threads, progress) as job:
        euclidean = Centres(rows, k, job.monitor())
        method, seeder = _Ellipsoids(euclidean), euclidean.seeder(init or "forgy", nstart)
        method.few_distinct = warn_if_few_distinct(rows, k)
        stretcher = _Stretcher(method, w, job.monitor()) if flag(stretch, "stretch") else None

        def attempt(stream: Stream, passes: int) -> Run:
            if stretcher is None:
                return method.run(euclidean.start(seeder, stream), passes)
            modes = None if init is None else seeder.medoids(stream)
            return method.run(stretcher.start(stream, modes), passes)

        run = best_run(attempt, iter_max, nstart, seed, job)
    means, squared = euclidean.refit(run.labels, None), Scale(1, 2 * log2)
    gaps = [
        members - mean for members, mean in zip(euclidean.members(run.labels), means, strict=True)
    ]
    covariances = squared.restore(np.array([gap.T @ gap / max(len(gap) - 1, 1) for gap in gaps]))
    title = f"Mahalanobis k-means (MK-Means{1 + bool(stretch)})"
    return as_result(run, title, np.ldexp(means, log2), squared, covariances=covariances)
