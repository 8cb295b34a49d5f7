"""The gap statistic (Tibshirani, Walther and Hastie, 2001)."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from .._arrays.convert import is_dask, is_sparse
from .._base.types import Floats
from .._input.meaning import Input
from .._kgroups.partition import Partition


def log_w(fit: Partition) -> float:
    with np.errstate(divide="ignore"):
        return float(np.log(fit.within.sum() * fit.scale.fraction) + fit.scale.log2 * np.log(2))


def gaps_and_errors(logs: Floats, null: Floats) -> tuple[Floats, Floats]:
    """From log W by k, and the same for each uniform data set."""
    with np.errstate(invalid="ignore"):
        return null.mean(axis=0) - logs, null.std(axis=0) * np.sqrt(1 + 1 / len(null))


def check_gap(data: Input) -> None:
    if data.is_distances:
        raise ValueError("gap=True draws uniform data in the box of x, so x must be observations")
    if reason := data.metric.no_reference:
        raise ValueError(
            f"gap=True needs data without clusters to compare with, and under "
            f"metric={data.metric.name!r} there are none: {reason}; choose k by the silhouette, "
            "without gap"
        )
    if is_dask(data.array):
        raise ValueError(
            "gap=True draws data sets as large as x in memory, so x cannot be a Dask array; choose "
            "k without gap, or pass x.compute()"
        )
    if is_sparse(data.array) and data.names is None:
        raise ValueError(
            "gap=True draws dense data in the box of x; choose k without gap, or pass x.toarray()"
        )


def reference_sets(
    data: Input, weights: Floats | None, count: int, generator: np.random.Generator
) -> Iterator[tuple[Input, Floats | None]]:
    """Data like the rows of x that have weight, but without clusters; and those weights."""
    x = data.observations()
    if weights is not None:
        x, weights = x[weights > 0], weights[weights > 0]
    for rows in itertools.islice(data.metric.without_clusters(x, generator), count):
        yield data._replace(array=rows), weights


def first_within_error(gaps: Floats, errors: Floats) -> int:
    """The place of the first k with gap(k) >= gap(next k) - se(next k), or else of the last."""
    gaps = np.where(np.isnan(gaps), -np.inf, gaps)  # both W are 0, as at k = n
    return int(np.argmax(np.append(gaps[:-1] >= gaps[1:] - np.nan_to_num(errors[1:]), True)))
