"""The summary for distances that are sums over columns: city-block, Hamming and Gower distance.

With ``alpha=1``, a row's mean distance to a cluster is then a sum over columns too, and needs only
the cluster's distribution in each column. That is kept at a few values of the column, its *knots*.
A number between two knots shares its weight between them, in such a way that the mean distance from
every knot stays exact. A column with few distinct values has all of them as knots.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._base.scale import Scale
from ..._base.types import Codes, Embedded, Floats, Indices, Mask
from ..._core.monitor import Monitor
from .base import LabelledSample, Prepared, Summary, Tally, blocks_of

_FEWEST_KNOTS, _MOST_KNOTS = 16, 256  # in a column of numbers
_MOST_VALUES = 1 << 21  # in the table, which has a value for each column, knot and cluster
_LARGEST_LOG2 = 400  # larger values are scaled down, so that their sums cannot overflow


class ColumnSum(NamedTuple):
    """A distance that is a weighted sum over the first d columns of the embedded rows."""

    weights: Floats
    """Shape (d,). Where a row has missing values, its other columns share their weight."""
    unordered: Mask
    """Shape (d,): whether a column adds 0 or 1, and not the size of the difference."""
    capped: Mask
    """Shape (d,): whether a value more than 1 beyond all others is a new category, and adds 1."""


class Columns(Summary):
    """A prepared row has a position among each column's knots, and then its overshoot.

    A position is a knot's number, plus the fraction of the way to the next. The slot after all
    knots stands for a category that has no knot. The overshoot is the distance by which a row lies
    beyond the outer knots, which is the same for every cluster.
    """

    kind = "columns"

    table: Floats
    """Shape (columns, slots, k): the mean difference from each knot to each cluster."""

    def __init__(self, x: Embedded, weights: Floats, k: int, form: ColumnSum) -> None:
        self.used = np.flatnonzero(form.weights)
        self.weights, self.unordered, self.capped = (each[self.used] for each in form)
        values = [x[:, column] for column in self.used]
        ordered = [own for own, skip in zip(values, self.unordered, strict=True) if not skip]
        largest = max((max(own.max(), -own.min()) for own in ordered), default=0)
        self.log2 = min(0, _LARGEST_LOG2 - math.frexp(largest)[1])
        self.scale = Scale.of(-self.log2, 1.0)
        room = max(_MOST_VALUES // (len(values) * k), _FEWEST_KNOTS)
        self.knots = [
            _commonest(own, weights, room)
            if unordered
            else _spread_out(np.ldexp(own, self.log2), weights, min(room, _MOST_KNOTS))
            for own, unordered in zip(values, self.unordered, strict=True)
        ]
        self.slots = max(map(len, self.knots)) + 2  # the last is only a neighbour to the others

    def prepare(self, x: Embedded) -> Prepared:
        rows, unseen = np.zeros((len(x), len(self.used) + 1)), self.slots - 2
        for at, (column, knots) in enumerate(zip(self.used, self.knots, strict=True)):
            values = x[:, column]
            if self.unordered[at]:
                places = np.searchsorted(knots, values).clip(max=len(knots) - 1)
                rows[:, at] = np.where(knots[places] == values, places, unseen)
            else:
                values = np.ldexp(values, self.log2)
                rows[:, at], beyond = _positions(values, knots)
                if self.capped[at]:
                    rows[beyond > 1, at], beyond[beyond > 1] = unseen, 0
                with np.errstate(over="ignore"):
                    rows[:, -1] += self.weights[at] * np.nan_to_num(beyond, posinf=np.inf)
            rows[np.isnan(values), at] = np.nan
        if (empty := np.isnan(rows[:, :-1]).all(axis=1)).any():
            raise ValueError(
                f"row {x[empty.argmax(), -1]:.0f} has no column in common with the fitted rows, as "
                "all its values are missing; drop it, or fill in a value"
            )
        return rows

    def _at_knots(self, rows: Prepared) -> tuple[Any, Floats]:
        """A sparse matrix of each row's shares at the knots, and the row's weight of columns."""
        from scipy.sparse import csr_array

        present = ~np.isnan(rows[:, :-1])
        positions, (n, d) = np.where(present, rows[:, :-1], 0), present.shape
        below = positions.astype(np.int32)
        shares, slots = np.empty((n, 2, d)), np.empty((n, 2, d), np.int32)
        shares[:, 1] = positions - below
        shares[:, 0] = present - shares[:, 1]
        slots[:, 0] = below + self.slots * np.arange(d, dtype=np.int32)
        slots[:, 1] = slots[:, 0] + 1
        bounds = np.arange(n + 1, dtype=np.int32) * (2 * d)
        matrix = csr_array((shares.ravel(), slots.ravel(), bounds), (n, d * self.slots))
        return matrix, np.einsum("ij,j->i", present, self.weights / self.weights.sum())

    def started(
        self,
        sample: LabelledSample,
        generator: np.random.Generator,
        monitor: Monitor,
    ) -> tuple[Summary, Codes]:
        x, labels, weights, _ = sample
        empty = self._with(mass=np.zeros(labels.max() + 1))
        return self.rebuilt(empty.tally(self.prepare(x), weights, labels, monitor), monitor), labels

    def _values_per_row(self, rows: Prepared) -> int:
        return int(len(self.mass) + 2 * rows.shape[1])

    def mean_distances(self, rows: Prepared, monitor: Monitor) -> Floats:
        means = np.empty((len(rows), len(self.mass)))
        for some in blocks_of(len(rows), self._values_per_row(rows), monitor):
            shares, present = self._at_knots(rows[some])
            sums = shares @ self.table.reshape(-1, len(self.mass)) + rows[some, -1:]
            means[some] = sums / present[:, None]
        return means

    def tally(self, rows: Prepared, weights: Floats, parts: Codes, monitor: Monitor) -> Tally:
        """Shape (columns * slots + 1, k): each cluster's weight at each knot, and then its mass."""
        k, width = len(self.mass), 2 * len(self.used)
        sums = np.zeros((len(self.used) * self.slots + 1) * k)
        for some in blocks_of(len(rows), width, monitor):
            shares = self._at_knots(rows[some])[0]
            places = shares.indices.reshape(-1, width) * k + parts[some, None]
            terms = shares.data.reshape(-1, width) * weights[some, None]
            sums += np.bincount(places.ravel(), terms.ravel(), len(sums))
        sums[-k:] = np.bincount(parts, weights, k)
        return sums.reshape(-1, k)

    def rebuilt(self, tally: Tally, monitor: Monitor) -> Summary:
        mass, shares = tally[-1], tally[:-1].reshape(len(self.used), self.slots, -1)
        totals = shares.sum(axis=1, keepdims=True)
        shares = shares / np.where(totals > 0, totals, 1)
        table = np.ones(shares.shape)  # a category without a knot differs from every member
        for at, knots in enumerate(self.knots):
            own, differences = shares[at, : len(knots)], table[at, : len(knots)]
            if self.unordered[at]:
                differences -= own
            else:  # a gap between knots counts for all the weight on its far side
                gaps = np.diff(knots)[:, None]
                differences[0] = 0
                differences[1:] = np.cumsum(np.cumsum(own[:-1], axis=0) * gaps, axis=0)
                differences[-2::-1] += np.cumsum(np.cumsum(own[:0:-1], axis=0) * gaps[::-1], axis=0)
        table *= self.weights[:, None, None]
        return self._with(table=table, mass=mass, within=mass * (shares * table).sum((0, 1)) / 2)


