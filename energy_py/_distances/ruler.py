"""Measuring new rows against fitted ones."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from .._base.scale import UNSCALED, Scale
from .._base.types import Codes, Embedded, Floats, Indices
from .._core.monitor import Monitor
from .._runtime.transit import received
from .source import Source

_VALUES_AT_ONCE = 1 << 21


class Ruler(ABC):
    """Fitted rows, prepared once for one alpha. Several threads may use it at a time."""

    @abstractmethod
    def distances(self, new: Embedded, monitor: Monitor) -> tuple[Floats, Scale]:
        """Shape (fitted rows, new rows)."""

    @abstractmethod
    def row_sums(
        self, new: Embedded, labels: Codes, weights: Floats | None, k: int, monitor: Monitor
    ) -> tuple[Floats, Scale]:
        """Shape (new rows, k), given the fitted rows' labels and weights."""


class KernelRuler(Ruler):
    """For a metric that has a kernel."""

    def __init__(self, count: int) -> None:
        self._count = count

    @property
    def _rows(self) -> Indices:
        return np.arange(self._count, dtype=np.int64)

    @abstractmethod
    def against(self, new: Embedded) -> Source:
        """A source whose tiles run from the fitted rows to the new ones."""

    def distances(self, new: Embedded, monitor: Monitor) -> tuple[Floats, Scale]:
        native, scale = self.against(new)
        return native.rows(self._rows, monitor), scale

    def row_sums(
        self, new: Embedded, labels: Codes, weights: Floats | None, k: int, monitor: Monitor
    ) -> tuple[Floats, Scale]:
        native, scale = self.against(new)
        labels, weights = received((labels, weights))  # this may be a Dask worker
        return native.sums_from(self._rows, labels, weights, k, monitor), scale


class MatrixRuler(Ruler):
    """For any other: `between(new)` gives true distances, shape (new rows, fitted rows)."""

    def __init__(self, between: Callable[[Floats], Floats], alpha: float) -> None:
        self._between, self._alpha = between, alpha

    def distances(self, new: Embedded, monitor: Monitor) -> tuple[Floats, Scale]:
        return self._between(new).T ** self._alpha, UNSCALED

    def row_sums(
        self, new: Embedded, labels: Codes, weights: Floats | None, k: int, monitor: Monitor
    ) -> tuple[Floats, Scale]:
        order = np.argsort(labels, kind="stable")
        used, firsts = np.unique(labels[order], return_index=True)
        sums, step = (
            np.zeros((len(new), k)),
            max(1, _VALUES_AT_ONCE // (len(labels) * new.shape[1])),
        )
        for at in range(0, len(new), step):
            terms = self._between(new[at : at + step]) ** self._alpha
            if weights is not None:
                terms *= weights
            sums[at : at + step, used] = np.add.reduceat(terms[:, order], firsts, axis=1)
        return sums, UNSCALED
