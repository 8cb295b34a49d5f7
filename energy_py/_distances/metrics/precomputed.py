"""Distances that the user has measured."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..._arrays.convert import is_sparse, real_array
from ..._arrays.refusals import refuse_sparse_distances
from ..._base.types import Data, Embedded, Floats, RowNumbers
from ..._core.monitor import Monitor
from ..._runtime.machine import require_memory
from ..rounding import Rounding, below_zero_by_row, filled_triangle
from ..ruler import MatrixRuler, Ruler
from ..source import Distances
from .base import Metric


class Precomputed(Metric):
    """A fitted row is its position, and a new row is its distances to all the fitted ones."""

    name = "precomputed"
    takes_square = True

    @property
    def centres(self) -> Literal["none"]:
        return "none"

    def read(self, x: Data, name: str) -> tuple[Metric, NDArray[Any]]:
        if is_sparse(x):
            refuse_sparse_distances(name)
        return super().read(x, name)

    def checked(
        self, block: Any, name: str, names: list[Any] | None, rows: RowNumbers | None
    ) -> Floats:
        if is_sparse(block):
            refuse_sparse_distances(name)
        array = real_array(block, name)
        with np.errstate(over="ignore"):
            x = np.require(array, np.float64, ["C", "A"])
        if x.min() >= 0 and x.max() < np.inf:
            return x
        valid = np.isfinite(x)
        if valid.all():
            valid = x >= -below_zero_by_row(x, array.itemsize <= 4).clip(0)[:, None]
        if not valid.all():
            at, column = np.argwhere(~valid)[0]
            what = "negative" if np.isfinite(x[at, column]) else "missing (NaN) or infinite"
            raise ValueError(
                f"{name} has a {what} distance in row {at if rows is None else rows[at]}, column "
                f"{column}: {x[at, column]}; distances must be finite and at least 0"
            )
        return np.asarray(np.maximum(x, 0))

    def unembed(self, means: Floats) -> None:
        """Distances have no means."""

    def distances(self, embedded: Embedded, monitor: Monitor) -> Distances:
        raise ValueError("metric='precomputed' is spelled distance=True here")

    def ruler(self, fitted: Embedded, alpha: float) -> Ruler:
        positions = fitted[:, 0].astype(int)
        return MatrixRuler(lambda new: new[:, positions], alpha)


def in_full(matrix: NDArray[Any]) -> NDArray[Any]:
    """A square of distances with its empty triangle or diagonal filled in; any other as it is."""
    if matrix.shape[0] != matrix.shape[1]:
        return matrix
    triangle, holes = filled_triangle(matrix), np.isnan(matrix.diagonal())
    if triangle is None and not holes.all():
        return matrix
    if triangle is not None and Rounding.of(matrix).first_on_diagonal(matrix) is not None:
        return matrix  # these are new rows, some of which lie on fitted ones
    require_memory(2 * matrix.nbytes, "filling in the distances", "pass the whole matrix")
    full = matrix.copy() if triangle is None else np.triu(triangle, 1)
    np.fill_diagonal(full, 0)
    return full if triangle is None else full + full.T
