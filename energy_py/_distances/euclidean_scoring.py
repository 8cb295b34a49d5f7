"""Scoring under Euclidean distance, where bounds settle most rows without any distance."""

from __future__ import annotations

from typing import Literal

import numpy as np

from .._arrays.narrow import Narrow, widened
from .._base.scale import UNSCALED, scaled_weights
from .._base.types import Codes, Embedded, Floats
from .._core.clusters import Clusters
from .._core.monitor import Monitor
from .._core.source import extent_needed
from .._runtime.transit import received
from .closed_forms import SumsByMeans, SumsByOrder
from .points import PointsRuler
from .ruler import Ruler
from .scoring import Members, Scorer
from .source import Source

_FEWEST_IN_OUTLINE, _VALUES_IN_OUTLINE = 64, 1 << 13
_MOST_BYTES_TO_PACK = 16 << 20  # more members are laid out for the kernels as they are needed


def scorer_for(ruler: Ruler, members: Members, monitor: Monitor, guess: bool = False) -> Scorer:
    """The quickest that this ruler allows. With `guess`, upper bounds alone may assign rows."""
    if isinstance(ruler, PointsRuler):
        outline = ruler.fitted.with_rows(_outline(ruler.fitted.x)).open(ruler.alpha)
        if outline.native.euclidean:
            return _EuclideanScorer(ruler, members, outline, monitor, guess)
    return Scorer(ruler, members)


def _outline(x: Narrow) -> Floats:
    """A few rows that span what all of them do. They set the kernels' scale and origin."""
    step = 1 + len(x) // max(_FEWEST_IN_OUTLINE, _VALUES_IN_OUTLINE // x.shape[1])
    return widened(x if step == 1 else np.vstack([x[::step], x.min(axis=0), x.max(axis=0)]))


class _EuclideanScorer(Scorer):
    """It reads the members in place, in whatever type holds them."""

    _ruler: PointsRuler

    def __init__(
        self, ruler: PointsRuler, members: Members, outline: Source, monitor: Monitor, guess: bool
    ) -> None:
        super().__init__(ruler, members)
        self._native, k = outline.native, len(members.within)
        x, labels = received((ruler.fitted.x, members.labels))
        weights, self._weight_scale = scaled_weights(members.weights)
        assert weights is not None
        self._to_members = outline.scale.times(self._weight_scale).over(members.scale)
        self._within = UNSCALED.over(self._to_members).restore(members.within)
        self._in_doubt: Literal["measure", "guess", "leave"] = "guess" if guess else "measure"
        self._formula: SumsByMeans | SumsByOrder | None = None
        log2_factor = self._native.log2_factor
        if self._native.closed_form and ruler.fitted.power * ruler.alpha == 2:
            # A cluster then costs what one row at its mean would, if that had all of its weight.
            self._formula = SumsByMeans(x, labels, weights, log2_factor)
            (x, weights), labels = self._formula.means_and_masses(), np.arange(k, dtype=np.int32)
            self._within, self._in_doubt = np.zeros(k), "leave"
            self._ruler = PointsRuler(ruler.fitted.with_rows(self._native.points), ruler.alpha)
        elif self._native.closed_form:
            self._formula = SumsByOrder(widened(x), labels, weights, log2_factor)
        self.has_wide_copy = x.dtype == np.float64 and self._in_doubt != "leave"
        self._clusters = Clusters(self._native, x, labels, weights, k)
        self._clusters.learn(monitor, sharp=self._in_doubt == "measure")
        if self.has_wide_copy and not guess and x.nbytes <= _MOST_BYTES_TO_PACK:
            self._clusters.pack(monitor)

    def row_sums(self, new: Embedded, monitor: Monitor) -> Floats:
        new = received(new)
        if extent := extent_needed(self._native, new):
            return self._with_far_rows(new, extent, monitor)
        if self._formula is not None:
            return self._to_members.restore(self._formula.row_sums(new))
        return self._to_members.restore(self._clusters.row_sums(new, monitor))

    def assign(self, new: Embedded, weights: Floats, monitor: Monitor) -> Codes:
        new = received(new)
        if isinstance(self._formula, SumsByOrder) or extent_needed(self._native, new):
            return super().assign(new, weights, monitor)
        scaled = UNSCALED.over(self._weight_scale).restore(weights)
        labels = self._clusters.assign(new, self._within, scaled, monitor, self._in_doubt)
        if len(left := np.flatnonzero(labels < 0)):
            labels[left] = super().assign(new[left], weights[left], monitor)
        return labels

    def _with_far_rows(self, new: Floats, extent: float, monitor: Monitor) -> Floats:
        """Rows beyond the fitted scale are measured apart, or the others would underflow."""
        with np.errstate(over="ignore"):
            far = np.abs(new - self._native.points[0]).max(axis=1) >= extent * 2.0**-40
        # From so far away, every member is in one place as far as a float can tell.
        first = self._ruler.fitted.with_rows(self._native.points[:1])
        to_first, scale = PointsRuler(first, self._ruler.alpha, extent).distances(new[far], monitor)
        sums = np.empty((len(new), len(self.mass)))
        mass = UNSCALED.over(self._weight_scale).restore(self.mass)
        scale = scale.times(self._weight_scale).over(self.members.scale)
        sums[far] = scale.restore(to_first.T * mass)
        if not far.all():
            sums[~far] = self.row_sums(new[~far], monitor)
        return sums
