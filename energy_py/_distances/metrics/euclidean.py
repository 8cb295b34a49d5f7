"""Euclidean, city-block and cosine distance."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays.convert import is_sparse, real_array
from ..._arrays.narrow import Narrow
from ..._arrays.sparse import sparse_if_frame_is
from ..._base.types import Data, Embedded, Floats, RowNumbers
from ..._core.monitor import Monitor
from ..points import Points, PointsRuler
from ..ruler import Ruler
from ..source import Distances
from ..summaries.base import Summary
from ..summaries.kinds import summary_of_points
from .base import Metric


class OnPoints(Metric):
    """A metric that the kernels for `Points` compute."""

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        return self._points(embedded)

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        return PointsRuler(self._points(fitted), alpha)

    def summary(self, sample: Embedded, weights: Floats, k: int, alpha: float) -> Summary:
        special = summary_of_points(self._points(sample), weights, k, alpha)
        return special or super().summary(sample, weights, k, alpha)

    def _points(self, embedded: Floats) -> Points:
        return Points(embedded)


class DenseOrSparse(OnPoints):
    """One that has a counterpart for sparse rows, under the same name."""

    takes_sparse = True

    def read(self, x: Data, name: str) -> tuple[Metric, NDArray[Any]]:
        if not is_sparse(x := sparse_if_frame_is(x, name)):
            return self, real_array(x, name)
        from .sparse import BY_DENSE_NAME

        return BY_DENSE_NAME[self.name].read(x, name)


class Euclidean(DenseOrSparse):
    name, aliases = "euclidean", ("l2",)
    rotation_invariant = True

    def ruler_for_kept(self, rows: Narrow, numbers: RowNumbers, alpha: float) -> Ruler:
        """Its scorer reads narrow rows in place."""
        return self.ruler(rows, alpha)


class CityBlock(DenseOrSparse):
    name, aliases = "cityblock", ("manhattan", "l1")

    def _points(self, embedded: Floats) -> Points:
        return Points(embedded, cityblock=True)


class Cosine(DenseOrSparse):
    """1 - cos is half the squared distance between rows of length 1."""

    name = "cosine"

    def embed(self, x: Floats, rows: RowNumbers | None = None) -> Embedded:
        largest = np.maximum(x.max(axis=1), -x.min(axis=1))
        if not largest.all():
            row = largest.argmin() if rows is None else rows[int(largest.argmin())]
            raise ValueError(
                f"x has only zeros in row {row}, which has no direction for metric='cosine'; "
                "drop it"
            )
        directions = x / largest[:, None]
        directions /= np.sqrt(np.einsum("ij,ij->i", directions, directions))[:, None]
        return directions

    def unembed(self, means: Floats) -> None:
        """The rows' lengths are lost."""

    def _points(self, embedded: Floats) -> Points:
        return Points(embedded, power=2, log2_factor=-1)
