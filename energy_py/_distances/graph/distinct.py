"""Distinct rows, in an order that depends neither on the rows' own nor on their units."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays.copies import Copies
from ..._base.types import Floats, Indices
from ..._core.monitor import Monitor


def _keys(x: Floats) -> NDArray[Any]:
    """A string of bytes for each row. They sort as the rows do, and far faster than records."""
    bits = np.add(x, 0.0, order="C").view(np.int64)  # adding 0 turns -0 into 0
    bits ^= (bits >> 63) | np.int64(-(2**63))
    return bits.astype(">i8").view(f"S{8 * x.shape[1]}")[:, 0]


def distinct_rows(x: Floats, monitor: Monitor) -> tuple[Floats, Indices]:
    """The distinct rows in ascending order, and each row's position among them."""
    firsts, places = Copies.of(x, monitor)
    order = np.argsort(_keys(x[firsts]))
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order))
    return x[firsts[order]], ranks[places]


def positions_in(distinct: Floats, x: Floats, monitor: Monitor) -> Indices:
    """Each row's position among those of `distinct_rows`, or -1."""
    places = Copies.of(np.vstack([distinct, x]), monitor).places[len(distinct) :]
    return np.where(places < len(distinct), places, -1).astype(np.int64)
