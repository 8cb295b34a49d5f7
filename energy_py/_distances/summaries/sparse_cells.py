"""Cells for sparse rows. Their means are sparse too, and distances come from dot products."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ..._arrays.sparse import (
    SparseRows,
    from_storable,
    row_of_each_entry,
    to_storable,
    with_entries,
    without_empty_columns,
)
from ..._base.types import Codes, Embedded, Floats
from ..._core.cells import FARTHEST
from ..._core.monitor import Monitor
from ..sparse.plan import Plan
from ..sparse.points import SparsePoints
from .base import ALONE, Placement, Prepared, RulerMaker, Summary, Tally, blocks_of
from .cells import AnyCells

_MOST_CELLS = 32
_MOST_DENSE_VALUES = 1 << 22  # means that are this few are quicker to multiply as a dense array


class SparseCells(AnyCells):
    """A prepared row has the columns that the sample uses, and then its squared length.

    The means are 0 in all other columns, so a value there counts only in the length.
    """

    kind = "sparse cells"

    half_inside: Floats
    """Shape (k, parts): half the mean distance between two rows of each cell."""

    def __init__(self, points: SparsePoints, alpha: float) -> None:
        x, self.columns = without_empty_columns(points.x)
        plan = Plan.of(x, r_rounding=False)
        # Well-filled columns are centred, or the dot products of rows far from 0 would cancel.
        self.centred, self.origin = plan.common[plan.origin != 0], plan.origin[plan.origin != 0]
        self.log2 = plan.log2_factor
        self.power, self.scale = points.power * alpha / 2, points.scale_of(self.log2, alpha)
        self.parts = 1 if self.power == 1 else _MOST_CELLS

    def prepare(self, x: Embedded) -> Prepared:
        from scipy.sparse import csr_array

        n, width, count = x.shape[0], len(self.columns), len(self.centred)
        if count:
            origins = np.tile(self.origin, n), np.tile(self.columns[self.centred], n)
            x = csr_array(x) - csr_array((*origins, np.arange(n + 1) * count), x.shape)
        with np.errstate(over="ignore"):
            values = np.ldexp(x.data, self.log2).clip(-FARTHEST, FARTHEST)
        lengths = np.bincount(row_of_each_entry(x), values * values, n)
        places = np.searchsorted(self.columns, x.indices)
        seen = np.append(self.columns, -1)[places] == x.indices
        bounds = np.append(0, np.cumsum(seen))[x.indptr]
        known = csr_array((values[seen], places[seen], bounds), (n, width + 1))
        return known + csr_array((lengths, np.full(n, width), np.arange(n + 1)), known.shape)

    def _as_means(self, rows: Prepared) -> SparseRows:
        return _split(rows)[0]

    def _of(self, means: SparseRows, moments: Floats, monitor: Monitor) -> SparseCells:
        """`means` has the shape (k * parts, columns + 1), and nothing in its last column."""
        (cell_mass, squared_weights, spread), count = moments, self.parts
        mass = cell_mass.sum(axis=1)
        cells = self._with(means=means, moments=moments, mass=mass)
        # With each cluster's cells in columns of their own, one product pairs only those.
        rows = row_of_each_entry(means)
        apart = with_entries(
            means,
            means.data,
            means.indices + rows // count * means.shape[1],
            len(mass) * means.shape[1],
        )
        apart, _ = without_empty_columns(apart)
        pairs = (apart @ apart.T).tocoo()
        squares = np.zeros((len(mass), count, count))
        squares[pairs.row // count, pairs.row % count, pairs.col % count] = -2 * pairs.data
        squares += cells._lengths[:, :, None] + cells._lengths[:, None]
        terms = squares.clip(0) + spread[:, :, None] + spread[:, None]
        terms, each = terms**self.power, np.arange(count)
        itself = squared_weights / np.where(cell_mass > 0, cell_mass, 1) ** 2
        terms[:, each, each] = self._without_itself(2 * spread, itself)
        cells.half_inside = terms[:, each, each] / 2
        cells.within = (terms * cell_mass[:, :, None] * cell_mass[:, None]).sum((1, 2)) / (2 * mass)
        return cells

    def _without_itself(self, mean_square: Floats, itself: Floats) -> Floats:
        """The mean distance within a cell, if the share `itself` of the pairs is at distance 0."""
        rest = np.where(1 - itself > ALONE, 1 - itself, 0)
        return np.asarray(rest * (mean_square / np.where(rest > 0, rest, 1)) ** self.power)

    @functools.cached_property
    def _lengths(self) -> Floats:
        """Shape (k, parts): the squared length of each mean."""
        rows, count = row_of_each_entry(self.means), self.means.shape[0]
        return np.bincount(rows, self.means.data**2, count).astype(float).reshape(-1, self.parts)

    @functools.cached_property
    def _factors(self) -> Any:
        """A prepared row times this, plus `_lengths`, is its squared distance to each mean."""
        from scipy.sparse import csr_array

        count, width = self.means.shape
        ones = np.ones(count), np.full(count, width - 1), np.arange(count + 1)
        factors = (csr_array(ones, self.means.shape) - 2 * self.means).T.tocsr()
        return factors.toarray() if count * width <= _MOST_DENSE_VALUES else factors

    def _squares(self, rows: Prepared) -> Floats:
        """Shape (n, k, parts): the squared distances to the means."""
        squares = rows @ self._factors
        squares = squares if isinstance(squares, np.ndarray) else squares.toarray()
        squares = squares.reshape(rows.shape[0], -1, self.parts)
        squares += self._lengths
        return np.asarray(np.maximum(squares, 0, out=squares))

    def _terms(self, squares: Floats) -> Floats:
        """The mean distances to the cells."""
        return np.asarray((squares + self.moments[2]) ** self.power)

    def _averaged(self, terms: Floats) -> Floats:
        return np.asarray(np.einsum("ijk,jk->ij", terms, self.moments[0] / self.mass[:, None]))

    def _values_per_row(self, rows: Prepared) -> int:
        return int(self.moments[0].size)

    def mean_distances(self, rows: Prepared, monitor: Monitor) -> Floats:
        blocks = blocks_of(rows.shape[0], self._values_per_row(rows), monitor)
        return np.concatenate([self._averaged(self._terms(self._squares(rows[b]))) for b in blocks])

    def _place_block(
        self, rows: Prepared, weights: Floats, parts: Codes | None, monitor: Monitor
    ) -> Placement:
        squares, each, labels = self._squares(rows), np.arange(len(weights)), None
        terms = self._terms(squares)
        if parts is not None:
            labels, cells = np.divmod(parts, self.parts)
            mass, _, spread = self.moments[:, labels, cells]
            own = each, labels, cells
            terms[own] = self._without_itself(
                squares[own] + spread, np.where(weights < np.inf, weights / mass, 0)
            )
        placed = self._cheapest(self._averaged(terms), weights, labels)
        costs = terms[each, placed.parts] - self.half_inside[placed.parts]
        cells = costs.argmin(axis=1).astype(np.int32)
        return placed._replace(parts=placed.parts * self.parts + cells)

    def tally(self, rows: Prepared, weights: Floats, parts: Codes, monitor: Monitor) -> Tally:
        """A row for each cell: the sum of its prepared rows, its mass, and its squared weights."""
        from scipy.sparse import csc_array, csr_array, hstack

        count = self.moments[0].size
        members = csc_array((weights, parts, np.arange(len(parts) + 1)), (count, len(parts)))
        masses = [np.bincount(parts, values, count) for values in (weights, weights**2)]
        sums = members.tocsr() @ rows
        return csr_array(hstack([sums, csr_array(np.transpose(masses))], format="csr"))

    def rebuilt(self, tally: Tally, monitor: Monitor) -> Summary:
        mass, squared_weights = tally[:, -2:].toarray().T
        sums = tally[:, :-2]
        divisors = np.where(mass > 0, mass, 1)[row_of_each_entry(sums)]
        means, mean_lengths = _split(with_entries(sums, sums.data / divisors))
        lengths = np.bincount(row_of_each_entry(means), means.data**2, len(mass))
        moments = np.array([mass, squared_weights, np.maximum(mean_lengths - lengths, 0)])
        return self._of(means, moments.reshape(3, -1, self.parts), monitor)

    def to_plain(self) -> dict[str, Any]:
        return {**super().to_plain(), "means": to_storable(self.means)}

    @classmethod
    def from_plain(cls, plain: dict[str, Any], make_ruler: RulerMaker) -> SparseCells:
        return super().from_plain({**plain, "means": from_storable(plain["means"])}, make_ruler)


def _split(rows: SparseRows) -> tuple[SparseRows, Floats]:
    """The rows with nothing in their last column, and what that column held."""
    last = rows.indices == rows.shape[1] - 1
    values = np.bincount(row_of_each_entry(rows)[last], rows.data[last], rows.shape[0])
    bounds = np.append(0, np.cumsum(~last))[rows.indptr]
    return type(rows)((rows.data[~last], rows.indices[~last], bounds), rows.shape), values.astype(
        float
    )
