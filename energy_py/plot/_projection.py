"""Coordinates in which to draw observations or distances."""

from __future__ import annotations

import numpy as np

from .._arrays.moments import scatter_root
from .._base.scale import Scale
from .._base.types import Floats, Indices
from .._distances.metrics.euclidean import Euclidean
from .._input.meaning import Input
from .._runtime.job import Job
from ._tails import BULK, HEAVY

_LANDMARKS = 300


def project(
    data: Input, weights: Floats | None, k: int, keep_plane: bool
) -> tuple[Floats, list[str]]:
    """One or two columns, and a title for each.

    With `keep_plane`, one or two columns of plain numbers are drawn as they are, under any metric.
    """
    is_table = not data.is_distances and (
        isinstance(data.array, np.ndarray) or data.names is not None
    )
    is_flat = is_table and data.array.shape[1] <= 2 and data.metric.centres != "none"
    euclidean = is_table and type(data.metric) is Euclidean
    if is_flat and (euclidean or keep_plane) and np.isfinite(x := data.observations()).all():
        return x, [str(name) for name in data.names or ["Feature 1", "Feature 2"][: x.shape[1]]]
    if not euclidean:
        return _classical_scaling(data, weights, k), [
            "Principal coordinate 1",
            "Principal coordinate 2",
        ]
    centred, guides = _centred(data.observations(), weights)
    _, lengths, axes = np.linalg.svd(scatter_root(guides), full_matrices=False)
    shares = np.square(lengths / (lengths[0] or 1))
    shares = np.append(shares / (shares.sum() or 1), 0)
    titles = [f"Principal component {i + 1} ({shares[i]:.0%})" for i in range(2)]
    return _two_columns(centred @ axes[:2].T), titles


def _bulk_radius(radii: Floats) -> float | None:
    """How far out the bulk of the rows lie, if a few are so far that they would set the axes."""
    radius = float(np.quantile(radii, BULK))
    return radius if 0 < HEAVY * radius < radii.max() else None


def _centred(x: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """The rows, and those whose components to take: with heavy tails, far rows are pulled in."""
    weights = np.ones(len(x)) if weights is None else weights / weights.max()
    centred = x - np.median(x[weights > 0], axis=0)
    guides, weights = centred[weights > 0], weights[weights > 0]
    radii = np.hypot.reduce(guides, axis=1)
    if radius := _bulk_radius(radii):
        guides *= (radius / np.maximum(radii, radius))[:, None]
    mean = np.average(guides, axis=0, weights=weights)
    return centred - mean, (guides - mean) * np.sqrt(weights)[:, None]


def _to_landmarks(
    data: Input, weights: Floats | None, k: int, marks: Indices
) -> tuple[Floats, Scale]:
    """No other distance is computed, even under a metric that a fit would store."""
    with Job() as job:
        if data.is_distances:
            native, scale = data.distances(job).open()
            return native.rows(marks, job.monitor()), scale
        x, metric = data.checked(), data.learnt(job, weights, k).for_groups(k)
        embedded = metric.embed(x)
        return metric.ruler(embedded[marks], 1.0).distances(embedded, job.monitor())


def _classical_scaling(data: Input, weights: Floats | None, k: int) -> Floats:
    """Exact for few points. For many, evenly spaced landmarks place the others."""
    rows = np.arange(data.n) if weights is None else np.flatnonzero(weights)
    marks = rows[np.unique(np.linspace(0, len(rows) - 1, _LANDMARKS).astype(int))].astype(np.int64)
    distances, scale = _to_landmarks(data, weights, k, marks)
    squares = distances**2
    radii = np.sqrt(np.median(squares[:, marks], axis=1))
    if radius := _bulk_radius(radii):
        marks, squares = marks[radii <= radius], squares[radii <= radius]
    squares -= squares[:, marks].mean(axis=1, keepdims=True)
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(-squares[:, marks] / 2)
    kept = [i for i in (-1, -2)[: len(values)] if values[i] > 1e-12 * values[-1] > 0]
    return _two_columns(scale.restore(-squares.T @ vectors[:, kept] / (2 * np.sqrt(values[kept]))))


def _two_columns(points: Floats) -> Floats:
    return np.pad(points, [(0, 0), (0, 2 - points.shape[1])])
