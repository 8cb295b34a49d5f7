"""Statistics of samples that are stacked one after another: edist, eqdist_e and eqdist_etest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._arrays.convert import real_array
from .._arrays.labels import encode
from .._base.arguments import exponent, flag, one_of, whole_number
from .._base.tolerances import TOTAL_TIE
from .._base.types import Codes, Data
from .._distances.cache import cached
from .._distances.dist import Dist, unchecked_dist
from .._distances.source import Source
from .._input.meaning import interpret
from .._runtime.job import Job
from .._runtime.progress import Listener
from .._runtime.random import as_stream
from .components import components
from .permutation import PermutationTest, fresh_permutations, p_value, running_shuffles

if TYPE_CHECKING:
    from .._runtime.random import Seed

_STATISTIC_NAMES = {
    "original": "E-statistic",
    "discoB": "DISCO between statistic",
    "discoF": "DISCO F ratio",
}


def _sample_sizes(sizes: Data) -> list[int]:
    listed = sizes
    if not (isinstance(sizes, list | tuple) and all(type(size) is int for size in sizes)):
        listed = real_array(sizes, "sizes").tolist() if np.ndim(sizes) else [sizes]
    if len(listed) < 2 or isinstance(listed[0], list):
        raise ValueError(f"sizes must list the sizes of at least two samples, not {sizes}")
    return [whole_number(size, "each of sizes") for size in listed]


def _stacked(
    x: Data, sizes: Data, distance: bool | None, alpha: float, job: Job
) -> tuple[Source, Codes]:
    """The pooled distances, and the sample that each row is from."""
    counts = _sample_sizes(sizes)
    data = interpret(x, distance, rows=sum(counts))
    if sum(counts) != data.n:
        raise ValueError(
            f"sizes add up to {sum(counts)}, but x has {data.n} rows; stack the samples in x, "
            "and give the size of each"
        )
    codes = np.arange(len(counts), dtype=np.int32).repeat(counts)
    return data.distances(job).open(alpha), codes


def _labelled(
    x: Data, groups: Data, distance: bool | None, alpha: float, job: Job
) -> tuple[Source, Codes, list[Any]]:
    """The same for labels, and the samples' names."""
    data = interpret(x, distance, by_row={"groups": groups})
    codes, levels = encode(groups, "groups", data.n)
    if len(levels) < 2:
        raise ValueError("groups has only one label; distances need at least two groups")
    distances = data.distances(job)
    if not data.is_distances:  # the kernels add a run of one group's rows more quickly
        order = np.argsort(codes, kind="stable").astype(np.int64)
        distances, codes = distances.take(order), codes[order]
    return (
        distances.open(alpha),
        codes,
        list(levels) if levels.dtype.kind in "Mm" else levels.tolist(),
    )


def edist(
    x: Data,
    sizes: Data = None,
    *,
    groups: Data = None,
    unbiased: bool = False,
    distance: bool | None = None,
    ix: Data = None,
    alpha: float = 1.0,
    method: Literal["cluster", "discoB"] = "cluster",
    threads: int | None = None,
) -> Dist:
    """Compute the energy distances between samples.

    With M(A, B) the mean of ``|a - b| ** alpha``, samples of sizes m and n are
    ``m * n / (m + n) * (2 M(A, B) - M(A, A) - M(B, B))`` apart.

    Parameters
    ----------
    x : array-like or Dist
        The rows of all the samples, or the distances between them.
    sizes : sequence of int, optional
        The first ``sizes[0]`` rows are the first sample, and so on.
    groups : array-like, optional
        In place of `sizes`: a label for each row, in any order. The samples are then in the sorted
        order of the labels, or in that of a categorical's levels.
    unbiased : bool
        Leave each row's distance to itself out of M(A, A) and M(B, B). Samples from one
        distribution are then 0 apart on average, whatever their sizes, so values can be negative.
    distance : bool, optional
        Whether x holds distances, as for `kgroups`.
    ix : sequence of int, optional
        The order in which to take the rows: a permutation of 0..n-1.
    alpha : float
        The exponent on distance, in (0, 2].
    method : {"cluster", "discoB"}
        ``"discoB"`` weights by ``m * n / (2 * N)`` instead, so that the distances add up to the
        between-sample dispersion.
    threads : int, optional

    Returns
    -------
    Dist
        For two samples, ``float()`` of it is their one distance. With `groups`, its `names` are the
        labels.

    References
    ----------
    Székely and Rizzo (2005), Hierarchical clustering via joint between-within distances.

    Examples
    --------
    >>> from energy_py import datasets, edist
    >>> edist(datasets.load_iris().data, [50, 50, 50])
              1         2
    2  123.5538
    3   195.304  38.85415
    >>> edist([1, 9, 2, 8, 3], groups=["low", "high", "low", "high", "low"], distance=False)
             high
    low  13.93333
    """
    one_of(method, "method", ("cluster", "discoB"))
    if (sizes is None) == (groups is None) or (groups is not None and ix is not None):
        raise ValueError(
            "sizes and groups each say which sample a row is from; pass either groups, a label for "
            "each row, or sizes, with ix if need be"
        )
    unbiased, names = flag(unbiased, "unbiased"), None
    with Job(threads) as job:
        if groups is None:
            source, codes = _stacked(x, sizes, distance, exponent(alpha), job)
        else:
            source, codes, names = _labelled(x, groups, distance, exponent(alpha), job)
        if unbiased and (counts := np.bincount(codes)).min() < 2:
            sample = int(counts.argmin()) if names is None else names[counts.argmin()]
            raise ValueError(
                f"unbiased=True needs two rows in each sample, but sample {sample!r} has one; drop "
                "it"
            )
        if ix is not None:
            order = real_array(ix, "ix")
            if order.shape != codes.shape or (np.sort(order) != np.arange(len(codes))).any():
                raise ValueError(
                    f"ix must be a permutation of 0..{len(codes) - 1}; subtract 1 from R's ix"
                )
            codes = codes[np.argsort(order)]
        parts = components(source, codes, job.monitor())
    energies = (parts.without_self_pairs() if unbiased else parts).pairwise(method)
    energies[(energies < 0) & (energies > -TOTAL_TIE * parts.total)] = 0  # equal samples, rounded
    return unchecked_dist(source.scale.restore(energies), names)


