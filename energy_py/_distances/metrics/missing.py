"""Metrics that compare two rows on the columns that both have."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arrays.convert import finite_floats, keeping_masks, real_array
from ..._arrays.copies import Copies
from ..._base.types import Data, Embedded, Floats, Indices, RowNumbers
from ..._core.monitor import Monitor
from ..._runtime.machine import require_memory
from ..._runtime.transit import received
from ..ruler import Ruler
from ..source import Distances, Source
from .base import Metric
from .formula import Formula, FormulaRuler

_COMPARED_AT_ONCE = 1 << 16  # pairs of patterns, which then stay in the processor's cache


class SkipsMissing(Metric):
    """An embedded row ends with its number in the user's data, so that an error can name it."""

    takes_missing = True

    @abstractmethod
    def _formula(self, values: Floats) -> Formula: ...

    def read(self, x: Data, name: str) -> tuple[Metric, NDArray[Any]]:
        return self, _with_nan(x, name)

    def checked(
        self, block: Any, name: str, names: list[Any] | None, rows: RowNumbers | None
    ) -> Floats:
        array = _with_nan(block, name)
        if array.dtype != np.float64:
            require_memory(8 * array.size, f"a float64 copy of {name}", "pass algorithm='fast'")
        with np.errstate(over="ignore"):
            values = received(array.astype(float, copy=False))
        if np.isinf(values).any():
            finite_floats(np.where(np.isnan(values), 0, values), name, names, rows)
        return values

    def embed(self, x: Floats, rows: RowNumbers | None = None) -> Embedded:
        return np.column_stack([x, np.arange(len(x)) if rows is None else rows])

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        patterns = _Patterns.of(embedded)
        if len(embedded) > 1 and (pair := patterns.first_disjoint(patterns)):
            one, other = pair
            if one == other:  # an empty row has nothing in common with any other
                other = int(embedded[int(embedded[0, -1] == one), -1])
            raise self._refusal(f"rows {min(one, other)} and {max(one, other)} of x")
        return self._formula(embedded[:, :-1])

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        return _CheckingRuler(self, fitted, alpha)

    def copies(self, embedded: Embedded, monitor: Monitor) -> Copies:
        return Copies.of(embedded[:, :-1], monitor)

    def _refusal(self, rows: str) -> ValueError:
        return ValueError(
            f"{rows} have no column in common, as one or the other is missing in each, so "
            f"metric={self.name!r} gives them no distance; drop one of them, or fill in a value"
        )


def _with_nan(x: Data, name: str) -> NDArray[Any]:
    """Masked values are missing ones."""
    if not isinstance(x := keeping_masks(x), np.ma.MaskedArray):
        return real_array(x, name)
    return np.where(np.ma.getmaskarray(x), np.nan, real_array(x.filled(0), name))


class _Patterns(NamedTuple):
    """Each different set of columns that some rows have, and the first such row's number."""

    bits: NDArray[np.uint64]
    """Shape (words of 64 columns, patterns)."""
    sizes: Indices
    rows: Indices
    columns: int

    @staticmethod
    def of(embedded: Floats) -> _Patterns:
        present = ~np.isnan(embedded[:, :-1])
        n, d = present.shape
        packed = np.zeros((n, (d + 63) // 64 * 8), dtype=np.uint8)
        packed[:, : (d + 7) // 8] = np.packbits(present, axis=1)
        keys = packed.view(np.uint64 if d <= 64 else f"V{packed.shape[1]}").ravel()
        firsts = np.sort(np.unique(keys, return_index=True)[1])
        bits = np.ascontiguousarray(packed[firsts].view(np.uint64).T)
        return _Patterns(bits, present[firsts].sum(axis=1), embedded[firsts, -1].astype(int), d)

    def first_disjoint(self, others: _Patterns) -> tuple[int, int] | None:
        """A row of these and a row of the others that have no column in common."""
        # Two sets must meet if they have more columns between them than there are.
        mine = np.flatnonzero(self.sizes + others.sizes.min() <= self.columns)
        theirs = np.flatnonzero(others.sizes + self.sizes.min() <= self.columns)
        their_bits, step = others.bits[:, theirs], 1 + _COMPARED_AT_ONCE // max(len(theirs), 1)
        for at in range(0, len(mine), step):
            some = mine[at : at + step]
            disjoint = np.ones((len(some), len(theirs)), dtype=bool)
            for my_word, their_word in zip(self.bits[:, some], their_bits, strict=True):
                disjoint &= (my_word[:, None] & their_word) == 0
                if not disjoint.any():
                    break
            else:
                i, j = np.argwhere(disjoint)[0]
                return int(self.rows[some[i]]), int(others.rows[theirs[j]])
        return None


class _CheckingRuler(FormulaRuler):
    def __init__(self, metric: SkipsMissing, fitted: Floats, alpha: float) -> None:
        super().__init__(metric._formula(fitted[:, :-1]), alpha)
        self._metric, self._patterns = metric, _Patterns.of(fitted)

    def against(self, new: Embedded) -> Source:
        if pair := _Patterns.of(new).first_disjoint(self._patterns):
            raise self._metric._refusal("row {} and fitted row {}".format(*pair))
        return super().against(new[:, :-1])


class NanEuclidean(SkipsMissing):
    """Euclidean distance on the shared columns, scaled up as if all were shared."""

    name = "nan_euclidean"

    def _formula(self, values: Floats) -> Formula:
        return Formula(self.name, values, degree=1, skips_missing=True)
