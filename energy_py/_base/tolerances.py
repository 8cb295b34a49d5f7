"""When two computed values count as tied. csrc/runtime/tolerances.h explains each."""

from __future__ import annotations

import numpy as np

from .._core.vectors import tolerances
from .types import Floats, Indices

MOVE_TIE, TOTAL_TIE, DISTANCE_TIE = tolerances()


def first_least(values: Floats, tie: float = DISTANCE_TIE) -> int:
    """The flat position of the first value that only rounding may set above the least."""
    least = values.min()
    return int(np.argmax(values <= (least + tie * abs(least) if np.isfinite(least) else least)))


def ascending(values: Floats) -> Indices:
    """The flat positions in order of value. Values that only rounding may part keep their order."""
    order = np.argsort(values, axis=None, kind="stable")
    ranked = values.reshape(-1)[order]
    with np.errstate(invalid="ignore"):
        tied = np.diff(ranked) < DISTANCE_TIE * np.abs(ranked[:-1])
    if tied.any():
        order = order[np.lexsort((order, np.append(0, np.cumsum(~tied))))]
    return order.astype(np.int64, copy=False)
