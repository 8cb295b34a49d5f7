"""The rows of a Dask array, whose blocks may be dense, masked, or sparse in any format."""

from __future__ import annotations

import bisect
import functools
import itertools
import operator
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from .._base.types import Indices
from .._runtime.extras import require
from .convert import is_sparse
from .sparse import sparse_rows

_TASKS_AT_ONCE = 512  # bounds the results that wait on this side


def in_row_blocks(array: Any, size: int) -> list[Any]:
    """Delayed blocks of `size` whole rows, whatever the array's own chunks."""
    n = array.shape[0]
    return _delayed_rows(array, [range(at, min(at + size, n)) for at in range(0, n, size)])


def take_rows(array: Any, rows: Indices) -> Any:
    """`rows` ascend."""
    return _delayed_rows(array, [rows])[0].compute()


def _delayed_rows(array: Any, selections: list[Any]) -> list[Any]:
    """Dask's own slicing and joining fail on most sparse formats."""
    delayed = require("dask", "a Dask array").delayed
    blocks, bounds = array.to_delayed(), np.append(0, np.cumsum(array.chunks[0]))
    ready = functools.cache(lambda at: [delayed(_sliceable)(block) for block in blocks[at]])

    def joined(rows: Any) -> Any:
        first, last = np.searchsorted(bounds, [rows[0], rows[-1]], side="right") - 1
        grid = []
        for at in range(first, last + 1):
            low, high = (bisect.bisect_left(rows, bound) for bound in bounds[at : at + 2])
            if low < high:
                own = rows[low:high]
                top = int(bounds[at])
                own = (
                    slice(own[0] - top, own[-1] + 1 - top) if isinstance(own, range) else own - top
                )
                grid.append([delayed(operator.getitem)(block, own) for block in ready(at)])
        return delayed(_joined)(grid)

    return list(map(joined, selections))


def _sliceable(block: Any) -> Any:
    return sparse_rows(block, "x") if is_sparse(block) and 0 not in block.shape else block


def _joined(grid: list[list[Any]]) -> Any:
    pieces = [piece for row in grid for piece in row]
    if len(pieces) == 1:
        return pieces[0]
    if any(map(is_sparse, pieces)):
        from scipy.sparse import bmat, csr_array

        return sparse_rows(bmat([list(map(csr_array, row)) for row in grid]), "x")
    join: Any = np.ma.concatenate if any(map(np.ma.isMaskedArray, pieces)) else np.concatenate
    return join([join(row, axis=1) if len(row) > 1 else row[0] for row in grid])


def compute_in_batches(tasks: Iterator[Any]) -> Generator[Any, None, None]:
    dask = require("dask", "a Dask array")
    while batch := list(itertools.islice(tasks, _TASKS_AT_ONCE)):
        yield from dask.compute(*batch)


def reduce_in_batches(
    tasks: Iterator[Any], join: Callable[[Any, Any], Any], report: Callable[[int], None]
) -> Any:
    """The tasks' results, joined from the first to the last. `report` hears how many are done."""
    delayed, done, so_far = require("dask", "a Dask array").delayed, 0, list[Any]()
    while batch := list(itertools.islice(tasks, _TASKS_AT_ONCE)):
        earlier = [delayed(value, traverse=False) for value in so_far]
        so_far = [functools.reduce(delayed(join), earlier + batch).compute()]
        report(done := done + len(batch))
    return so_far[0]
