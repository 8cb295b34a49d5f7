"""What every kind of summary can do."""

from __future__ import annotations

import copy
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..._base.scale import Scale
from ..._base.tolerances import MOVE_TIE
from ..._base.types import Codes, Embedded, Floats, Indices
from ..._core.monitor import Monitor
from ..._runtime.transit import received
from ..ruler import Ruler

Prepared: TypeAlias = Any
"""Rows as `Summary.prepare` gives them. Others may only count them and pick some by position."""
Tally: TypeAlias = Any
"""Sums over some rows. The tallies of different rows under one summary can be added with +."""
RulerMaker: TypeAlias = Callable[[Embedded], Ruler]
Kind = TypeVar("Kind", bound="Summary")

ALONE = 2.0**-40  # a row is alone in a cluster or cell if the others have less of its weight
_VALUES_AT_ONCE = 1 << 18


class Placement(NamedTuple):
    """Where each of n rows belongs. Every array has the shape (n,)."""

    parts: Codes
    """The cluster's number times `Summary.parts`, plus the number of a part of that cluster."""
    means: Floats
    """The mean distance to that cluster."""
    margins: Floats
    """How much more the next best cluster costs; for a row that has moved, minus what it gained."""


class LabelledSample(NamedTuple):
    """A small weighted sample with a row in every cluster."""

    x: Embedded
    labels: Codes
    weights: Floats
    """Of all the rows that each stands for."""
    own_weights: Floats
    """Of the row itself and its copies."""


class Summary(ABC):
    """A summary of k clusters, none of them empty. It never changes, so threads may share it.

    A metric makes a blank one, which knows the data but has no clusters yet, and can only `prepare`
    rows and be `started`. Distances are raised to the power alpha, and are in `scale`. Weights are
    in any unit in which their squares cannot overflow.
    """

    kind: ClassVar[str]
    parts = 1
    """The number of parts that a cluster is divided into."""
    least_gain: ClassVar[float] = 0.0
    """The share of W below which its own error makes a pass not worth repeating."""
    scale: Scale
    mass: Floats
    """Shape (k,): each cluster's weight."""
    within: Floats
    """Shape (k,): each cluster's dispersion. Its bias cancels that of the mean distances, so it
    serves for costs and for comparing partitions, but must not be reported."""

    def prepare(self, x: Embedded) -> Prepared:
        """The rows in the form that the other methods take. It is the same after any `rebuilt`."""
        return x

    def forms(self) -> list[Summary]:
        """Ever finer forms of this blank summary, which is itself the last."""
        return [self]

    @abstractmethod
    def started(
        self,
        sample: LabelledSample,
        generator: np.random.Generator,
        monitor: Monitor,
    ) -> tuple[Summary, Codes]:
        """A summary of a small sample's clusters, and each sampled row's part."""

    @abstractmethod
    def mean_distances(self, rows: Prepared, monitor: Monitor) -> Floats:
        """Shape (n, k): from each row to the members of each cluster."""

    @abstractmethod
    def tally(self, rows: Prepared, weights: Floats, parts: Codes, monitor: Monitor) -> Tally:
        """What these rows add to their parts."""

    @abstractmethod
    def rebuilt(self, tally: Tally, monitor: Monitor) -> Summary:
        """The summary of the rows in one of its own tallies, which must reach every cluster."""

    def place(
        self, rows: Prepared, weights: Floats, parts: Codes | None, monitor: Monitor
    ) -> Placement:
        """Send each row to its cheapest cluster. `parts` says where the summary counts them now."""
        placed = [
            self._place_block(
                rows[some], weights[some], None if parts is None else parts[some], monitor
            )
            for some in blocks_of(len(weights), self._values_per_row(rows), monitor)
        ]
        return Placement._make(map(np.concatenate, zip(*placed, strict=True)))

    def costs(self, means: Floats, weights: Floats | float) -> Floats:
        """Theorem 2.1: the rise in W, over the row's weight, if it joins each cluster."""
        return means * (self.mass / (self.mass + weights)) - self.within / (self.mass + weights)

    def own_costs(self, placed: Placement) -> Floats:
        """The cost of each row in the cluster where it was placed, for a row of little weight."""
        return np.asarray(placed.means - (self.within / self.mass)[placed.parts // self.parts])

    def _values_per_row(self, rows: Prepared) -> int:
        """How many temporary values it takes to place a row."""
        return len(self.mass)

    def _place_block(
        self, rows: Prepared, weights: Floats, parts: Codes | None, monitor: Monitor
    ) -> Placement:
        return self._cheapest(self.mean_distances(rows, monitor), weights, parts)

    def _cheapest(self, means: Floats, weights: Floats, labels: Codes | None) -> Placement:
        """First variation for all the rows at once. The parts that it returns are clusters."""
        costs, each = self.costs(means, weights[:, None]), np.arange(len(means))
        if labels is not None:  # a member's cost is the fall in W if it leaves
            rest = self.mass[labels] - weights
            alone = rest <= ALONE * self.mass[labels]
            fall = means[each, labels] * self.mass[labels] - self.within[labels]
            costs[each, labels] = np.where(alone, -np.inf, fall / np.where(alone, 1, rest))
        best = costs.argmin(axis=1)
        tied = costs <= (costs[each, best] + MOVE_TIE * np.abs(means[each, best]))[:, None]
        best = tied.argmax(axis=1)
        if labels is not None:
            best = np.where(tied[each, labels], labels, best)
        least = costs[each, best]
        costs[each, best] = np.inf
        with np.errstate(invalid="ignore"):
            margins = np.fmax(costs.min(axis=1) - least, 0)
            if labels is not None:
                margins = np.where(best == labels, margins, least - costs[each, labels])
        return Placement(best.astype(np.int32), means[each, best], margins)

    def to_plain(self) -> dict[str, Any]:
        """For storing: no private class, which a later release might rename."""
        state = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return {**state, "kind": self.kind, "scale": tuple(self.scale)}

    @classmethod
    def from_plain(cls: type[Kind], plain: dict[str, Any], make_ruler: RulerMaker) -> Kind:
        """The inverse of `to_plain`."""
        summary = cls.__new__(cls)
        vars(summary).update({name: received(value) for name, value in plain.items()})
        summary.scale = Scale(*plain["scale"])
        return summary

    def _with(self: Kind, **changes: object) -> Kind:
        """A copy with other attributes, and without those that were cached."""
        changed = copy.copy(self)
        for name in _cached_names(type(self)):
            vars(changed).pop(name, None)
        vars(changed).update(changes)
        return changed


@functools.cache
def _cached_names(kind: type) -> list[str]:
    return [
        name for name in dir(kind) if isinstance(getattr(kind, name), functools.cached_property)
    ]


def blocks_of(n: int, values_per_row: int, monitor: Monitor) -> Iterator[slice]:
    """Runs of rows whose temporary arrays stay small. The work can be stopped between them."""
    step = max(64, _VALUES_AT_ONCE // values_per_row)
    for at in range(0, n, step):
        monitor.check()
        yield slice(at, at + step)


def random_members(
    labels: Codes, count: int, generator: np.random.Generator, weights: Floats
) -> list[Indices]:
    """For each cluster, the positions of up to `count` of its rows, drawn by their weights."""
    order = np.argsort(generator.exponential(size=len(labels)) / weights)
    order = order[np.argsort(labels[order], kind="stable")]
    return [rows[:count] for rows in np.split(order, np.cumsum(np.bincount(labels))[:-1])]
