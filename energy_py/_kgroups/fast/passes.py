"""Passes over weighted rows in memory, which move them between summarised clusters.

A pass sends every row to its cheapest cluster, and then rebuilds the summary, as Lloyd's algorithm
does for k-means. Nearly all moves are made by the rows that lie close to a border. So each pass
over all the rows is followed by several over those rows alone, while the others keep their tally.
If the border rows are many, they are treated in the same way in their turn.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Codes, Floats, Indices, Mask
from ..._core.monitor import Monitor
from ..._distances.summaries.base import Placement, Prepared, Summary, Tally
from .labelling import first_least_by_cluster

TOLERANCE = 1e-6  # a pass that gains less than this share of W is the last
_BORDER_SHARE = 0.15  # of the rows
_FEWEST_FOR_A_BORDER = 6000  # with fewer rows, a pass costs little more than rebuilding the summary
_MOST_BORDER_PASSES = 10
_PATIENCE = 3  # passes without a lower W. Rows that all move at once can go round in a cycle
_BORDER_FALL = 0.02  # passes over a border end when their gains have fallen to this share


class Summarised(NamedTuple):
    """A partition of some rows, and its summary."""

    summary: Summary
    parts: Codes
    margins: Floats
    """As the last pass over all these rows found them."""
    costs: Floats = np.zeros(0)
    """Each row's part of W, as that pass found it. `settle` gives these, unless rows are fixed."""
    passes: int = 0
    moves: int = 0
    """In the last pass, if the passes ran out; and 0 if the partition has settled."""
    gain: float = math.inf
    """The fall in W that the last pass promised."""

    @property
    def labels(self) -> Codes:
        return self.parts // np.int32(self.summary.parts)

    @property
    def within(self) -> Floats:
        return self.summary.within

    @property
    def W(self) -> float:
        """For comparing partitions of the same rows. The summary's own dispersions would not do:
        they are too high, but in a row's cost that error nearly cancels."""
        return float(self.costs.sum())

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
    return Summarised(summary, placed.parts, placed.margins)


class Fixed(NamedTuple):
    """The rows that take no part in some passes."""

    base: Summary
    tally: Tally = 0
    """Their tally under `base`."""
    held: Mask | bool = False
    """Shape (k,): whether a cluster has some of them."""

    def with_rows(self, rows: Prepared, weights: Floats, parts: Codes, monitor: Monitor) -> Fixed:
        """These rows too, unless their weight is 0."""
        base = self.base
        held = np.bincount(parts // base.parts, weights, len(base.mass)) > 0
        return Fixed(base, self.tally + base.tally(rows, weights, parts, monitor), self.held | held)

    def summary_with(
        self, rows: Prepared, weights: Floats, parts: Codes, monitor: Monitor
    ) -> Summary:
        """The summary of the fixed rows and these."""
        base = self.base
        return base.rebuilt(self.tally + base.tally(rows, weights, parts, monitor), monitor)


def settle(
    start: Summarised,
    rows: Prepared,
    weights: Floats,
    tolerance: float,
    most_passes: int,
    monitor: Monitor,
    fixed: Fixed | None = None,
) -> Summarised:
    """Make passes until one lowers W by less than the share `tolerance` of it.

    If other rows are `fixed`, the passes also end when their gains have become small beside the
    largest one, as it is then time to look at those other rows again.
    """
    others, fall = (Fixed(start.summary), 0.0) if fixed is None else (fixed, _BORDER_FALL)
    parts, margins, largest = start.parts.copy(), start.margins, 0.0
    tolerance = max(tolerance, start.summary.least_gain)
    levels: list[float] = []  # of W
    while len(levels) < most_passes:
        monitor.check()
        if len(parts) < _FEWEST_FOR_A_BORDER or not len(border := _near_a_border(margins)):
            summary = others.summary_with(rows, weights, parts, monitor)
        else:
            inner_weights = weights.copy()
            inner_weights[border] = 0
            settled = settle(
                Summarised(others.base, parts[border], margins[border]),
                rows[border],
                weights[border],
                tolerance / 2,
                _MOST_BORDER_PASSES,
                monitor,
                others.with_rows(rows, inner_weights, parts, monitor),
            )
            summary, parts[border] = settled.summary, settled.parts

        placed = summary.place(rows, weights, parts, monitor)
        _keep_every_cluster(summary, placed.parts, slice(None), parts, others.held)
        moves, gain = _moves_and_gain(summary, placed, parts, weights)
        parts, margins, largest = placed.parts, placed.margins, max(largest, gain)
        levels.append(summary.within.sum())
        stalled = min(levels[-_PATIENCE:]) >= min(levels[:-_PATIENCE], default=math.inf)
        if stalled or gain <= max(tolerance * levels[-1], fall * largest):
            moves = 0
            break
    costs = weights * summary.own_costs(placed) if fixed is None else np.zeros(0)
    summary = others.summary_with(rows, weights, parts, monitor)
    return Summarised(summary, parts, margins, costs, start.passes + len(levels), moves, gain)


def _near_a_border(margins: Floats) -> Indices:
    """The rows with the smallest margins; or none, if ties would make them too many."""
    count = int(_BORDER_SHARE * len(margins))
    # Slightly above the quantile, so that rounding does not decide between equal margins.
    bar = max(np.partition(margins, count)[count], 0) * (1 + 1e-9)
    border = np.flatnonzero(margins <= bar)
    return border if len(border) <= 2 * count else border[:0]


def _moves_and_gain(
    summary: Summary, placed: Placement, before: Codes, weights: Floats
) -> tuple[int, float]:
    """How many rows have changed cluster, and the fall in W that their moves promise."""
    moved = np.flatnonzero(placed.margins < 0)
    moved = moved[placed.parts[moved] // summary.parts != before[moved] // summary.parts]
    return len(moved), float(-(weights[moved] * placed.margins[moved]).sum())


def _keep_every_cluster(
    summary: Summary,
    parts: Codes,
    places: Indices | slice,
    before: Codes,
    held: Mask | bool = False,
) -> None:
    """Change `parts` so that, if a cluster would be empty, its earlier members at `places` stay."""
    k, count = len(summary.mass), summary.parts
    for _ in range(k):  # each round saves a cluster for good, but may empty another
        present = (np.bincount(parts // count, minlength=k) > 0) | held
        if present.all():
            return
        parts[places] = np.where(present[before // count], parts[places], before)
