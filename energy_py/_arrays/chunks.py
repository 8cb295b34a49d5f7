"""Rows that are read a chunk at a time, and never converted or gathered whole."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._base.types import Floats, Indices, RowNumbers
from .._core.monitor import Monitor
from .._runtime.extras import require
from .._runtime.job import Job
from .._runtime.machine import require_memory
from .convert import finite_floats, is_dask, is_sparse, real_array
from .dask_rows import compute_in_batches, in_row_blocks, reduce_in_batches, take_rows

Result = TypeVar("Result")
Check = Callable[[Any, RowNumbers | None], Floats]
"""Converts some rows, given their numbers, or refuses their values."""

_VALUES_IN_CHUNK = 1 << 20
_MOST_ROWS_IN_CHUNK = 1 << 16


class Chunk(NamedTuple):
    x: Floats
    rows: range
    weights: Floats | None


def checked_block(
    block: Any, name: str, names: list[Any] | None, rows: RowNumbers | None
) -> Floats:
    """A Dask array's blocks can be of any kind, and a dense model may be given sparse rows."""
    if type(block) is np.ndarray:
        return finite_floats(real_array(block, name), name, names, rows)
    if is_sparse(block):
        require_memory(8 * math.prod(block.shape), f"a dense part of {name}", "fit on sparse rows")
        block = block.toarray()
    if np.ma.isMaskedArray(block):
        block = np.ma.filled(block.astype(float), np.nan)
    return finite_floats(real_array(block, name), name, names, rows)


def _run(
    task: Callable[[Chunk, Monitor], Result],
    check: Check,
    block: Any,
    rows: range,
    weights: Floats | None,
    monitor: Monitor | None = None,
) -> Result:
    return task(Chunk(check(block, rows), rows, weights), monitor or Monitor(1))


class Chunks:
    """Chunks depend on the data's shape alone, so no result depends on how it is stored."""

    def __init__(
        self, array: Any, check: Check, k: int, weights: Floats | None, width: int | None = None
    ) -> None:
        """`width`, the values that a row stores, is for work that no choice of chunks changes."""
        self._array, self._check, self.weights = array, check, weights
        self.n, self.width = array.shape[0], array.shape[1] if width is None else width
        self._size = min(_MOST_ROWS_IN_CHUNK, max(256, _VALUES_IN_CHUNK // max(self.width, k)))

    @functools.cached_property
    def ranges(self) -> list[range]:
        """The rows of each chunk."""
        return [range(self.n)[at : at + self._size] for at in range(0, self.n, self._size)]

    def map(
        self, task: Callable[[Chunk, Monitor], Result], job: Job, stage: str
    ) -> Iterator[tuple[slice, Result]]:
        """Each chunk's rows and result, in order. On Dask, the task must pickle."""
        job.begin(stage, len(self.ranges))
        with contextlib.closing(self._results(task, job)) as results:
            for done, (rows, result) in enumerate(zip(self.ranges, results, strict=True), 1):
                yield slice(rows.start, rows.stop), result
                job.report(done)

    def reduce(
        self,
        task: Callable[[Chunk, Monitor], Result],
        join: Callable[[Result, Result], Result],
        job: Job,
        stage: str,
    ) -> Result:
        """The chunks' results, joined in order. With Dask, the workers do the joining."""
        if not is_dask(self._array):
            return functools.reduce(join, (result for _, result in self.map(task, job, stage)))
        job.begin(stage, len(self.ranges))
        result: Result = reduce_in_batches(self._delayed(task), join, job.report)
        return result

    def _weights_of(self, rows: range) -> Floats | None:
        return None if self.weights is None else self.weights[rows.start : rows.stop]

    def _delayed(self, task: Callable[[Chunk, Monitor], Result]) -> Iterator[Any]:
        delayed = require("dask", "a Dask array").delayed
        shared = delayed(functools.partial(_run, task, self._check), traverse=False)  # sent once
        blocks = zip(in_row_blocks(self._array, self._size), self.ranges, strict=True)
        call = delayed(_call)
        return (call(shared, block, rows, self._weights_of(rows)) for block, rows in blocks)

    def _results(
        self, task: Callable[[Chunk, Monitor], Result], job: Job
    ) -> Generator[Result, None, None]:
        def here(rows: range, monitor: Monitor) -> Result:
            block = self._array[rows.start : rows.stop]
            return _run(task, self._check, block, rows, self._weights_of(rows), monitor)

        if is_dask(self._array):
            return compute_in_batches(self._delayed(task))
        if job.threads > 1 and len(self.ranges) >= 2 * job.threads:
            return job.side_by_side(here, self.ranges)
        return (here(rows, job.monitor()) for rows in self.ranges)

    def take(self, rows: Indices) -> Floats:
        """`rows` ascend."""
        array = self._array
        return self._check(take_rows(array, rows) if is_dask(array) else array[rows], rows)

    def take_converted(
        self, rows: Indices, convert: Callable[[Floats, Indices], Any], monitor: Monitor
    ) -> Any:
        """``convert(self.take(rows), rows)`` for many rows, without a second copy of them all."""
        array, places = self._array, rows
        if is_dask(array):
            array, places = take_rows(array, rows), np.arange(len(rows))
        result, pieces = None, []
        for at in range(0, len(rows), self._size):
            monitor.check()
            some = slice(at, at + self._size)
            piece = convert(self._check(array[places[some]], rows[some]), rows[some])
            if is_sparse(piece):
                pieces.append(piece)
                continue
            if result is None:
                result = np.empty((len(rows), piece.shape[1]))
            result[some] = piece
        return stacked(pieces) if result is None else result


def stacked(pieces: Sequence[Any]) -> Any:
    """Dense or sparse rows, one piece after another."""
    if not is_sparse(pieces[0]):
        return np.concatenate(pieces)
    from scipy.sparse import vstack

    return type(pieces[0])(vstack(pieces, format="csr"))


def _call(function: Callable[..., Result], *arguments: Any) -> Result:
    return function(*arguments)
