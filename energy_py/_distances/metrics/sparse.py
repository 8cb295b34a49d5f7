"""Euclidean, city-block and cosine distance as they measure sparse rows.

Users never name these: a dense metric's `read` hands over to one when it meets sparse input.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays.chunks import checked_block
from ..._arrays.convert import is_sparse, real_array
from ..._arrays.sparse import (
    SparseRows,
    finite_sparse,
    row_of_each_entry,
    sparse_if_frame_is,
    sparse_rows,
    with_entries,
)
from ..._base.types import Data, Embedded, Floats, RowNumbers
from ..._core.monitor import Monitor
from ..ruler import Ruler
from ..source import Distances
from ..sparse.points import SparsePoints
from ..sparse.ruler import SparseRuler
from ..summaries.base import Summary
from ..summaries.kinds import summary_of_points
from .base import Metric


class SparseEuclidean(Metric):
    name = "Sparse euclidean"  # a user's names are in lower case, so none can ask for these
    takes_sparse = True

    def __repr__(self) -> str:
        return repr(self.name.removeprefix("Sparse "))

    def read(self, x: Data, name: str) -> tuple[Metric, NDArray[Any]]:
        x = sparse_if_frame_is(x, name)
        return self, sparse_rows(x, name) if is_sparse(x) else real_array(x, name)

    def checked(
        self, block: Any, name: str, names: list[Any] | None, rows: RowNumbers | None
    ) -> SparseRows:
        """A model that was fitted on sparse rows may be given dense ones."""
        if is_sparse(block):
            return finite_sparse(block, name, names, rows)
        from scipy.sparse import csr_array

        return csr_array(checked_block(block, name, names, rows))

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        return self._points(embedded)

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        return SparseRuler(self._points(fitted), alpha)

    def summary(self, sample: Embedded, weights: Floats, k: int, alpha: float) -> Summary:
        special = summary_of_points(self._points(sample), weights, k, alpha)
        return special or super().summary(sample, weights, k, alpha)

    def _points(self, embedded: SparseRows) -> SparsePoints:
        return SparsePoints(embedded)


class SparseCityBlock(SparseEuclidean):
    name = "Sparse cityblock"

    def _points(self, embedded: SparseRows) -> SparsePoints:
        return SparsePoints(embedded, cityblock=True)


class SparseCosine(SparseEuclidean):
    """A row with no entries, such as a text with no known word, has no direction of its own.

    All such rows are given one extra column to point along, which puts them at distance 0 from each
    other and at distance 1 from the rest, and keeps the distance of negative type.
    """

    name = "Sparse cosine"

    def embed(self, x: SparseRows, rows: RowNumbers | None = None) -> Embedded:
        (n, d), empty = x.shape, np.diff(x.indptr) == 0
        x = with_entries(x, x.data, width=d + 1)
        if empty.any():
            ones = np.ones(empty.sum())
            x = x + type(x)((ones, (np.flatnonzero(empty), np.full(len(ones), d))), x.shape)
        owners = row_of_each_entry(x)
        directions = x.data / np.maximum.reduceat(np.abs(x.data), x.indptr[:-1])[owners]
        directions /= np.sqrt(np.bincount(owners, directions * directions, n))[owners]
        return with_entries(x, directions)

    def _points(self, embedded: SparseRows) -> SparsePoints:
        return SparsePoints(embedded, power=2, log2_factor=-1)


BY_DENSE_NAME = {
    "euclidean": SparseEuclidean(),
    "cityblock": SparseCityBlock(),
    "cosine": SparseCosine(),
}
