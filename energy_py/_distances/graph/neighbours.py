"""Nearest neighbours by Euclidean distance, with ties broken alike in any units."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.graph import Tree, scan_neighbours
from ..._core.monitor import Monitor
from ..points import Points, PointsRuler

# A tree is quick if the data have few dimensions, however many columns they lie in. So it is tried.
_FEWEST_ROWS_FOR_TREE, _PROBES, _USUAL_NEIGHBOURS = 500, 24, 11
# It takes this many times as long as the scan to measure a row, on normal data of 4 to 30 columns.
_SLOWNESS_OF_TREE = 10
_FARTHEST = 2.0**400  # times a typical value. Squares of values up to this stay in range.
_SHORTEST = 2.0**-500  # for distinct rows whose squared distance underflows
TIE = 1e-10  # lengths this close are equal but for rounding


class Nearest(NamedTuple):
    """Both have shape (queries, neighbours), nearest first."""

    rows: Indices
    lengths: Floats


def scaled(x: Floats, log2: int) -> Floats:
    """In units of 2**log2."""
    with np.errstate(over="ignore", under="ignore"):
        result = np.ldexp(x, -log2, order="C")
    return np.clip(result, -_FARTHEST, _FARTHEST, out=result)


def _tree_if_quick(x: Floats, monitor: Monitor) -> Tree | None:
    if len(x) < _FEWEST_ROWS_FOR_TREE:
        return None
    tree = Tree(x, monitor)
    return tree if _SLOWNESS_OF_TREE * tree.effort(_PROBES, _USUAL_NEIGHBOURS) < len(x) else None


class Neighbours:
    """Rows, prepared for searches. Lengths are in units of 2**log2."""

    def __init__(self, x: Floats, monitor: Monitor) -> None:
        sizes = np.maximum(x.max(axis=1), -x.min(axis=1))
        sizes = sizes[sizes > 0]
        middle = (len(sizes) - 1) // 2
        self.log2 = math.frexp(np.partition(sizes, middle)[middle])[1] if len(sizes) else 0
        self.x = scaled(x, self.log2)
        self.n = len(x)
        self._search = _tree_if_quick(self.x, monitor) or PointsRuler(Points(self.x), 1.0)

    def of_each_other(self, count: int, monitor: Monitor) -> Nearest:
        """No row is its own neighbour."""
        if isinstance(self._search, Tree):
            return _from_squares(*self._search.neighbours(None, count, monitor))
        return self._scan(np.arange(self.n, dtype=np.int64), count, monitor)

    def of_new_rows(self, new: Floats, count: int, monitor: Monitor) -> Nearest:
        new = scaled(new, self.log2)
        if isinstance(self._search, Tree):
            return _from_squares(*self._search.neighbours(new, count, monitor))
        native, scale = self._search.against(new)
        rows, lengths = scan_neighbours(native, self.n, count, None, monitor)
        return _nearest(rows, scale.restore(lengths))

    def shortest_links(self, groups: Indices, monitor: Monitor) -> tuple[Indices, Indices, Floats]:
        """For each group, from 0 on: the ends and the length of its shortest link to another."""
        if isinstance(self._search, Tree):
            nearest = _from_squares(*self._search.shortest_links(groups, monitor))
        else:
            nearest = self._scan(groups, 1, monitor)
        others, lengths = nearest.rows[:, 0], nearest.lengths[:, 0]
        least = np.full(groups.max() + 1, np.inf)
        np.minimum.at(least, groups, lengths)
        tied = np.flatnonzero(lengths <= least[groups] * (1 + TIE))
        rows = tied[np.unique(groups[tied], return_index=True)[1]]
        return rows, others[rows], lengths[rows]

    def _scan(self, groups: Indices, count: int, monitor: Monitor) -> Nearest:
        native, scale = Points(self.x).open()
        rows, lengths = scan_neighbours(native, self.n, count, groups, monitor)
        return _nearest(rows, scale.restore(lengths))


def _from_squares(rows: Indices, squares: Floats) -> Nearest:
    return _nearest(rows, np.sqrt(squares, out=squares))


def _nearest(rows: Indices, lengths: Floats) -> Nearest:
    return Nearest(rows, np.maximum(lengths, _SHORTEST, out=lengths))
