"""The choice of a route: an exact fit of all the rows, a sample, or landmarks in a graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import numpy as np

from .._arrays.convert import is_dask
from .._base.arguments import whole_number
from .._input.meaning import Input
from .._runtime.job import Job
from .all_rows.route import AllRows
from .fitted import Found
from .options import Options, RowArguments, Wishes
from .sampled.fit import Sampled, check_sampling
from .sampled.landmarks import OnLandmarks

if TYPE_CHECKING:
    from .._runtime.random import Stream


class Route(Protocol):
    """A data set, with all that its fits for different k can share."""

    def fit(self, k: int, stream: Stream, job: Job, wishes: Wishes) -> Found: ...


def route_for(
    data: Input,
    most_k: int,
    sample_size: int | None,
    options: Options,
    per_row: RowArguments,
    job: Job,
) -> Route:
    """For fits of up to `most_k` clusters."""
    size = None if sample_size is None else whole_number(sample_size, "sample_size")
    if size is not None and size < data.n:
        check_sampling(data, most_k, size, options, per_row)
        chunks = data.chunks(most_k, per_row.weights)
        if graph := data.metric.graph_of(chunks, job):
            return OnLandmarks(data, graph, size, options, per_row)
        return Sampled(
            data, data.metric.for_groups(most_k).learn(chunks, job), size, options, per_row
        )
    if is_dask(data.array):
        if size is None:
            raise ValueError(
                f"an exact fit would gather the Dask array {data.name}; pass sample_size, such as "
                f"sample_size=4000, or call {data.name}.compute()"
            )
        data = data._replace(array=data.chunks().take(np.arange(data.n)))
    return AllRows(data, most_k, options, per_row, job)
