"""Fitted clusters, kept so that other rows can be scored against them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.monitor import Monitor
from .._fit.exact import Partition
from .._fit.joining import best_cluster, joining_cost
from .._input.metrics import Geometry
from .._runtime.transit import received
from .._sources import Points, Unit
from .._types import Codes, Floats

_DISTANCES_AT_ONCE = 1 << 21  # under a metric that is not tuned
_MARGIN = 1e-9  # by which bounds must decide, far above their rounding


def sums_between(
    members: Points,
    labels: Codes,
    weights: Floats | None,
    k: int,
    others: Floats,
    alpha: float,
    monitor: Monitor,
) -> tuple[Floats, Unit]:
    """The row sums of `others` over labelled members, shape (len(others), k)."""
    native, unit = members._replace(x=np.concatenate([members.x, others])).open(alpha)
    rows = np.arange(members.n, dtype=np.int64)
    labels, weights = received((labels, weights))  # this may be a Dask worker
    return native.sums_from(rows, labels, weights, k, members.n, native.n, monitor), unit


def distances_from(
    centres: Floats, x: Floats, geometry: Geometry, alpha: float, monitor: Monitor
) -> tuple[Floats, Unit]:
    """Shape (len(centres), len(x))."""
    if not geometry.tuned:
        return geometry.between(centres, x) ** alpha, Unit(1, 0)
    native, unit = geometry.points(np.concatenate([centres, x])).open(alpha)
    return native.rows(np.arange(len(centres), dtype=np.int64), monitor)[:, len(centres) :], unit


class Reference(NamedTuple):
    """Members are sorted by cluster. `within`, row sums and costs are all in `unit`."""

    geometry: Geometry
    alpha: float
    members: Floats
    """Embedded rows; under the metric "precomputed", their positions."""
    labels: Codes
    weights: Floats
    within: Floats
    unit: Unit

    @staticmethod
    def of(
        partition: Partition, geometry: Geometry, alpha: float, x: Floats, weights: Floats | None
    ) -> Reference:
        weights = np.ones(len(x)) if weights is None else weights
        order = np.argsort(partition.labels, kind="stable")
        order = order[weights[order] > 0]
        labels, within, unit = partition.labels[order], partition.within, partition.unit
        return Reference(geometry, alpha, x[order], labels, weights[order], within, unit)

    def to_plain(self) -> dict[str, Any]:
        """For storing: no private class, which a later release might rename."""
        return {**self._asdict(), "geometry": tuple(self.geometry), "unit": tuple(self.unit)}

    @staticmethod
    def from_plain(plain: dict[str, Any]) -> Reference:
        parts = {"geometry": Geometry(*plain["geometry"]), "unit": Unit(*plain["unit"])}
        return Reference(**{**plain, **parts})

    @property
    def _firsts(self) -> NDArray[np.intp]:
        return np.searchsorted(self.labels, np.arange(len(self.within)))

    @property
    def mass(self) -> Floats:
        return np.add.reduceat(self.weights, self._firsts)

    def costs(self, x: Floats, rows: Sequence[int], monitor: Monitor) -> Floats:
        """The rise in W if a row joined each cluster. `rows` are the rows' numbers, for errors."""
        return joining_cost(self._sums(self._embed(x, rows), monitor), self.within, self.mass, 1)

    def assign(
        self, x: Floats, rows: Sequence[int], weights: Floats | None, monitor: Monitor
    ) -> Codes:
        """The cluster whose W rises least if the row joins it."""
        x = self._embed(x, rows)
        weight = np.ones((len(x), 1)) if weights is None else weights[:, None]
        labels = self._certain(x, weight, monitor)
        if len(doubtful := np.flatnonzero(labels < 0)):
            sums = self._sums(x[doubtful], monitor)
            labels[doubtful] = best_cluster(sums, self.within, self.mass, weight[doubtful])
        return labels

    def _embed(self, x: Floats, rows: Sequence[int]) -> Floats:
        if self.geometry.metric == "precomputed" and x.min() < 0:
            row = rows[int(np.argmax(x.min(axis=1) < 0))]
            raise ValueError(f"X has a negative distance in row {row}; distances are at least 0")
        return self.geometry.embed(x, rows)

    def _sums(self, x: Floats, monitor: Monitor) -> Floats:
        if self.geometry.tuned:
            members, k = self.geometry.points(self.members), len(self.within)
            sums, unit = sums_between(members, self.labels, self.weights, k, x, self.alpha, monitor)
            return unit.over(self.unit).restore(sums)
        step = max(1, _DISTANCES_AT_ONCE // (len(self.members) * x.shape[1]))
        parts = [self._untuned_sums(x[at : at + step]) for at in range(0, len(x), step)]
        return Unit(1, 0).over(self.unit).restore(np.concatenate(parts))

    def _untuned_sums(self, x: Floats) -> Floats:
        if self.geometry.metric == "precomputed":
            distances = x[:, self.members[:, 0].astype(int)]
        else:
            distances = self.geometry.between(x, self.members)
        return np.add.reduceat(distances**self.alpha * self.weights, self._firsts, axis=1)

    def _certain(self, x: Floats, weight: Floats, monitor: Monitor) -> Codes:
        """Labels that the clusters' means settle, in O(k) a row; -1 for the other rows.

        With q the squared distance to a cluster's mean and v its variance, Jensen's inequality
        puts the mean of |x - y|^p between q^(p/2) and (q + v)^(p/2), for p from 1 to 2.
        """
        cosine = self.geometry.metric == "cosine"
        p, k = self.alpha * (1 + cosine), len(self.within)
        euclidean = self.geometry.tuned and self.geometry.metric != "cityblock"
        if not (euclidean and 1 <= p <= 2 and len(self.members) > 32 * k and k > 1):
            return np.full(len(x), -1, dtype=np.int32)

        mass, firsts, anchors = self.mass, self._firsts, self.members[self._firsts]
        shares = self.weights / mass[self.labels]
        offsets = np.add.reduceat((self.members - anchors[self.labels]) * shares[:, None], firsts)
        means = anchors + offsets
        squares, unit = distances_from(means, x, Geometry("euclidean"), 2.0, monitor)
        scale = 2.0 ** (-unit.octave // 2)
        spread = np.square((self.members - means[self.labels]) * scale).sum(axis=1)
        variances = np.add.reduceat(spread * shares, firsts)
        # The means are rounded. Where that shows beside the spread, the lower bound is not safe.
        rounding = np.abs(means - anchors - offsets).max(axis=1) * scale
        if (rounding > 1e-11 * np.sqrt(variances)).any():
            return np.full(len(x), -1, dtype=np.int32)

        # A cosine distance is half the squared distance between unit rows.
        to_unit = Unit.of(unit.octave // 2 * (1 + cosine) - cosine, self.alpha).over(self.unit)
        slope, intercept = to_unit.restore(mass)[:, None], self.within[:, None]
        least = (slope * squares ** (p / 2) - intercept) / (mass[:, None] + weight.T)
        best, at = least.argmin(axis=0), np.arange(len(x))
        most = slope[best, 0] * (squares[best, at] + variances[best]) ** (p / 2) * (1 + _MARGIN)
        least[best, at] = np.inf
        settled = (most - self.within[best]) / (mass[best] + weight[:, 0]) < least.min(axis=0)
        return np.where(settled, best, -1).astype(np.int32)
