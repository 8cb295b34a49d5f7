"""Path distances between rows, as a source for the kernels and as a ruler for new rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._arrays.copies import Copies
from ..._base.scale import Scale, scaled_weights
from ..._base.types import Codes, Embedded, Floats, Indices
from ..._core.monitor import Monitor
from ..._core.source import largest_distance
from ..._runtime.machine import instruction_set, require_memory
from ..points import Points, PointsRuler
from ..ruler import Ruler
from ..source import Source
from ..stored import MOST_DISTINCT_TO_SHARE, Stored
from .links import Paths
from .neighbours import Neighbours
from .network import Network, Places

_VALUES_AT_ONCE = 1 << 21
_FEWEST_AT_ONCE = 64  # new rows, so that there are searches for several threads


class PathDistances(NamedTuple):
    """Stored in units of 2**log2, since the true values may not fit a float."""

    stored: Stored
    log2: int

    @staticmethod
    def between(x: Floats, network: Network, monitor: Monitor) -> PathDistances:
        places = network.places(x, None, monitor)
        distinct, subset = places.without_repeats()
        shared = len(distinct.x) <= MOST_DISTINCT_TO_SHARE * len(x)
        links, x = distinct if shared else places
        require_memory(
            (8 if network.straightness else 4) * links.n**2,
            f"storing the path distances of {links.n:,} rows",
            "pass algorithm='fast' to kgroups or KGroups, for memory linear in the rows",
        )
        values = _paths(network, 1.0).between(links, None, monitor)
        if network.straightness:
            native, scale = Points(x).open(network.straightness)
            straight = native.condensed(scale.restore(1.0), monitor)
            for at in range(0, len(values), _VALUES_AT_ONCE):  # Ctrl-C is heard between these
                values[at : at + _VALUES_AT_ONCE] *= straight[at : at + _VALUES_AT_ONCE]
        largest = largest_distance(values, instruction_set(), monitor)
        stored = Stored(values, links.n, largest, subset if shared else None)
        return PathDistances(stored, network.log2)

    @property
    def n(self) -> int:
        return self.stored.n

    def take(self, rows: Indices) -> PathDistances:
        return self._replace(stored=self.stored.take(rows))

    def copies(self, monitor: Monitor) -> Copies | None:
        return self.stored.copies(monitor)

    def open(self, alpha: float = 1.0, r_rounding: bool = False) -> Source:
        native, scale = self.stored.open(alpha, r_rounding)
        return Source(native, scale.times(Scale.of(self.log2, alpha)))


class PathRuler(Ruler):
    """It searches the graph again for new rows, so that a model keeps no n**2 distances."""

    def __init__(self, fitted: Floats, network: Network, alpha: float) -> None:
        monitor = Monitor(1)
        self._network, self._search = network, Neighbours(network.rows, monitor)
        self._ends = network.places(fitted, self._search, monitor)
        self._paths, self._scale = _paths(network, alpha), Scale.of(network.log2, alpha)
        exponent = alpha * network.straightness
        self._straight = PointsRuler(Points(self._ends.x), exponent) if exponent else None

    def distances(self, new: Embedded, monitor: Monitor) -> tuple[Floats, Scale]:
        starts = self._network.places(new, self._search, monitor)
        return self._from(starts, monitor).T, self._scale

    def row_sums(
        self, new: Embedded, labels: Codes, weights: Floats | None, k: int, monitor: Monitor
    ) -> tuple[Floats, Scale]:
        starts, positions = self._network.places(new, self._search, monitor).without_repeats()
        by_label = np.argsort(labels, kind="stable")
        used, firsts = np.unique(labels[by_label], return_index=True)
        weights, weight_scale = scaled_weights(weights)
        order, sums = self._paths.order(starts.links), np.zeros((len(starts.x), k))
        step = max(_FEWEST_AT_ONCE, _VALUES_AT_ONCE // len(labels))
        for at in range(0, len(order), step):
            some = order[at : at + step]
            terms = self._from(starts.take(some), monitor)
            if weights is not None:
                terms *= weights
            sums[some[:, None], used] = np.add.reduceat(terms[:, by_label], firsts, axis=1)
        return sums[positions], self._scale.times(weight_scale)

    def _from(self, starts: Places, monitor: Monitor) -> Floats:
        values = self._paths.between(starts.links, self._ends.links, monitor)
        if self._straight is not None:
            straight, scale = self._straight.distances(starts.x, monitor)
            values *= scale.restore(straight).T
        return values


def _paths(network: Network, alpha: float) -> Paths:
    return Paths(network.graph, alpha * (1 - network.straightness) / network.prices.power)
