"""k-means, by the three algorithms of R's ``kmeans``."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Literal

from .._core.sweep import Sweep
from .._fit.problem import TIE
from .._input.arguments import one_of
from .._runtime.job import Job
from .._runtime.progress import Listener
from .._sources import Points, Source
from .._types import Codes, Data
from ._centres import Centres, fit_centres
from ._engine import Run
from ._result import ClassicResult
from ._seeding import Init

if TYPE_CHECKING:
    from .._random import Seed


class _MacQueen(Centres):
    """Refits after each row."""

    def run(self, labels: Codes, iter_max: int) -> Run:
        centres, sizes = self.rows.means(labels)
        iterations, moves = 0, 1
        while iterations < iter_max and moves:
            iterations, moves = (
                iterations + 1,
                self.rows.macqueen_pass(labels, centres, sizes, self.monitor),
            )
        return Run(labels, centres, self.within(labels, centres), iterations, moves == 0)


class _HartiganWong(Centres):
    """Moves a row if that lowers the objective, refit included: k-groups with alpha = 2."""

    @functools.cached_property
    def _source(self) -> Source:
        return Points(self.x).open(2.0)

    def run(self, labels: Codes, iter_max: int) -> Run:
        sweep = Sweep(self._source.native, labels[None], self.k, None, None, None, self.monitor)
        [outcome] = sweep.run("variation", iter_max, self.monitor)
        labels, within = sweep.labels(0), self._source.unit.restore(sweep.within(0))
        centres, settled = self.refit(labels, None), outcome["count"] == 0
        return Run(labels, centres, within, outcome["iterations"], settled, TIE)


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
