"""Minkowski's distances, with their limit, Chebyshev's, and squared Euclidean distance."""

from __future__ import annotations

import math

from ..._base.arguments import real_number
from ..._base.types import Embedded, Floats
from ..._core.monitor import Monitor
from ..points import AnyPoints, Points, PointsRuler
from ..ruler import Ruler
from ..source import Distances, Source
from ..summaries.base import Summary
from ..summaries.cells import Cells
from ..summaries.kinds import summary_of_points
from .base import Metric, Parameterised
from .formula import ByFormula, Formula

_AS_GOOD_AS_INFINITE = 2.0**40  # a larger p moves a distance by less than 1e-11 of itself
_MOST_OCTAVES = 100  # by which a distance may exceed its largest difference, and be squared


class Minkowski(Parameterised, ByFormula):
    """Minkowski's distance: ``sum(|a - b| ** p) ** (1 / p)``. No distances are stored.

    Parameters
    ----------
    p : float
        Above 0. 1 gives city-block distance, 2 Euclidean and ``inf`` Chebyshev's. The distance is
        of negative type if p is at most 2 and `kgroups` has ``alpha`` at most p.

    Examples
    --------
    >>> from energy_py import dist, metrics
    >>> dist([[0, 0, 0], [3, 4, 5]], metrics.Minkowski(3))
       1
    2  6
    """

    name, aliases = "minkowski", ("m", "mi", "pnorm")

    def __init__(self, p: float = 2.0) -> None:
        if not real_number(p, "p") > 0:
            raise ValueError(f"p must be above 0, not {p}")
        self.p = float(p)

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        if self.p in (1, 2):
            return Points(embedded, cityblock=self.p == 1)
        return super().distances(embedded, monitor)

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        if self.p in (1, 2):
            return PointsRuler(Points(fitted, cityblock=self.p == 1), alpha)
        return super().ruler(fitted, alpha)

    def summary(self, sample: Embedded, weights: Floats, k: int, alpha: float) -> Summary:
        points = Points(sample, cityblock=self.p == 1)
        special = summary_of_points(points, weights, k, alpha) if self.p in (1, 2) else None
        return special or super().summary(sample, weights, k, alpha)

    def _formula(self, embedded: Floats) -> Formula:
        d = embedded.shape[1]
        if self.p > _AS_GOOD_AS_INFINITE or d == 1:
            return Formula("chebyshev", embedded, degree=1)
        if self.p < (least := math.log2(d) / _MOST_OCTAVES):
            raise ValueError(
                f"metric={self!r} makes distances too large to add up over {d} columns; raise p "
                f"above {least:.2g}"
            )
        return Formula("minkowski", embedded, [self.p], degree=1)


class Chebyshev(ByFormula):
    name, aliases = "chebyshev", ("ch", "cheb", "cheby", "chebychev")

    def _formula(self, embedded: Floats) -> Formula:
        return Formula("chebyshev", embedded, degree=1)


class _Squares(AnyPoints):
    def open(self, alpha: float = 1.0, r_rounding: bool = False) -> Source:
        if not r_rounding:
            return Points(self.x, power=2).open(alpha)
        # `Points` would square a rounded root, as R does, and so turn 2 into 2.0000000000000004.
        return Formula("sqeuclidean", self.x, degree=2).open(alpha, r_rounding)


class SquaredEuclidean(Metric):
    name, aliases = "sqeuclidean", ("sqe", "sqeuclid")

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        return _Squares(embedded)

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        return PointsRuler(Points(fitted, power=2), alpha)

    def summary(self, sample: Embedded, weights: Floats, k: int, alpha: float) -> Summary:
        return Cells(Points(sample, power=2), k, alpha)
