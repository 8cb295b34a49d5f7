"""Choosing the number of clusters."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

import numpy as np

from .._arrays.convert import row_weights
from .._base.arguments import cluster_count, flag, whole_number
from .._base.tolerances import first_least
from .._base.types import Data
from .._distances.metrics import MetricLike
from .._input.meaning import interpret
from .._kgroups.options import Options
from .._kgroups.result import as_result, describe_call, measure_of
from .._runtime.job import Job
from .._runtime.progress import Listener
from .._runtime.random import as_stream, numpy_generator
from .._runtime.warn import warn_unconverged
from .fitter import Fitter
from .gap import check_gap, first_within_error, gaps_and_errors, log_w, reference_sets
from .selection_result import KSelection

if TYPE_CHECKING:
    from .._runtime.random import Seed


def select_k(
    x: Data,
    ks: Iterable[int],
    *,
    gap: bool = False,
    references: int = 10,
    iter_max: int = 100,
    nstart: int = 3,
    method: Literal["point", "pair", "r"] = "point",
    alpha: float = 1.0,
    distance: bool | None = None,
    metric: MetricLike = "euclidean",
    weights: Data = None,
    init: Literal["random", "k-means++", "multilevel"] = "k-means++",
    search: bool = True,
    algorithm: Literal["exact", "fast"] = "exact",
    sample_size: int | None = None,
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | Listener | None = None,
) -> KSelection:
    """Fit k-groups for several k, and recommend one.

    The recommendation has the widest mean silhouette (Rousseeuw, 1987), on ``distance ** alpha``.
    With ``gap=True`` it is the first k whose gap is at least the next one's, less that one's
    standard error (Tibshirani, Walther and Hastie, 2001). Only the gap can recommend k = 1.

    Parameters
    ----------
    x : array-like or Dist
        As for `kgroups`. The gap needs observations.
    ks : iterable of int
        The numbers of clusters to try.
    gap : bool
        Also compare log W with that of data without clusters: numbers are drawn uniformly from
        their box, and columns of categories are shuffled. Path and diffusion distance refuse it.
    references : int
        Such data sets, for the gap. Each costs as much as x does.
    iter_max, nstart, init, search
        As for `kgroups`, but with defaults that look hard for the least W.
    algorithm : {"exact", "fast"}
        As for `kgroups`: pass ``"fast"`` for large data. With that, ``init="multilevel"`` or
        `sample_size`, the silhouettes of more than 10,000 rows are estimated from a sample, and the
        result says so.
    method, alpha, distance, metric, weights, sample_size, seed, threads, progress
        As for `kgroups`.

    Returns
    -------
    KSelection

    Examples
    --------
    >>> from energy_py import datasets, select_k
    >>> select_k(datasets.load_iris().data, range(2, 5), seed=1)
    Recommended: k = 2, by the silhouette
    k         W  silhouette
    2  89.75717      0.6858
    3  67.52878      0.5528
    4  58.04803      0.4981
    """
    options = Options.checked(iter_max, nstart, method, alpha, init, search, algorithm)
    stream, references = as_stream(seed), whole_number(references, "references", least=2)
    data = interpret(
        x, distance, metric, by_row={"weights": weights}, lazy=options.algorithm == "fast"
    )
    counts = _candidates(ks, data.n, flag(gap, "gap"))
    if weights is not None:
        options.refuse_with_r("weights")
        weights = row_weights(weights, data.n)
    if gap:
        check_gap(data)

    size = None if sample_size is None else whole_number(sample_size, "sample_size")
    with Job(threads, progress) as job:
        job.begin("fits", len(counts) * (1 + gap * references))
        fitter = Fitter(counts, size, options, weights, stream, job)
        fits, widths, logs = {}, [], []
        for fit, width in fitter.fits_and_widths(data, 1 + gap * references):
            k = len(fit.within)
            call = describe_call(k, options, metric=metric, weights=weights, sample_size=size)
            fits[k] = as_result(fit, call, measure_of(data, metric, options.alpha, weights))
            widths.append(width)
            logs.append(log_w(fit))
        gaps = errors = None
        if gap:
            others = reference_sets(data, weights, references, numpy_generator(stream))
            null = np.array([[log_w(fit) for fit in fitter.fits(*other)] for other in others])
            gaps, errors = gaps_and_errors(np.array(logs), null)

    if not all(fit.converged for fit in fits.values()):
        warn_unconverged(options.iter_max)
    return KSelection(
        k=counts[
            first_least(-np.nan_to_num(widths, nan=-2))
            if gaps is None or errors is None
            else first_within_error(gaps, errors)
        ],
        criterion="gap" if gap else "silhouette",
        ks=np.array(counts),
        W=np.array([fit.W for fit in fits.values()]),
        silhouette=np.array(widths),
        gap=gaps,
        gap_se=errors,
        fits=fits,
        silhouette_rows=fitter.silhouette_rows,
    )


def _candidates(ks: Iterable[int], n: int, gap: bool) -> list[int]:
    if not isinstance(ks, Iterable) or isinstance(ks, str):
        raise TypeError(f"ks must list numbers of clusters, such as range(2, 9), not be {ks!r}")
    counts = sorted({cluster_count(k, n, "each of ks") for k in ks})
    if not counts or (counts == [1] and not gap):
        raise ValueError("ks must hold a number of clusters above 1, such as range(2, 9)")
    return counts
