"""Measuring new sparse rows against fitted ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._arrays.sparse import SparseRows, row_of_each_entry, with_entries, without_empty_columns
from ..._base.scale import Scale
from ..._base.types import Codes, Embedded, Floats
from ..._core.monitor import Monitor
from ..._core.source import NativeSource
from ..._core.sparse import SparseMeans, run_lengths, sparse_against
from ..._runtime.machine import require_memory
from ..ruler import KernelRuler
from ..source import Source
from .plan import Plan, sums_are_exact
from .points import SparsePoints

_ROOM_IN_SCALE = 2.0**100  # a new value may be this many times larger, and its square still fit


class _Clusters(NamedTuple):
    """Means, and what they were made from."""

    fitted: NativeSource
    labels: Codes
    weights: Floats
    k: int
    means: SparseMeans


class SparseRuler(KernelRuler):
    def __init__(self, fitted: SparsePoints, alpha: float) -> None:
        super().__init__(fitted.n)
        x, self._columns = without_empty_columns(fitted.x, spare=1)
        self._fitted, self._alpha = fitted.with_rows(x), alpha
        self._plan = Plan.of(x, r_rounding=False)
        self._source = self._fitted.open_by(self._plan, alpha)
        self._clusters: _Clusters | None = None

    def against(self, new: Embedded) -> Source:
        (_, scale), against = self._both(new)
        return Source(against, scale)

    def row_sums(
        self, new: Embedded, labels: Codes, weights: Floats | None, k: int, monitor: Monitor
    ) -> tuple[Floats, Scale]:
        """Squared distances add up through the clusters' means, kept for the next call."""
        if not self._source.native.closed_form:
            return super().row_sums(new, labels, weights, k, monitor)
        (fitted, scale), against = self._both(new)
        kept, weights = self._clusters, np.ones(len(labels)) if weights is None else weights
        if not (
            kept
            and (kept.fitted, kept.k) == (fitted, k)
            and np.array_equal(kept.labels, labels)
            and np.array_equal(kept.weights, weights)
        ):
            require_memory(fitted.bytes_per_sum * fitted.n * k, f"{k:,} means", "lower k")
            given = fitted, labels.copy(), weights.copy(), k
            kept = self._clusters = _Clusters(*given, SparseMeans(*given, monitor))
        return kept.means.row_sums(against, monitor), scale

    def _both(self, new: SparseRows) -> tuple[Source, NativeSource]:
        """The fitted rows in a scale that suits the new ones, and the source between the two."""
        new, fitted = self._in_fitted_columns(new), self._source
        extent = self._plan.extent_of(new)
        if extent > _ROOM_IN_SCALE * self._plan.extent:
            plan = self._plan._replace(extent=extent, exact=False)
            fitted = self._fitted.open_by(plan, self._alpha)
        return fitted, sparse_against(fitted.native, new, sums_are_exact(new), Monitor(1))

    def _in_fitted_columns(self, new: SparseRows) -> SparseRows:
        """Entries where no fitted row has any count only by their size, and share one column."""
        spare = len(self._columns)
        columns = np.searchsorted(self._columns, new.indices)
        unseen = np.append(self._columns, -1)[columns] != new.indices
        if not unseen.any():
            return with_entries(new, new.data, columns, spare + 1)
        rows = row_of_each_entry(new)
        holders, firsts = np.unique(rows[unseen], return_index=True)
        sizes = np.abs(new.data[unseen], dtype=float)
        if self._fitted.cityblock:
            with np.errstate(over="ignore"):
                sizes = np.add.reduceat(sizes, firsts)
        else:
            sizes = run_lengths(sizes, np.append(firsts, len(sizes)).astype(np.int64))
        values = np.concatenate([new.data[~unseen], np.minimum(sizes, np.finfo(float).max)])
        rows = np.concatenate([rows[~unseen], holders])
        columns = np.concatenate([columns[~unseen], np.full(len(holders), spare)])
        return type(new)((values, (rows, columns)), (new.shape[0], spare + 1))
