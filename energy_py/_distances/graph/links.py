"""Graphs whose links have positive costs, and the cheapest paths through them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.graph import cheapest_paths, detours
from ..._core.monitor import Monitor
from ..._runtime.machine import instruction_set


class Links(NamedTuple):
    """Point i has the links from bounds[i] up to bounds[i + 1], each to a node and at a cost.

    In a graph the points are the nodes themselves, and each link is listed from both of its ends.
    """

    bounds: Indices
    nodes: Indices
    costs: Floats

    @property
    def n(self) -> int:
        return len(self.bounds) - 1

    @property
    def points(self) -> Indices:
        """The point that each link belongs to."""
        return np.repeat(np.arange(self.n, dtype=np.int64), np.diff(self.bounds))

    @staticmethod
    def at(nodes: Indices) -> Links:
        """Points that are these very nodes."""
        return Links(np.arange(len(nodes) + 1, dtype=np.int64), nodes, np.zeros(len(nodes)))

    def take(self, points: Indices) -> Links:
        counts = self.bounds[points + 1] - self.bounds[points]
        bounds = np.append(0, np.cumsum(counts))
        links = np.arange(bounds[-1]) + np.repeat(self.bounds[points] - bounds[:-1], counts)
        return Links(bounds, self.nodes[links], self.costs[links])

    def followed_by(self, more: Links) -> Links:
        bounds = np.append(self.bounds, self.bounds[-1] + more.bounds[1:])
        return Links(bounds, np.append(self.nodes, more.nodes), np.append(self.costs, more.costs))


def graph_of(n: int, ones: Indices, others: Indices, costs: Floats, monitor: Monitor) -> Links:
    """Each pair comes once, or once each way. Links with a cheaper detour are left out."""
    from scipy.sparse import csr_array

    one_way = csr_array((costs, (ones, others)), shape=(n, n))
    both = one_way.maximum(one_way.T)
    graph = Links(both.indptr.astype(np.int64), both.indices.astype(np.int64), both.data)
    kept = np.flatnonzero(~detours(graph, monitor))
    bounds = np.searchsorted(kept, graph.bounds).astype(np.int64)
    return Links(bounds, graph.nodes[kept], graph.costs[kept])


def contracted(graph: Links, cells: Indices, to_landmark: Floats, monitor: Monitor) -> Links:
    """The graph of the landmarks. Those whose cells touch are linked by the cheapest crossing."""
    ones, others = graph.points, graph.nodes
    crossing = cells[ones] < cells[others]
    ones, others, count = ones[crossing], others[crossing], int(cells.max()) + 1
    costs = to_landmark[ones] + graph.costs[crossing] + to_landmark[others]
    pairs, pair = np.unique(cells[ones] * count + cells[others], return_inverse=True)
    least = np.full(len(pairs), np.inf)
    np.minimum.at(least, pair, costs)
    return graph_of(count, pairs // count, pairs % count, least, monitor)


class Paths:
    """A connected graph, prepared for searches whose results are costs to the power `exponent`."""

    def __init__(self, graph: Links, exponent: float) -> None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

        self._graph, self._exponent = graph, exponent
        nodes, bounds = (
            graph.nodes.astype(np.int32),
            graph.bounds.astype(np.int32),
        )  # for older SciPy
        matrix: Any = csr_array((graph.costs, nodes, bounds), shape=(graph.n, graph.n))
        walk, _ = depth_first_order(minimum_spanning_tree(matrix), 0, directed=False)
        self._places = np.argsort(walk)

    def order(self, starts: Links) -> Indices:
        """Along a walk around the cheapest spanning tree, so that near starts share a search."""
        return np.argsort(self._places[starts.nodes[starts.bounds[:-1]]]).astype(np.int64)

    def between(self, starts: Links, ends: Links | None, monitor: Monitor) -> Floats:
        """Shape (starts, ends); or, without `ends`, condensed between the starts."""
        order = self.order(starts)
        return cheapest_paths(
            self._graph, starts, order, ends, self._exponent, instruction_set(), monitor
        )
