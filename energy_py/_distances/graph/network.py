"""The fitted rows as a graph, and the ways into it from any row."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.narrow import narrowed, widened
from ..._base.types import Floats, Indices
from ..._core.graph import nearest_landmarks
from ..._core.monitor import Monitor
from ..._runtime.transit import received
from .discrete import straightness
from .distinct import positions_in
from .links import Links, contracted, graph_of
from .neighbours import Neighbours, scaled
from .steps import SpacingRule, Steps, Surroundings, connecting_steps

# Powers of lengths leave the range of a float quickly. So a usual step is given a low cost, which
# leaves most room for long ones, and costs stay between bounds whose sums and squares are safe.
_USUAL_LOG2, _MOST_LOG2, _LEAST_COST = -400, 900, 2.0**-1000
_LEAST_POWER_FOR_BOUNDS = 4  # with less, the bounds would let squares of distances overflow


class Prices(NamedTuple):
    """A step costs (length / 2**log2) ** power, for a length in the units of `Neighbours`."""

    power: float
    log2: int

    @staticmethod
    def around(usual_length: float, power: float) -> Prices:
        shift = round(_USUAL_LOG2 / max(power, _LEAST_POWER_FOR_BOUNDS))
        return Prices(power, math.frexp(usual_length)[1] - shift)

    def costs(self, lengths: Floats) -> Floats:
        longest = 2.0 ** (_MOST_LOG2 / max(self.power, _LEAST_POWER_FOR_BOUNDS))
        with np.errstate(over="ignore", under="ignore"):
            costs = np.minimum(np.ldexp(lengths, -self.log2), longest) ** self.power
        return np.maximum(costs, _LEAST_COST, out=costs)  # type: ignore[no-any-return]


class Places(NamedTuple):
    """Rows as they are measured: their links to the graph's nodes, and their coordinates."""

    links: Links
    x: Floats

    def take(self, rows: Indices) -> Places:
        return Places(self.links.take(rows), self.x[rows])

    def without_repeats(self) -> tuple[Places, Indices]:
        """One of the rows that are the same node, and each row's position in what is left."""
        firsts, own = self.links.bounds[:-1], -1 - np.arange(len(self.x))
        keys = np.where(self.links.costs[firsts] == 0, self.links.nodes[firsts], own)
        _, kept, positions = np.unique(keys, return_index=True, return_inverse=True)
        return self.take(kept.astype(np.int64)), positions.astype(np.int64)


class Network(NamedTuple):
    """The graph's nodes are the rows, or else landmarks that stand for them."""

    rows: Floats
    """Distinct and ascending."""
    neighbours: int
    graph: Links
    prices: Prices
    log2: int
    """A root of a cost, times 2**log2, is a distance in the data's units."""
    straightness: float
    surroundings: Surroundings | None
    """Of the rows, if steps are stretched."""
    usual_spacing: float
    landmarks: Indices | None = None
    cells: Indices | None = None
    """Each row's landmark, as a position among them."""
    to_landmark: Floats | None = None
    """The cost of the path there."""
    spacing_exponent: float = 0.5

    @staticmethod
    def of(
        rows: Floats, power: float, neighbours: int, adapt: bool, exponent: float, monitor: Monitor
    ) -> Network:
        search, n = Neighbours(rows, monitor), len(rows)
        surroundings, spacing = None, 0.0
        if n == 1:
            prices = Prices.around(1.0, power)
            graph = Links(np.zeros(2, np.int64), np.empty(0, np.int64), np.empty(0))
        else:
            nearest = search.of_each_other(min(neighbours, n - 1), monitor)
            steps = connecting_steps(search, nearest, monitor)
            lengths, x = steps.lengths, search.x
            if adapt:
                surroundings = Surroundings.of(x, x, nearest, None, monitor)
                spacing = float(np.median(surroundings.spacing))
                for each in (steps, steps.reversed()):
                    lengths = lengths * surroundings.stretch(
                        x, x, each, x, SpacingRule(spacing, exponent), monitor
                    )
            prices = Prices.around(float(np.median(nearest.lengths[:, 0])), power)
            graph = graph_of(n, steps.origins, steps.targets, prices.costs(lengths), monitor)
        log2, straight = search.log2 + prices.log2, straightness(search.x) if adapt else 0.0
        neighbours = min(neighbours, n)
        return Network(
            rows,
            neighbours,
            graph,
            prices,
            log2,
            straight,
            surroundings,
            spacing,
            spacing_exponent=exponent,
        )

    def through(self, landmarks: Indices, monitor: Monitor) -> Network:
        """With only these rows for nodes."""
        cells, costs = nearest_landmarks(self.graph, landmarks, monitor)
        graph = contracted(self.graph, cells, costs, monitor)
        return self._replace(graph=graph, landmarks=landmarks, cells=cells, to_landmark=costs)

    def places(self, x: Floats, search: Neighbours | None, monitor: Monitor) -> Places:
        """A fitted row is its node. Others step to their neighbours, and carry no other's path.

        With landmarks, every row counts as one. `search`, of the fitted rows, is made if needed.
        """
        links = self._entrances(x, search, monitor)
        if self.landmarks is not None:
            x = self.rows[self.landmarks[links.nodes]]
        return Places(links, scaled(x, self.log2))

    def _entrances(self, x: Floats, search: Neighbours | None, monitor: Monitor) -> Links:
        positions = positions_in(self.rows, x, monitor)
        new = np.flatnonzero(positions < 0)
        links = Links.at(positions if self.cells is None else self.cells[positions])
        if not len(new):
            return links
        stepping = self._from_new_rows(x[new], search or Neighbours(self.rows, monitor), monitor)
        points = np.arange(len(x), dtype=np.int64)
        points[new] = len(x) + np.arange(len(new))
        return links.followed_by(stepping).take(points)

    def _from_new_rows(self, new: Floats, search: Neighbours, monitor: Monitor) -> Links:
        nearest = search.of_new_rows(new, self.neighbours, monitor)
        steps = Steps.to(nearest)
        lengths = steps.lengths
        if (fitted := self.surroundings) is not None:
            new, x = scaled(new, search.log2), search.x
            spacing = SpacingRule(self.usual_spacing, self.spacing_exponent)
            own = Surroundings.of(new, x, nearest, fitted, monitor)
            lengths = lengths * own.stretch(new, x, steps, x, spacing, monitor)
            lengths *= fitted.stretch(x, x, steps.reversed(), new, spacing, monitor)
        costs = self.prices.costs(lengths)
        if self.cells is None or self.to_landmark is None:
            bounds = np.arange(len(new) + 1, dtype=np.int64) * self.neighbours
            return Links(bounds, steps.targets, costs)
        best = (costs + self.to_landmark[steps.targets]).reshape(len(new), -1).argmin(axis=1)
        return Links.at(self.cells[nearest.rows[np.arange(len(new)), best]])

    def to_plain(self) -> dict[str, Any]:
        """For storing: no private class, which a later release might rename."""
        parts = self._replace(rows=narrowed(self.rows))._asdict().items()
        return {name: tuple(part) if isinstance(part, tuple) else part for name, part in parts}

    @staticmethod
    def from_plain(plain: dict[str, Any]) -> Network:
        around = plain["surroundings"]
        parts = {
            "rows": widened(plain["rows"]),
            "graph": Links(*plain["graph"]),
            "prices": Prices(*plain["prices"]),
            "surroundings": None if around is None else Surroundings(*around),
        }
        return received(Network(**{**plain, **parts}))
