"""Metrics: how observations become points that the kernels can measure."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.monitor import Monitor
from .._runtime.machine import require_memory
from .._sources import Distances, Points
from .._types import Floats, Metric
from .stored import stored_distances

TUNED = ("euclidean", "cityblock", "cosine", "mahalanobis")
LEARNT = ("mahalanobis", "seuclidean")
# scikit-learn's names, and SciPy's short ones for the metrics that must not learn from each part.
_ALIASES = {"manhattan": "cityblock", "l1": "cityblock", "l2": "euclidean"}
_ALIASES |= {"mahal": "mahalanobis", "mah": "mahalanobis", "se": "seuclidean", "s": "seuclidean"}
_SINGULAR = 1e-7  # the least ratio of the standardised data's singular values
_PAIRS_AT_ONCE = 1 << 24  # features times pairs in a call to SciPy, which Ctrl-C cannot stop


def metric_name(metric: object) -> Metric:
    if isinstance(metric, str):
        return _ALIASES.get(metric.lower(), metric.lower())
    if not callable(metric):
        raise TypeError(f"metric must be a name or a callable, not {type(metric).__name__}")
    return metric


class Geometry(NamedTuple):
    """A metric, with what it has learnt from the data, so that new rows are measured alike."""

    metric: Metric
    centre: Floats | None = None
    scale: Floats | None = None
    rotation: Floats | None = None

    @property
    def tuned(self) -> bool:
        return self.metric in TUNED

    def embed(self, x: Floats, rows: Sequence[int] | NDArray[Any] | None = None) -> Floats:
        """Coordinates for `points` or `between`. `rows` are the rows' numbers, for the error."""
        if self.metric == "cosine":
            return _unit_rows(x, rows)
        if self.centre is None or self.scale is None:
            return x
        standardised = (x - self.centre) / self.scale
        if self.rotation is None:
            return standardised
        # Not BLAS, whose rounding varies by row: duplicates must stay duplicates.
        return np.ascontiguousarray(np.einsum("ij,jk->ik", standardised, self.rotation))

    def points(self, embedded: Floats) -> Points:
        return Points(embedded, self.metric == "cityblock", self.metric == "cosine")

    def distances(self, embedded: Floats, monitor: Monitor) -> Distances:
        if self.tuned:
            return self.points(embedded)
        n, d = embedded.shape
        require_memory(
            4 * n * n,
            f"storing the distances of {n:,} rows",
            f"use one of the metrics {TUNED}, which store none, or pass sample_size",
        )
        if n * n * d <= _PAIRS_AT_ONCE:
            values = self._ask_scipy("pdist", embedded)
        else:
            values, end = np.empty(n * (n - 1) // 2), 0
            for row in range(n - 1):
                start, end = end, end + n - row - 1
                values[start:end] = self.between(embedded[[row]], embedded[row + 1 :])[0]
        return stored_distances(values, monitor, self.description)

    def between(self, some: Floats, others: Floats) -> Floats:
        """The matrix of distances under a metric that is not tuned."""
        values = self._ask_scipy("cdist", some, others)
        if not (valid := np.isfinite(values) & (values >= 0)).all():
            raise ValueError(
                f"{self.description} has a distance of {values[~valid][0]}; distances must be "
                "finite and at least 0"
            )
        return values

    @property
    def description(self) -> str:
        return f"x under metric={getattr(self.metric, '__name__', self.metric)!r}"

    def _ask_scipy(self, function: str, *arrays: Floats) -> Floats:
        from scipy.spatial import distance

        measure = getattr(distance, function)
        if callable(self.metric):  # it must not be able to change the caller's rows
            return np.asarray(measure(*map(np.array, arrays), self.metric))
        try:
            name = "euclidean" if self.metric == "seuclidean" else self.metric
            return np.asarray(measure(*arrays, name))
        except ValueError as error:
            raise ValueError(
                f"metric={self.metric!r} failed in SciPy ({error}); use one of {TUNED}, another "
                "name that scipy.spatial.distance.pdist knows, or a callable"
            ) from error


def scatter_root(rows: Floats) -> Floats:
    """A small matrix with the rows' cross-products, and so their principal axes."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


class Moments(NamedTuple):
    """All that a covariance needs of some rows. Weights count as repeats, as they do in W."""

    mass: float
    mean: Floats
    root: Floats
    """root.T @ root is the weighted scatter. Unlike that, it has no squares to overflow."""

    @staticmethod
    def of(x: Floats, weights: Floats | None) -> Moments | None:
        weights = np.ones(len(x)) if weights is None else weights
        if not weights.any():
            return None
        mass, anchor = float(weights.sum()), x[weights.argmax()]
        mean = anchor + (weights / mass) @ (x - anchor)  # exact for a constant column
        return Moments(mass, mean, scatter_root((x - mean) * np.sqrt(weights)[:, None]))

    def joined(self, other: Moments) -> Moments:
        mass, gap = self.mass + other.mass, other.mean - self.mean
        rows = [self.root, other.root, gap * np.sqrt(self.mass / mass * other.mass)]
        root = scatter_root(np.vstack(rows))
        return Moments(mass, self.mean + gap * (other.mass / mass), root)


def learn_geometry(metric: Metric, x: Floats, weights: Floats | None = None) -> Geometry:
    return geometry_of(metric, [Moments.of(x, weights)] if metric in LEARNT else [])


def geometry_of(metric: Metric, parts: Iterable[Moments | None]) -> Geometry:
    """`parts` is read only if the metric has something to learn."""
    if metric not in LEARNT:
        return Geometry(metric)
    mass, mean, root = functools.reduce(Moments.joined, filter(None, parts))
    reach = np.abs(root).max(axis=0)
    if not reach.all():
        raise ValueError(
            f"metric={metric!r} needs a covariance that is not singular, but column "
            f"{reach.argmin()} of x is constant; drop it"
        )
    lengths = reach * np.linalg.norm(root / reach, axis=0)
    # The sample covariance divides by n - 1. Weights that add up to 1 or less are not counts.
    scale = lengths / np.sqrt(mass - 1 if mass > 1 + 1e-9 else mass)
    if metric == "seuclidean":
        return Geometry(metric, mean, scale)
    _, singular, axes = np.linalg.svd(root / lengths, full_matrices=False)
    if len(singular) < len(mean) or singular[-1] < _SINGULAR * singular[0]:
        raise ValueError(
            "metric='mahalanobis' needs a covariance that is not singular, but the columns of x "
            "are linearly dependent or outnumber its rows; drop some, or reduce them by PCA"
        )
    return Geometry(metric, mean, scale, axes.T / singular)


def _unit_rows(x: Floats, rows: Sequence[int] | NDArray[Any] | None) -> Floats:
    reach = np.maximum(x.max(axis=1), -x.min(axis=1))
    if not reach.all():
        row = reach.argmin() if rows is None else rows[int(reach.argmin())]
        raise ValueError(
            f"x has only zeros in row {row}, which has no direction for metric='cosine'; drop it"
        )
    unit: Floats = x / reach[:, None]
    unit /= np.sqrt(np.einsum("ij,ij->i", unit, unit))[:, None]
    return unit
