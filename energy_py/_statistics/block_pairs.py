"""Sums of distances between the groups of a Dask array, by pairs of blocks on its workers."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from .._arrays.chunks import checked_block
from .._arrays.dask_rows import compute_in_batches, in_row_blocks
from .._base.scale import UNSCALED, Scale
from .._base.types import Codes, Floats
from .._core.monitor import Monitor
from .._distances.metrics import EUCLIDEAN
from .._input.meaning import Input
from .._runtime.extras import require
from .._runtime.job import Job
from .components import Components

_MOST_ROWS_IN_BLOCK = 1 << 14
_FEWEST_BLOCKS = 4
_VALUES_IN_BLOCK = 1 << 22


def _pair_sums(
    one: Floats, one_codes: Codes, other: Floats, other_codes: Codes, k: int, alpha: float
) -> tuple[Floats, Scale]:
    row_sums, scale = EUCLIDEAN.ruler(one, alpha).row_sums(other, one_codes, None, k, Monitor(1))
    sums = np.zeros((k, k))
    np.add.at(sums, other_codes, row_sums)
    return sums, scale


def components_on_workers(
    data: Input, codes: Codes, alpha: float, job: Job
) -> tuple[Components, Scale]:
    delayed: Any = require("dask", "a Dask array").delayed
    (n, d), sizes = data.array.shape, np.bincount(codes).astype(float)
    k = len(sizes)
    size = max(1, min(_MOST_ROWS_IN_BLOCK, _VALUES_IN_BLOCK // max(d, k), -(-n // _FEWEST_BLOCKS)))
    blocks = [
        (
            delayed(checked_block)(block, "x", None, range(at, at + size)),
            delayed(codes[at : at + size]),
        )
        for at, block in zip(range(0, n, size), in_row_blocks(data.array, size), strict=True)
    ]
    pairs = list(itertools.combinations_with_replacement(range(len(blocks)), 2))
    tasks = (delayed(_pair_sums)(*blocks[a], *blocks[b], k, alpha) for a, b in pairs)

    job.begin("block pairs", len(pairs))
    total, scale = np.zeros((k, k)), None
    results = zip(pairs, compute_in_batches(tasks), strict=True)
    for done, ((a, b), (sums, own)) in enumerate(results, 1):
        if sums.any():
            if scale is None or own.log2 > scale.log2:  # keep the largest, so nothing overflows
                total, scale = (scale or own).over(own).restore(total), own
            total += own.over(scale).restore(sums if a == b else sums + sums.T)
        job.report(done)
    return Components(total, sizes), scale or UNSCALED
