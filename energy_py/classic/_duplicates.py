"""Equal rows, which matter when there are fewer distinct ones than clusters."""

from __future__ import annotations

from .._arrays.copies import Copies
from .._base.types import Floats, Indices
from .._core.monitor import Monitor
from .._runtime.warn import warn_few_distinct

_GROWTH = 8  # of the leading rows that are looked at; nearly always the first look is enough


def first_of_each(x: Floats) -> Indices:
    """The positions of the distinct rows."""
    return Copies.of(x, Monitor(1)).firsts


def warn_if_few_distinct(x: Floats, k: int) -> bool:
    """Whether x has fewer than k distinct rows."""
    rows = k
    while (count := len(first_of_each(x[:rows]))) < k and rows < len(x):
        rows *= _GROWTH
    if count < k:
        warn_few_distinct(count, k)
    return count < k
