"""Path distance. The package `graph` does the work."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from ..._arrays.chunks import Chunk, Chunks
from ..._base.arguments import flag, real_number, whole_number
from ..._base.types import Embedded, Floats
from ..._core.monitor import Monitor
from ..._runtime.job import Job
from ..._runtime.machine import require_memory
from ..graph.distinct import distinct_rows
from ..graph.measuring import PathDistances, PathRuler
from ..graph.network import Network
from ..ruler import Ruler
from ..source import Distances
from .base import Metric, Parameterised, RowGraph

_MOST_POWER = 32  # with more, the costs of ordinary data could leave the range of a float
# At the peak of building the graph, as benchmarks/path_speed.py measures it.
_BYTES_PER_STEP, _COPIES_OF_ROWS = 110, 5


def _weighty_rows(chunk: Chunk, _monitor: Monitor) -> Floats:
    return chunk.x if chunk.weights is None else chunk.x[chunk.weights > 0]


class Path(Parameterised):
    """Distance along the data, for clusters of any shape.

    Each distinct row is linked to its nearest `neighbors`, and the shortest links that connect the
    graph are added. A link costs its length to the `power`, and the distance is that root of the
    cheapest path's cost. Many short steps through a cluster are then cheaper than one jump across
    a gap. ``Path(spacing=0)`` is the better choice for most data; ``metric="path"`` takes the
    defaults.

    Parameters
    ----------
    power : float
        From 1 to 32. With more, gaps count for more and the number of steps for less.
    neighbors : int
        If the data have fewer other rows, all of them.
    adaptive : bool
        Stretch a link that runs across the shape of the rows around its ends, or reaches past their
        neighbours, and apply `spacing`. False gives the plain power-weighted shortest path of
        Mckenzie and Damelin.
    spacing : float
        From 0 to 1. A link's length is divided by the relative spacing of the rows around it, to
        this power. That holds a cluster's sparse fringe to its core, but it also lets noise bridge
        two clusters. **Pass 0 for noisy data**, which turns this rule off and keeps the others.

    Notes
    -----
    An exact fit stores the distances, in 4 n**2 bytes. With ``algorithm="fast"``, `kgroups` and
    `KGroups` cluster landmarks in the graph of all the rows, in memory linear in n.

    A new row, or one of weight 0, steps to its nearest fitted rows and changes no other distance.
    The distance need not be of negative type, so energy statistics made from it can be negative.

    References
    ----------
    Mckenzie and Damelin (2019), Power weighted shortest paths for clustering Euclidean data,
    arXiv:1905.13345.

    Examples
    --------
    >>> import numpy as np
    >>> from energy_py import dist, kgroups, metrics
    >>> turn = np.linspace(0, 6.2, 100)
    >>> ring = np.c_[np.cos(turn), np.sin(turn)]
    >>> fit = kgroups(np.r_[ring, 2 * ring], 2, metric="path", init="k-means++", seed=1)
    >>> len(set(fit.cluster[:100])), len(set(fit.cluster[100:]))
    (1, 1)
    >>> dist([[0], [3], [7]], metrics.Path(power=2, adaptive=False))
       1  2
    2  3
    3  5  4
    """

    name = "path"
    no_reference = "paths through a filled box behave quite unlike those along thin shapes"

    spacing: float = 0.5  # as in pickles that have none
    learnt: dict[str, Any]

    def __init__(
        self, power: float = 4, neighbors: int = 10, *, adaptive: bool = True, spacing: float = 0.5
    ) -> None:
        self.power = real_number(power, "power")
        if not 1 <= self.power <= _MOST_POWER:
            raise ValueError(f"power must be from 1 to {_MOST_POWER}, not {power}")
        self.neighbors = whole_number(neighbors, "neighbors")
        self.adaptive = flag(adaptive, "adaptive")
        self.spacing = real_number(spacing, "spacing")
        if not 0 <= self.spacing <= 1:
            raise ValueError(f"spacing must be from 0 to 1, not {spacing}; 0 turns that rule off")

    @property
    def centres(self) -> Literal["medoids"]:
        """The mean of a ring or an arc lies outside it."""
        return "medoids"

    def learn(self, chunks: Chunks, job: Job) -> Metric:
        return self._through(self.graph_of(chunks, job).network)

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        return PathDistances.between(embedded, Network.from_plain(self.learnt), monitor)

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        return PathRuler(fitted, Network.from_plain(self.learnt), alpha)

    def graph_of(self, chunks: Chunks, job: Job) -> RowGraph:
        n, d = chunks.n, chunks.take(np.zeros(1, np.int64)).shape[1]
        require_memory(
            n * (_BYTES_PER_STEP * min(self.neighbors, n) + 8 * _COPIES_OF_ROWS * d),
            f"the graph of {n:,} rows under metric={self!r}",
            "lower neighbors, or fit KGroups on a part of the rows and predict the others",
        )
        parts = chunks.map(_weighty_rows, job, "reading")
        rows, nodes = distinct_rows(np.concatenate([part for _, part in parts]), job.monitor())
        network = Network.of(
            rows, self.power, self.neighbors, self.adaptive, self.spacing, job.monitor()
        )
        return RowGraph(network, nodes, self._through)

    def _through(self, network: Network) -> Path:
        return self._with(learnt=network.to_plain())
