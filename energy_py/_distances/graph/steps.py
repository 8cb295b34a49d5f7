"""The steps that paths are made of: which rows they join, and how long they count."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.graph import patch_scatter, scatter_along
from ..._core.monitor import Monitor
from .neighbours import TIE, Nearest, Neighbours

# The last two, and the default exponent on spacing, were chosen together on the sets of
# benchmarks/battery.py, and values near them do nearly as well. Each end of a step stretches it by
# the square root of their factors.
_PATCH_SIZE = 10  # however many neighbours there are, so that the work stays linear in them
_ACROSS = 3.0  # for a step at right angles to a flat patch
_BEYOND = 1.5  # for a step past the row's farthest neighbour


# Rows that lie this many times closer together than usual begin to count as near copies, and at the
# second they count as lying at the usual spacing. The battery has none beyond the first.
_TIGHT, _NEAR_COPIES = 45, 120
# Rows that lie this many times closer together than the sparsest tenth do not set what is usual.
_FAR_BELOW_THE_REST = 300


class SpacingRule(NamedTuple):
    usual: float
    """The logarithm of the usual spacing."""
    exponent: float


def _without_clumps(spacing: Floats, usual: float) -> Floats:
    """A clump of near copies is one place, as exact copies are, and no sign of a dense cluster."""
    share = (usual - spacing - math.log(_TIGHT)) / math.log(_NEAR_COPIES / _TIGHT)
    return np.asarray(spacing + (usual - spacing) * np.clip(share, 0, 1))


class Steps(NamedTuple):
    origins: Indices
    targets: Indices
    lengths: Floats

    @staticmethod
    def to(nearest: Nearest) -> Steps:
        queries, count = nearest.rows.shape
        origins = np.repeat(np.arange(queries, dtype=np.int64), count)
        return Steps(origins, nearest.rows.reshape(-1), nearest.lengths.reshape(-1))

    def reversed(self) -> Steps:
        return Steps(self.targets, self.origins, self.lengths)


def connecting_steps(search: Neighbours, nearest: Nearest, monitor: Monitor) -> Steps:
    """To each row's neighbours, and the shortest that join the islands which those leave.

    In each round of Borůvka's algorithm every island takes its shortest link, which at least halves
    their number.
    """
    parts = [Steps.to(nearest)]
    count, islands = _islands(search.n, parts[0].origins, parts[0].targets)
    while count > 1:
        links = Steps(*search.shortest_links(islands, monitor))
        parts.append(links)
        count, merged = _islands(count, islands[links.origins], islands[links.targets])
        islands = merged[islands]
    return Steps._make(map(np.concatenate, zip(*parts, strict=True)))


def _islands(n: int, origins: Indices, targets: Indices) -> tuple[int, Indices]:
    """The number of connected parts, and each node's part. `origins` may come in any order."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    ends = origins.astype(np.int32), targets.astype(np.int32)  # for older SciPy
    matrix = csr_array((np.ones(len(origins)), ends), shape=(n, n))
    count, parts = connected_components(matrix, directed=False)
    return count, parts.astype(np.int64)


class Surroundings(NamedTuple):
    """What lies around each of some points. Its patch is the point and its nearest fitted rows."""

    members: Indices
    """Those rows, shape (points, patch size)."""
    scatter: Floats
    """The patch's sum of squares about its mean."""
    reach: Floats
    """The distance to its farthest neighbour."""
    own_spacing: Floats
    """The logarithm of its mean distance from the members."""
    spacing: Floats
    """The mean of that over the patch, which is steadier."""

    @staticmethod
    def of(
        points: Floats, x: Floats, nearest: Nearest, fitted: Surroundings | None, monitor: Monitor
    ) -> Surroundings:
        """`fitted` are the surroundings of the rows of x, unless the points are those rows."""
        size = _PATCH_SIZE if fitted is None else fitted.members.shape[1]
        members = np.ascontiguousarray(nearest.rows[:, :size])
        own = np.log(nearest.lengths[:, :size].mean(axis=1))
        known = own if fitted is None else fitted.own_spacing
        ordinary = known > np.quantile(known, 0.9) - math.log(_FAR_BELOW_THE_REST)
        own = _without_clumps(own, float(np.median(known[ordinary])))
        theirs = (own if fitted is None else fitted.own_spacing)[members].sum(axis=1)
        scatter = patch_scatter(points, x, members, monitor)
        reach = nearest.lengths[:, -1] * (1 + TIE)
        return Surroundings(members, scatter, reach, own, (own + theirs) / (members.shape[1] + 1))

    def stretch(
        self,
        points: Floats,
        x: Floats,
        steps: Steps,
        targets: Floats,
        rule: SpacingRule,
        monitor: Monitor,
    ) -> Floats:
        """The factor that these points put on the steps which they take to rows of `targets`."""
        origins, to, lengths = steps
        share = scatter_along(points, x, self.members, origins, targets, to, lengths, monitor)
        share /= np.maximum(self.scatter, np.finfo(float).tiny)[origins]
        factors = _ACROSS / (1 + (_ACROSS - 1) * np.clip(share, 0, 1, out=share))
        factors *= np.where(lengths > self.reach[origins], _BEYOND, 1.0)
        factors *= np.exp(-rule.exponent * (self.spacing - rule.usual))[origins]
        return np.sqrt(factors, out=factors)
