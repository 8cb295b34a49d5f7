"""How much a sample needs each row.

A row's importance mixes three shares: an equal one, its distance from the nearest of some pilot
centres, and the rarity of that centre's rows. The last two catch small clusters and tails.
"""

from __future__ import annotations

import numpy as np

from .._base.types import Floats, Indices
from .._core.monitor import Monitor
from .._distances.seeding import greedy_seeds
from .._distances.source import Source

_SHARES = (0.5, 0.25, 0.25)  # equal, by distance, by rarity
_PILOT_ROWS, _PILOT_ROWS_PER_CLUSTER = 2000, 20


def _pilot_size(k: int) -> int:
    return max(_PILOT_ROWS, _PILOT_ROWS_PER_CLUSTER * k)


def pilot_rows(
    n: int, k: int, weights: Floats | None, generator: np.random.Generator
) -> tuple[Indices, Floats]:
    """A plain sample, and the share of the data that each of its rows stands for."""
    shares = None if weights is None else weights / weights.sum()
    rows, counts = np.unique(generator.choice(n, _pilot_size(k), p=shares), return_counts=True)
    return rows, counts / _pilot_size(k)


def pilot_centres(
    source: Source, shares: Floats, k: int, generator: np.random.Generator, monitor: Monitor
) -> tuple[list[int], float, Floats]:
    """Centres among the pilot's rows, the mean distance to the nearest, and each one's rarity."""
    seeds, labels = greedy_seeds(source, shares, k, generator, monitor)
    _, nearest, _ = source.native.nearest(np.array(seeds, dtype=np.int64), monitor)
    seen = np.maximum(np.bincount(labels, shares, len(seeds)), 1 / _pilot_size(k))
    # If the pilot's rows all lie on centres, any row that does not is worth having.
    return seeds, float(shares @ nearest) or 1e-200, 1 / (len(seeds) * seen)


def mixed_importance(far: Floats, rarity: Floats) -> Floats:
    """`far` is a row's distance to its nearest centre, over the mean of those."""
    return _SHARES[0] + _SHARES[1] * np.minimum(far, 1e30) + _SHARES[2] * rarity
