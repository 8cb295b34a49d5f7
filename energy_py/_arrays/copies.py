"""Finding the rows that are equal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.types import Codes, Floats, Indices
from .._core.monitor import Monitor
from .._core.source import first_copies
from .._runtime.transit import received
from .sparse import SparseRows


class Copies(NamedTuple):
    """Row i is a copy of row ``firsts[places[i]]``."""

    firsts: Indices
    """The first row of each set of equal ones, ascending."""
    places: Codes

    @staticmethod
    def of(x: Floats | SparseRows, monitor: Monitor) -> Copies:
        """0 equals -0 here, and one missing value equals another."""
        if isinstance(x, np.ndarray):
            first = first_copies(received(x).reshape(-1), len(x), None, None, monitor)
        else:
            bounds, columns = x.indptr.astype(np.int64), x.indices.astype(np.int64)
            first = first_copies(received(x.data), x.shape[0], bounds, columns, monitor)
        is_first = first == np.arange(len(first), dtype=np.int32)
        places = is_first.cumsum(dtype=np.int32)[first]
        places -= 1
        return Copies(np.flatnonzero(is_first).astype(np.int64, copy=False), places)