def eqdist_e(
    x: Data,
    sizes: Data,
    *,
    distance: bool | None = None,
    method: Literal["original", "discoB", "discoF"] = "original",
    threads: int | None = None,
) -> float:
    """Compute the statistic of `eqdist_etest`, which describes the parameters.

    Examples
    --------
    >>> from energy_py import datasets, eqdist_e
    >>> round(eqdist_e(datasets.load_iris().data, [50, 50, 50]), 4)
    357.7119
    """
    return eqdist_etest(x, sizes, 0, distance=distance, method=method, threads=threads).statistic


def eqdist_etest(
    x: Data,
    sizes: Data,
    R: int = 999,
    *,
    distance: bool | None = None,
    method: Literal["original", "discoB", "discoF"] = "original",
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | Listener | None = None,
) -> PermutationTest:
    """Test whether samples come from one distribution, by permutation.

    The test is not valid for groups that were found by clustering the same data: they were chosen
    to differ.

    Parameters
    ----------
    x, sizes, distance
        As for `edist`.
    method : {"original", "discoB", "discoF"}
        The statistic: the sum of `edist` over all pairs of samples, or the between-sample
        dispersion or the F ratio of `disco`.
    R : int
        The number of permutations.
    seed, threads, progress
        As for `kgroups`. ``seed=1`` draws the permutations that R draws after ``set.seed(1)``.

    Returns
    -------
    PermutationTest

    References
    ----------
    Székely and Rizzo (2004), Testing for equal distributions in high dimension.

    Examples
    --------
    >>> from energy_py import datasets, eqdist_etest
    >>> eqdist_etest(datasets.load_iris().data, [50, 50, 50], R=199, seed=1)
    Multivariate 3-sample E-test of equal distributions
    <BLANKLINE>
    data:  sample sizes 50 50 50, replicates 199
    E-statistic = 357.71, p-value = 0.005
    """
    one_of(method, "method", _STATISTIC_NAMES)
    count, stream = whole_number(R, "R", least=0), as_stream(seed)
    # With the total fixed, the F ratio rises with the between-sample dispersion.
    weighting = "cluster" if method == "original" else "discoB"
    with Job(threads, progress) as job:
        source, codes = _stacked(x, sizes, distance, 1.0, job)
        if count:
            source = cached(source, job)
        observed = components(source, codes, job.monitor())
        draw = running_shuffles if method == "original" else fresh_permutations
        p = p_value(source, observed, weighting, draw(codes, stream), count, job)
    value = source.scale.restore(float(observed.pairwise(weighting).sum()))
    return PermutationTest(
        observed.f_ratio if method == "discoF" else value,
        p,
        count,
        f"Multivariate {len(observed.sizes)}-sample E-test of equal distributions",
        _STATISTIC_NAMES[method],
        tuple(map(int, observed.sizes.tolist())),
    )