def _positions(values: Floats, knots: Floats) -> tuple[Floats, Floats]:
    """Each value's position among the knots, and how far it lies beyond the outer ones."""
    inside = values.clip(knots[0], knots[-1])
    below = np.searchsorted(knots, inside, side="right") - 1
    gaps = np.append(np.diff(knots), 1)
    return below + (inside - knots[below]) / gaps[below], np.abs(values - inside)


def _distinct(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    distinct, places = np.unique(values, return_inverse=True)
    return distinct, np.bincount(places, weights).astype(float)


def _commonest(values: Floats, weights: Floats, most: int) -> Floats:
    distinct, mass = _distinct(values, weights)
    return distinct[np.sort(np.argsort(-mass, kind="stable")[:most])]


def _spread_out(values: Floats, weights: Floats, most: int) -> Floats:
    """Knots at equal steps of the root of mass times width, the product that sets a gap's error."""
    distinct, mass = _distinct(values, weights)
    if len(distinct) <= most:
        return distinct
    # A heavy value must be a knot, or its copies would seem to lie apart from each other.
    by_mass = np.argsort(-mass, kind="stable")
    lighter = np.cumsum(mass[by_mass][::-1])[::-1]
    stands_out = np.flatnonzero((mass[by_mass] * most > 2 * lighter)[: most // 2])
    heavy = by_mass[: stands_out.max(initial=-1) + 1]
    mass[heavy] = 0

    steps = np.sqrt(np.diff(distinct)) * np.sqrt(mass[1:] + mass[:-1])
    # A vast gap needs only its two ends, and must not take all the knots.
    steps = np.minimum(steps, np.sort(steps)[-most // 8])
    reach = np.append(0, np.cumsum(steps))
    chosen = np.searchsorted(reach, np.linspace(0, reach[-1], most - most // 4 - len(heavy)))
    widest = np.argsort(-np.diff(distinct), kind="stable")[: most // 8]
    places: Indices = np.unique([0, *heavy, *chosen[:-1], *widest, *widest + 1, len(distinct) - 1])
    return distinct[places]
