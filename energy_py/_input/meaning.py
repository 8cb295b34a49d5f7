"""What x means: observations or distances. docs/input.md has the rules as a table."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays.chunks import Chunks, checked_block
from .._arrays.convert import (
    check_shape,
    column_names,
    gathered,
    is_dask,
    is_distance_matrix,
    is_series,
    is_sparse,
    real_array,
)
from .._arrays.indexes import warn_if_columns_reordered, warn_if_reordered
from .._arrays.labels import length_of
from .._arrays.refusals import refuse_sparse
from .._base.arguments import flag
from .._base.types import Data, Floats, RowNumbers
from .._distances.dist import Dist
from .._distances.metrics import MetricLike, as_metric
from .._distances.metrics.base import Metric
from .._distances.metrics.euclidean import Euclidean
from .._distances.rounding import Rounding, looks_like_distances
from .._distances.source import Distances
from .._distances.stored import count_points, points_in_condensed, stored_distances
from .._runtime.job import Job
from .._runtime.warn import warn


class Input(NamedTuple):
    """x with its meaning settled. Its values are not yet checked or converted."""

    array: NDArray[Any]
    is_distances: bool
    metric: Metric
    names: list[Any] | None = None
    name: str = "x"

    @property
    def n(self) -> int:
        return count_points(self.array, self.name) if self.is_distances else self.array.shape[0]

    @property
    def stored_width(self) -> int:
        """The values that an average row holds. Of sparse rows, only the entries count."""
        return max(self.array.size // self.array.shape[0], 1)

    def observations(self) -> Floats:
        """All the rows, for work that needs them dense."""
        if not is_sparse(self.array):
            return self.checked()
        if self.names is None:  # a frame, which has names, is taken everywhere
            refuse_sparse(self.name)
        return checked_block(self.array, self.name, self.names, None)

    def checked(self) -> Floats:
        """All the rows, as float64. Among distances, a row is its position."""
        if self.is_distances:
            return np.arange(self.n, dtype=float)[:, None]
        return self.metric.checked(self.array, self.name, self.names, None)

    def chunks(self, k: int = 1, weights: Floats | None = None, width: int | None = None) -> Chunks:
        """For work that makes k values of each row."""
        check = functools.partial(_check_rows, self.metric, self.name, self.names)
        return Chunks(self.array, check, k, weights, width)

    def learnt(self, job: Job, weights: Floats | None = None, most_k: int | None = None) -> Metric:
        """The metric, learnt from all the rows. Its `for_groups` is still to be called."""
        if self.is_distances:
            return as_metric("precomputed")
        metric = self.metric if most_k is None else self.metric.for_groups(most_k)
        return metric.learn(self.chunks(1, weights), job) if metric.learns else metric

    def measured(
        self, job: Job, weights: Floats | None = None, k: int | None = None
    ) -> tuple[Metric, Distances]:
        """The metric for k groups, if there is a k, and the distances between all the rows."""
        if self.is_distances:
            return as_metric("precomputed"), stored_distances(self.array, job.monitor(), self.name)
        x, metric = self.checked(), self.learnt(job.quiet(), weights, k).for_groups(k or 1)
        return metric, metric.distances(metric.embed(x), job.monitor())

    def distances(self, job: Job, weights: Floats | None = None, k: int | None = None) -> Distances:
        return self.measured(job, weights, k)[1]


def _check_rows(
    metric: Metric, name: str, names: list[Any] | None, block: Any, rows: RowNumbers | None
) -> Floats:
    return metric.checked(block, name, names, rows)


def interpret(
    x: Data,
    distance: bool | None,
    metric: MetricLike = "euclidean",
    by_row: Mapping[str, Data] | None = None,
    rows: int | None = None,
    name: str = "x",
    lazy: bool = False,
) -> Input:
    """`by_row` are the arguments with one entry a row, by name.

    `rows` is the number of rows, if known. With `lazy`, a Dask array is accepted, and stays one.
    """
    metric = as_metric(metric)
    default = type(metric) is Euclidean
    if distance is not None:
        distance = flag(distance, "distance")
    x, by_row = gathered(x, name), by_row or {}
    if holds_distances(x):
        if distance is False:
            raise ValueError(
                f"{name} is a {type(x).__name__}, but distance=False asks for observations; "
                "drop one"
            )
        distance = True
    # A factor of disco may have the data's own name.
    labelled = [
        item for item in by_row.items() if item[1] is not None and type(item[1]) is not np.ndarray
    ]
    if labelled:
        warn_if_reordered({name: x} | {repr(k) if k == name else k: v for k, v in labelled})
    if lazy and is_dask(x):
        return _dask_input(x, distance, metric, name)
    if not distance:
        metric, array = metric.read(x, name)
        if not (distance is None and default and _guess(x, array, by_row.values(), rows)):
            return as_observations(x, array, metric, name)
    elif default:
        array = as_metric("precomputed").read(x, name)[1]
    else:
        raise ValueError(f"x holds distances already, so metric={metric!r} has no use; drop it")
    warn_if_columns_reordered(x, name)
    return Input(array, True, metric, None, name)


def as_observations(x: Data, array: NDArray[Any], metric: Metric, name: str) -> Input:
    """`array` and `metric` are what a metric's `read` made of x. A vector becomes a column."""
    check_shape(array.shape, name)
    return Input(array if array.ndim == 2 else array[:, None], False, metric, column_names(x), name)


def holds_distances(x: Data) -> bool:
    """Whether its class says so."""
    return type(x) is not np.ndarray and (isinstance(x, Dist) or is_distance_matrix(x))


def _dask_input(x: Data, distance: bool | None, metric: Metric, name: str) -> Input:
    if distance:
        raise ValueError("a Dask array must hold observations, not distances; call x.compute()")
    real_array(np.zeros(1, x.dtype))
    if np.isnan(x.shape).any():
        x = x.copy().compute_chunk_sizes()
    check_shape(x.shape)
    return Input(x if x.ndim == 2 else x[:, None], False, metric, None, name)


def _guess(x: Data, array: NDArray[Any], by_row: Iterable[Data], rows: int | None) -> bool:
    if is_sparse(array):
        return False
    if looks_like_distances(array):
        warn(
            "x is square, symmetric or triangular, and zero on its diagonal, but is read as "
            "observations, as R reads it; pass distance=True if it holds distances, or "
            "distance=False if not"
        )
    if array.ndim != 1 or len(array) == 0 or is_series(x):
        return False
    if len(array) in (rows, *map(length_of, by_row)):
        return False
    n = points_in_condensed(len(array))
    if n is None:
        return False
    if (least := np.fmin.reduce(array)) < 0:
        if least >= -Rounding.of(array).below_zero:
            warn(
                f"x is read as univariate data only because it has a value of {least:.2g}; pass "
                "distance=True if it holds condensed distances, or distance=False if not"
            )
        return False
    warn(
        f"x is a vector of {len(array)} values, and is read as the condensed distances of {n} "
        "points; pass distance=True if it is, or distance=False if it is univariate data"
    )
    return True
