"""What is to move in a fit: which blocks, and whether there are enough of them."""

from __future__ import annotations

import numpy as np

from ..._base.types import Codes, Floats
from ..descent.blocks import blocks_of
from ..descent.problem import Problem


def check_blocks(
    n: int, k: int, pairing: bool, start: Codes | None, weights: Floats | None, ids: Codes | None
) -> None:
    """There must be k things to move, and a start must keep blocks whole."""
    if pairing and ids is not None:
        raise ValueError("method='pair' makes its own blocks; use together with method='point'")
    qualifier = "" if weights is None else " with positive weights"
    if ids is not None:
        count, what = int(np.count_nonzero(np.bincount(ids, weights))), "together has {} blocks"
    else:
        count, what = n if weights is None else int(np.count_nonzero(weights)), "x has {} rows"
    if pairing:
        count, what = count // 2, "method='pair' makes {} pairs"
    if count < k:
        raise ValueError(f"{what.format(count)}{qualifier}, fewer than k={k}; lower k")
    if start is not None and ids is not None:
        leaders = np.unique(ids, return_index=True)[1][ids]
        if (apart := start != start[leaders]).any():
            row = apart.argmax()
            raise ValueError(
                f"cluster splits a block of together: rows {leaders[row]} and {row} share an id "
                "but start in different clusters; give them one label"
            )


def with_blocks(problem: Problem, ids: Codes | None, odd: int | None) -> Problem:
    """Rows that take no part get weight 0 and no block."""
    n, weights = problem.distances.n, problem.weights
    if odd is not None:
        weights = np.ones(n) if weights is None else weights.copy()
        weights[odd] = 0
    if ids is None and (weights is None or weights.all()):
        return problem
    blocks = blocks_of(np.arange(n) if ids is None else ids, weights)
    keep_row_sums = problem.keep_row_sums or len(blocks.rows) < n
    return problem._replace(weights=weights, blocks=blocks, keep_row_sums=keep_row_sums)
