"""What moves as one: single rows, nearest pairs, or the blocks of ``together``."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._base.types import Codes, Floats, Indices
from ..._distances.cache import cached
from ..._distances.source import Distances
from ..._runtime.job import Job

if TYPE_CHECKING:
    from ..._runtime.random import Stream


class Blocks(NamedTuple):
    """Block b is ``rows[bounds[b] : bounds[b + 1]]``. Rows in no block are placed after the fit."""

    bounds: Indices
    rows: Indices

    @property
    def leaders(self) -> Indices:
        """Each block's first row."""
        return self.rows[self.bounds[:-1]]

    def spread(self, block_labels: Codes, n: int) -> Codes:
        labels = np.zeros(n, dtype=np.int32)
        labels[self.rows] = block_labels.repeat(self.bounds[1:] - self.bounds[:-1])
        return labels


def blocks_of(ids: Indices | Codes, weights: Floats | None) -> Blocks:
    """The blocks that have weight, in the order of their first rows. `ids` count from 0."""
    first_row = np.full(ids.max() + 1, len(ids))
    np.minimum.at(first_row, ids, np.arange(len(ids)))
    leader = first_row[ids]
    rows = leader.argsort(kind="stable").astype(np.int64, copy=False)
    if weights is not None:
        rows = rows[np.bincount(ids, weights)[ids[rows]] > 0]
    starts = (leader[rows] == rows).nonzero()[0]
    return Blocks(np.concatenate([starts, [len(rows)]], dtype=np.int64), rows)


def nearest_pairs(
    distances: Distances, weights: Floats | None, stream: Stream, job: Job
) -> tuple[Indices, int | None]:
    """Section 2.4 of the paper: block ids, and the row left out if there is an odd one."""
    ids = np.arange(distances.n, dtype=np.int64)
    paired = ids.copy() if weights is None else np.flatnonzero(weights)
    odd = None
    if len(paired) % 2:
        # Drawn from a copy, so that a seed gives the same starts as under the other methods.
        odd = int(paired[copy.deepcopy(stream).integers(len(paired), size=1)[0]])
        paired = paired[paired != odd]
    if len(paired) < distances.n:
        distances = distances.take(paired)
    source = cached(distances.open(r_rounding=True), job)
    job.begin("pairing")
    ids[paired] = np.minimum(paired, paired[source.native.nearest_pairs(job.monitor(1))])
    job.finish()
    return ids, odd
