"""Row sums of new rows that need no distances. csrc/row_sums/ has the same for rows that move.

Rows are sorted by cluster. Each cluster is measured from one of its own rows, so that nothing
cancels far from the origin, and then multiplied by 2**log2_factor, as the kernels' rows are.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._base.types import Codes, Floats


def _by_cluster(x: Floats, labels: Codes, weights: Floats) -> Iterator[tuple[Floats, Floats]]:
    ends = np.cumsum(np.bincount(labels))[:-1]
    return zip(np.split(x, ends), np.split(weights, ends), strict=True)


class SumsByMeans:
    """Of squared distances: mass |x - mean|^2 + scatter, in O(k d) a row."""

    def __init__(self, x: Floats, labels: Codes, weights: Floats, log2_factor: int) -> None:
        self._factor = math.ldexp(1, log2_factor)
        self._clusters = []
        for rows, own in _by_cluster(x, labels, weights):
            anchor, mass = rows[own.argmax()].astype(float), own.sum()
            gaps = (rows - anchor) * self._factor
            offset = np.einsum("i,ij->j", own / mass, gaps)
            gaps -= offset
            self._clusters.append((anchor, offset, mass, np.einsum("i,ij,ij", own, gaps, gaps)))

    def means_and_masses(self) -> tuple[Floats, Floats]:
        anchors, offsets, masses, _ = map(np.array, zip(*self._clusters, strict=True))
        return anchors + offsets / self._factor, masses

    def row_sums(self, new: Floats) -> Floats:
        sums = np.empty((len(new), len(self._clusters)))
        for cluster, (anchor, offset, mass, scatter) in enumerate(self._clusters):
            gaps = (new - anchor) * self._factor - offset
            sums[:, cluster] = mass * np.einsum("ij,ij->i", gaps, gaps) + scatter
        return sums


class SumsByOrder:
    """Of distances on a line, from the mass and the moment below a value, in O(k log n) a row."""

    def __init__(self, x: Floats, labels: Codes, weights: Floats, log2_factor: int) -> None:
        self._factor = math.ldexp(1, log2_factor)
        self._clusters = []
        for rows, own in _by_cluster(x, labels, weights):
            order = np.argsort(rows[:, 0])
            values, mass = rows[order, 0], np.append(0, np.cumsum(own[order]))
            median = values[min(int(np.searchsorted(mass[1:], mass[-1] / 2)), len(values) - 1)]
            moment = np.append(0, np.cumsum(own[order] * ((values - median) * self._factor)))
            self._clusters.append((values, median, 2 * mass - mass[-1], 2 * moment - moment[-1]))

    def row_sums(self, new: Floats) -> Floats:
        order = np.argsort(new[:, 0])  # sorted look-ups stay in the cache
        ascending, sums = new[order, 0], np.empty((len(new), len(self._clusters)))
        for cluster, (values, median, net_mass, net_moment) in enumerate(self._clusters):
            below = np.searchsorted(values, ascending)
            gaps = (ascending - median) * self._factor
            sums[order, cluster] = gaps * net_mass[below] - net_moment[below]
        return sums
