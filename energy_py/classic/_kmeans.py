"""k-means, by the three algorithms of R's ``kmeans``."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Literal

import numpy as np

from .._base.arguments import one_of
from .._base.tolerances import TOTAL_TIE
from .._base.types import Codes, Data
from .._core.sweep import Sweep
from .._distances.metrics import EUCLIDEAN
from .._distances.points import Points
from .._distances.source import Source
from .._runtime.job import Job
from .._runtime.progress import Listener
from ._centres import Centres, fit_centres
from ._engine import Run
from ._result import ClassicResult
from ._seeding import Init

if TYPE_CHECKING:
    from .._runtime.random import Seed

_MANY_ROWS = 20_000  # from which Hartigan-Wong's quick-transfer stage pays
_PASSES_AT_ONCE, _QUICK_PASSES = 2, 100
_BORDER = 6  # one row in this many counts as near a border


class _MacQueen(Centres):
    """Refits after each row."""

    def run(self, labels: Codes, iter_max: int) -> Run:
        centres, sizes = self.rows.means(labels)
        iterations, moves = 0, 1
        while iterations < iter_max and moves:
            moves = self.rows.macqueen_pass(labels, centres, sizes, self.simd, self.monitor)
            iterations += 1
        return Run(labels, centres, self.within(labels, centres), iterations, moves == 0)


class _HartiganWong(Centres):
    """Moves a row if that lowers the objective, refit included: k-groups with alpha = 2."""

    @functools.cached_property
    def _source(self) -> Source:
        return Points(self.x).open(2.0)

    def run(self, labels: Codes, iter_max: int) -> Run:
        n, iterations = len(labels), 0
        sweep = self._sweep(labels)
        while True:
            passes = iter_max if n < _MANY_ROWS else min(_PASSES_AT_ONCE, iter_max - iterations)
            [outcome] = sweep.run("variation", passes, self.monitor)
            labels, moves = sweep.labels(0), outcome["count"]
            iterations += outcome["iterations"]
            if moves == 0 or iterations == iter_max:
                break
            if moves < n // (4 * _BORDER):
                sweep = self._sweep(self._quick_transfer(labels))
        within = self._source.scale.restore(sweep.within(0))
        return Run(labels, self.refit(labels, None), within, iterations, moves == 0, TOTAL_TIE)

    def _sweep(self, labels: Codes) -> Sweep:
        return Sweep(self._source.native, labels[None], self.k, None, None, None, self.monitor)

    def _quick_transfer(self, labels: Codes) -> Codes:
        """Late passes only shift borders. So sweep the rows near one, with each cluster's other
        rows as one fixed, weighted point."""
        ruler = EUCLIDEAN.ruler(self.refit(labels, None), 2.0)
        squares, _ = ruler.distances(self.x, self.monitor)
        own = labels, np.arange(len(labels))
        margins = -squares[own]
        squares[own] = np.inf
        margins += squares.min(axis=0)
        border = np.flatnonzero(margins <= np.quantile(margins, 1 / _BORDER))

        inner = labels.copy()
        inner[border] = -1
        means, sizes = self.rows.means(inner)
        means[sizes == 0] = self.x[0]
        native = Points(np.concatenate([self.x[border], means])).open(2.0).native
        start = np.concatenate([labels[border], np.arange(self.k, dtype=np.int32)])
        weights = np.concatenate([np.ones(len(border)), sizes])
        bounds = np.arange(len(border) + 1, dtype=np.int64)
        sweep = Sweep(native, start[None], self.k, weights, bounds, bounds[:-1], self.monitor)
        sweep.run("variation", _QUICK_PASSES, self.monitor)
        inner[border] = sweep.labels(0)[: len(border)]
        return inner


_ALGORITHMS = {"hartigan-wong": _HartiganWong, "lloyd": Centres, "macqueen": _MacQueen}


def kmeans(
    x: Data,
    centers: Data,
    iter_max: int = 10,
    nstart: int = 1,
    *,
    algorithm: Literal["hartigan-wong", "lloyd", "macqueen"] = "hartigan-wong",
    init: Init = "forgy",
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | Listener | None = None,
) -> ClassicResult:
    """Minimise the sum of squared distances from rows to their clusters' means.

    Parameters
    ----------
    x : array-like of shape (n, d) or (n,)
    centers : int or array-like of shape (k, d)
        The number of clusters, or the centres of the first start.
    iter_max, nstart : int
        The most passes for each start, and the number of starts.
    algorithm : {"hartigan-wong", "lloyd", "macqueen"}
        Hartigan-Wong ends where no single move lowers W. Lloyd moves all rows and then all
        centres, and MacQueen moves the centres after each row; these two give the labels of R's
        ``kmeans`` for the same centres or seed. R's capitals are accepted.
    init : {"forgy", "macqueen", "kaufman", "k-means++"}
        Start from k random rows; from those, with each other row joining in turn and moving its
        centre; from the most central row and then the rows that lower the cost most, which takes
        time in n**2 and no random numbers; or by greedy k-means++.
    seed, threads, progress
        As for `energy_py.kgroups`.

    Returns
    -------
    ClassicResult
        It always has k clusters: one that empties takes the worst-fitted row.

    Examples
    --------
    >>> from energy_py import classic, datasets
    >>> fit = classic.kmeans(datasets.load_iris().data, 3, nstart=10, seed=1)
    >>> round(fit.W, 4), sorted(fit.sizes.tolist())
    (78.8514, [38, 50, 62])
    """
    name = one_of(
        algorithm.lower() if isinstance(algorithm, str) else algorithm, "algorithm", _ALGORITHMS
    )
    job = Job(threads, progress)
    return fit_centres(
        _ALGORITHMS[name],
        f"K-means ({name})",
        x,
        centers,
        iter_max,
        nstart,
        init,
        seed,
        job,
        k_name="centers",
    )
