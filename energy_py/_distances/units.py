"""The origin and the power of two that bring dense rows to a safe size for a kernel."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Floats

# The largest value is scaled to 2**100, and a new row may reach 2**300 in that scale. Squares of
# distances, and their sums, then stay far from overflow.
LARGEST_LOG2, _LARGEST_NEW_LOG2 = 100, 300
_MOST_LOG2 = 1023  # of a factor that a float can hold
_SMALLEST_TO_SQUARE = 2.0**-480
_ROWS_SIDE_BY_SIDE = 64


def _by_column(extreme: np.ufunc, x: Floats) -> Floats:
    """``extreme.reduce(x)``. NumPy is slow on narrow rows, so many of them go side by side."""
    whole = len(x) - len(x) % _ROWS_SIDE_BY_SIDE
    if whole and x.flags.c_contiguous:
        wide = extreme.reduce(x[:whole].reshape(-1, _ROWS_SIDE_BY_SIDE * x.shape[1]))
        x = np.concatenate([wide.reshape(_ROWS_SIDE_BY_SIDE, -1), x[whole:]])
    return np.asarray(extreme.reduce(x))


class Units(NamedTuple):
    """The kernel reads (x - origin) * 2**log2, which rounds nothing."""

    origin: Floats | float = 0.0
    log2: int = 0

    @staticmethod
    def of(x: Floats) -> Units:
        """A constant column is shifted to 0, so that it has no say in the scale."""
        low, high = _by_column(np.fmin, x), _by_column(np.fmax, x)
        unscaled = Units(np.where(low == high, low, 0), _MOST_LOG2)
        return unscaled.with_room_for(np.array([low, high]), LARGEST_LOG2)

    def with_room_for(self, x: Floats, largest_log2: int = _LARGEST_NEW_LOG2) -> Units:
        halves = np.abs(x / 2 - self.origin / 2)  # the whole could overflow
        largest = float(np.fmax.reduce(halves, axis=None, initial=0))
        log2 = largest_log2 - 1 - math.frexp(largest)[1]
        return self._replace(log2=log2) if largest and log2 < self.log2 else self

    def applied(self, x: Floats) -> Floats:
        factor = math.ldexp(1, self.log2)
        if not np.any(self.origin):
            return x * factor if self.log2 else x
        return (x - self.origin) * factor if self.log2 >= 0 else x * factor - self.origin * factor

    def lose_most_of(self, x: Floats) -> bool:
        """Whether a vast outlier leaves most rows too small to square."""
        if self.log2 >= 0:
            return False
        sizes = np.fmax.reduce(np.abs(x - self.origin), axis=1)
        lost = (sizes > 0) & (sizes < math.ldexp(_SMALLEST_TO_SQUARE, -self.log2))
        return bool(np.count_nonzero(lost) > len(x) / 2)
