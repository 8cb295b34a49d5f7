"""Euclidean distance after standardising the columns, or after whitening them."""

from __future__ import annotations

import functools
from typing import ClassVar

import numpy as np

from ..._arrays.chunks import Chunk, Chunks
from ..._arrays.moments import Moments
from ..._base.types import Embedded, Floats, RowNumbers
from ..._core.monitor import Monitor
from ..._runtime.job import Job
from .base import Metric
from .euclidean import OnPoints

_SINGULAR = 1e-7  # the least ratio of the standardised data's singular values


def _moments(chunk: Chunk, _monitor: Monitor) -> Moments | None:
    return Moments.of(chunk.x, chunk.weights)


class Standardised(OnPoints):
    name = "seuclidean"
    aliases: ClassVar[tuple[str, ...]] = ("se", "s")

    centre: Floats
    spread: Floats

    def learn(self, chunks: Chunks, job: Job) -> Metric:
        parts = (moments for _, moments in chunks.map(_moments, job, "covariance"))
        mass, mean, root = functools.reduce(Moments.joined, filter(None, parts))
        largest = np.abs(root).max(axis=0)
        if not largest.all():
            raise ValueError(
                f"metric={self!r} needs a covariance that is not singular, but column "
                f"{largest.argmin()} of x is constant; drop it"
            )
        lengths = largest * np.linalg.norm(root / largest, axis=0)
        # The sample covariance divides by n - 1. Weights that add up to 1 or less are not counts.
        spread = lengths / np.sqrt(mass - 1 if mass > 1 + 1e-9 else mass)
        return self._with(centre=mean, spread=spread)._learn_correlations(root / lengths)

    def _learn_correlations(self, root: Floats) -> Metric:
        return self

    def embed(self, x: Floats, rows: RowNumbers | None = None) -> Embedded:
        return (x - self.centre) / self.spread

    def unembed(self, means: Floats) -> Floats:
        return means * self.spread + self.centre

    def scipys_scale(self) -> Floats:
        """What SciPy's function of this name takes after the two rows: the variances."""
        return self.spread**2


class Mahalanobis(Standardised):
    name, aliases = "mahalanobis", ("mahal", "mah")
    rotation_invariant = True

    rotation: Floats

    def _learn_correlations(self, root: Floats) -> Metric:
        _, singular, axes = np.linalg.svd(root, full_matrices=False)
        if len(singular) < root.shape[1] or singular[-1] < _SINGULAR * singular[0]:
            raise ValueError(
                "metric='mahalanobis' needs a covariance that is not singular, but the columns of "
                "x are linearly dependent or outnumber its rows; drop some, or reduce them by PCA"
            )
        return self._with(rotation=axes.T / singular)

    def embed(self, x: Floats, rows: RowNumbers | None = None) -> Embedded:
        # Not BLAS, whose rounding varies by row: duplicates must stay duplicates.
        return np.ascontiguousarray(np.einsum("ij,jk->ik", super().embed(x), self.rotation))

    def unembed(self, means: Floats) -> Floats:
        return super().unembed(np.linalg.solve(self.rotation.T, means.T).T.astype(float))

    def scipys_scale(self) -> Floats:
        """The inverse of the covariance."""
        whitening = self.rotation / self.spread[:, None]
        return whitening @ whitening.T
