"""Rows like the data, but without clusters, for the gap statistic. Missing values stay in place."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._arrays.moments import scatter_root
from ..._base.types import Floats


def shuffled(x: Floats, generator: np.random.Generator) -> Iterator[Floats]:
    """Between categories there is nothing to fill, so each column is shuffled by itself."""
    while True:
        rows = x.copy()
        for column in rows.T:
            present = ~np.isnan(column)
            column[present] = generator.permutation(column[present])
        yield rows


def in_box(x: Floats, generator: np.random.Generator, turn: bool = False) -> Iterator[Floats]:
    """Uniform in the box of x, which with `turn` lies along the principal axes."""
    centre, axes = np.zeros(x.shape[1]), None
    if turn:
        centre = x.mean(axis=0)
        axes = np.linalg.svd(scatter_root(x - centre), full_matrices=False)[2]
        x = (x - centre) @ axes.T
    low, high = (np.nan_to_num(edge.reduce(x)) for edge in (np.fmin, np.fmax))
    while True:
        box = np.where(np.isnan(x), np.nan, generator.uniform(low, high, size=x.shape))
        yield box if axes is None else box @ axes + centre
