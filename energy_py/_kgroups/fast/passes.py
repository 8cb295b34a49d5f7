"""Passes over weighted rows in memory, which move them between summarised clusters.

A pass sends every row to its cheapest cluster, and then rebuilds the summary, as Lloyd's algorithm
does for k-means. Nearly all moves are made by the rows that lie close to a border. So each pass over
all the rows is followed by many over those alone, while the other rows keep their tally.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Codes, Floats, Indices, Mask
from ..._core.monitor import Monitor
from ..._distances.summaries.base import Placement, Prepared, Summary, Tally
from .labelling import first_least_by_cluster

TOLERANCE = 1e-6
_BORDER_SHARE = 0.15  # of the rows
_MOST_BORDER_PASSES = 30
_BORDER_FALL = 0.02
_MOST_MOMENTUM = 0.5


class Summarised(NamedTuple):
    """A partition of some rows, and its summary."""

    summary: Summary
    parts: Codes
    margins: Floats
    """As the last pass over all these rows found them."""
    costs: Floats
    """Each row's part of W, for a unit of its weight, as that pass found it."""
    passes: int = 0
    moves: int = 0
    """In the last pass, if the passes ran out; and 0 if the partition has settled."""

    @property
    def labels(self) -> Codes:
        return self.parts // np.int32(self.summary.parts)

    @property
    def within(self) -> Floats:
        return self.summary.within

    @property
    def W(self) -> float:
        """The summary's own, which serves only to compare partitions of the same rows."""
        return math.fsum(self.summary.within.tolist())

    def deepest_rows(self) -> Indices:
        """For each cluster, the position of its row with the widest margin."""
        return first_least_by_cluster(self.labels, -self.margins, len(self.summary.mass))[0]


def extended(
    below: Summarised, places: Indices, rows: Prepared, weights: Floats, monitor: Monitor
) -> Summarised:
    """A partition of a smaller sample, carried to these rows, among which it has these `places`."""
    summary = below.summary
    placed = summary.place(rows, weights, None, monitor)
    _keep_every_cluster(summary, placed.parts, places, below.parts)
    return Summarised(summary, placed.parts, placed.margins, summary.own_costs(placed))


def settle(
    start: Summarised,
    rows: Prepared,
    weights: Floats,
    tolerance: float,
    most_passes: int,
    monitor: Monitor,
) -> Summarised:
    """Make passes until one lowers W by less than the share `tolerance` of it."""
    summary, parts, margins = start.summary, start.parts.copy(), start.margins
    for passes in range(1, most_passes + 1):
        # Slightly above the quantile, so that rounding does not decide between equal margins.
        count = int(_BORDER_SHARE * len(margins))
        bar = max(np.partition(margins, count)[count], 0) * (1 + 1e-9)
        border = np.flatnonzero(margins <= bar)
        inner_weights = weights.copy()
        inner_weights[border] = 0
        inner = summary.tally(rows, inner_weights, parts, monitor)
        held = np.bincount(parts // summary.parts, inner_weights, len(summary.mass)) > 0
        summary, parts[border] = settle_border(
            summary, inner, held, rows[border], weights[border], parts[border], tolerance, monitor
        )
        placed = summary.place(rows, weights, parts, monitor)
        _keep_every_cluster(summary, placed.parts, slice(None), parts)
        moves, gain = _moves_and_gain(summary, placed, parts, weights)
        parts, margins = placed.parts, placed.margins
        if gain <= tolerance * summary.within.sum():
            moves = 0
            break
    costs = summary.own_costs(placed)
    summary = summary.rebuilt(summary.tally(rows, weights, parts, monitor), monitor)
    return Summarised(summary, parts, margins, costs, start.passes + passes, moves)


def settle_border(
    base: Summary,
    inner: Tally,
    held: Mask,
    rows: Prepared,
    weights: Floats,
    parts: Codes,
    tolerance: float,
    monitor: Monitor,
) -> tuple[Summary, Codes]:
    """Passes over the border rows alone: the summary of all rows, and the border rows' new parts.

    `inner` is the tally under `base` of all the other rows, and `held` marks the clusters that
    have some of those.
    """
    summary = base.rebuilt(inner + base.tally(rows, weights, parts, monitor), monitor)
    largest, earlier = 0.0, summary
    for done in range(_MOST_BORDER_PASSES):
        monitor.check()
        share = min((done - 1) / (done + 2), _MOST_MOMENTUM)  # as in Nesterov's method
        target = summary.ahead(earlier, share, monitor) if share > 0 else summary
        placed, earlier = target.place(rows, weights, parts, monitor), summary
        _keep_every_cluster(summary, placed.parts, slice(None), parts, held)
        gain, parts = _moves_and_gain(summary, placed, parts, weights)[1], placed.parts
        summary = base.rebuilt(inner + base.tally(rows, weights, parts, monitor), monitor)
        largest = max(largest, gain)
        if gain <= max(tolerance * summary.within.sum() / 4, _BORDER_FALL * largest):
            break
    return summary, parts


def _moves_and_gain(
    summary: Summary, placed: Placement, before: Codes, weights: Floats
) -> tuple[int, float]:
    """How many rows have changed cluster, and the fall in W that their moves promise."""
    moved = np.flatnonzero(placed.margins < 0)
    moved = moved[placed.parts[moved] // summary.parts != before[moved] // summary.parts]
    return len(moved), float(-(weights[moved] * placed.margins[moved]).sum())


def _keep_every_cluster(
    summary: Summary, parts: Codes, places: Indices | slice, before: Codes, held: Mask | bool = False
) -> None:
    """Where all rows would leave a cluster, its earlier members at `places` stay. Changes `parts`."""
    k, count = len(summary.mass), summary.parts
    for _ in range(k):  # each round saves a cluster for good, but may empty another
        present = np.bincount(parts, minlength=k * count).reshape(k, count).any(axis=1) | held
        if present.all():
            return
        parts[places] = np.where(present[before // count], parts[places], before)
