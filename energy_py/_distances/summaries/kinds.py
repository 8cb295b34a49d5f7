"""Choosing the kind of summary for rows that are points, and opening a stored summary."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.types import Floats
from ..points import AnyPoints, Points
from ..sparse.points import SparsePoints
from .base import RulerMaker, Summary
from .cells import Cells
from .columns import Columns, ColumnSum
from .members import Members
from .sparse_cells import SparseCells

_KINDS: dict[str, type[Summary]] = {
    kind.kind: kind for kind in (Cells, SparseCells, Columns, Members)
}


def summary_of_points(points: AnyPoints, weights: Floats, k: int, alpha: float) -> Summary | None:
    """A blank summary, or None if only a sample of members will do."""
    if isinstance(points, SparsePoints):  # a table of knots for its many columns would be huge
        return None if points.cityblock else SparseCells(points, alpha)
    assert isinstance(points, Points)
    if not points.cityblock:
        return Cells(points, k, alpha)
    never = np.zeros(points.x.shape[1], bool)
    form = ColumnSum(np.ones(len(never)), unordered=never, capped=never)
    return Columns(points.x, weights, k, form) if alpha == 1 else None


def summary_from_plain(plain: dict[str, Any], make_ruler: RulerMaker) -> Summary:
    """The inverse of `Summary.to_plain`."""
    return _KINDS[plain["kind"]].from_plain(plain, make_ruler)
