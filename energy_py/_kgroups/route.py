"""The choice of a route: an exact fit, summaries, a sample, or landmarks in a graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

import numpy as np

from .._arrays.convert import is_dask
from .._base.arguments import whole_number
from .._base.types import Data
from .._input.meaning import Input
from .._runtime.job import Job
from .all_rows.route import AllRows
from .centres import start_from_centres
from .fast.checks import check_fast, require_room
from .fast.fit import Fast
from .fast.working_sample import first_level_size, is_small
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
    centres: Data = None,
) -> Route:
    """For fits of up to `most_k` clusters. `centres` make a start, if there is only that one k."""
    size = None if sample_size is None else whole_number(sample_size, "sample_size")
    if options.algorithm == "fast":
        return _fast_route(data, most_k, size, options, per_row, job, centres)
    if size is None and is_dask(data.array):
        raise ValueError(
            f"an exact fit would gather the Dask array {data.name}; pass algorithm='fast', or call "
            f"{data.name}.compute()"
        )
    per_row = _with_start(per_row, data, centres, most_k, job)
    if size is None or size >= data.n:
        return AllRows(_in_memory(data), most_k, options, per_row, job)
    check_sampling(data, most_k, size, options, per_row)
    chunks = data.chunks(most_k, per_row.weights)
    if graph := data.metric.graph_of(chunks, job):
        return OnLandmarks(data, graph, size, options, per_row)
    return Sampled(data, data.metric.for_groups(most_k).learn(chunks, job), size, options, per_row)


def _fast_route(
    data: Input,
    most_k: int,
    size: int | None,
    options: Options,
    per_row: RowArguments,
    job: Job,
    centres: Data,
) -> Route:
    """Summaries, except that few rows get the exact fit, and path distance gets its landmarks."""
    check_fast(data, size, per_row)
    options = options._replace(iter_max=options.most_passes)
    if is_small(data.n, most_k):
        data = _in_memory(data)
        return AllRows(data, most_k, options, _with_start(per_row, data, centres, most_k, job), job)
    chunks = data.chunks(most_k, per_row.weights, data.stored_width)
    require_room(chunks, most_k)
    if graph := data.metric.graph_of(chunks, job):
        per_row = _with_start(per_row, data, centres, most_k, job)
        return OnLandmarks(data, graph, 2 * first_level_size(most_k), options, per_row)
    return Fast(data, data.learnt(job, per_row.weights, most_k), options, per_row, centres)


def _with_start(
    per_row: RowArguments, data: Input, centres: Data, k: int, job: Job
) -> RowArguments:
    if centres is None:
        return per_row
    start = start_from_centres(data, centres, k, per_row.weights, job.quiet())
    return per_row._replace(start=start)


def _in_memory(data: Input) -> Input:
    if not is_dask(data.array):
        return data
    return data._replace(array=data.chunks().take(np.arange(data.n)))
