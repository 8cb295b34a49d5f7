"""What every route returns."""

from __future__ import annotations

from typing import NamedTuple

from .._base.scale import Scale
from .._base.types import Codes, Floats


class Total(NamedTuple):
    """T, the dispersion of all rows together, and its standard error if it is an estimate."""

    value: float
    se: float = 0.0


class Partition(NamedTuple):
    """The labels of all rows, with their dispersions."""

    labels: Codes
    within: Floats
    scale: Scale
    """Of `within`, `row_sums`, `W_se` and `total`."""
    moves: int
    iterations: int
    medoids: list[int]
    """Each cluster's row with the least sum of distances to it; from a sample, of those drawn."""
    row_sums: Floats | None = None
    W_se: float | None = None
    """If the dispersions are estimates."""
    total: Total | None = None
    """If the caller asked for it."""
