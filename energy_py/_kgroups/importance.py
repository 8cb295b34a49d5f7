"""How much a sample needs each row.

A row's importance mixes three shares: an equal one, its distance from the nearest of some pilot
centres, and the rarity of that centre's rows. The last two catch small clusters and tails.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.scale import Scale
from .._base.types import Codes, Floats, Indices
from .._core.monitor import Monitor
from .._distances.seeding import greedy_seeds
from .._distances.source import Source
from .priority import Priorities

_SHARES = (0.5, 0.25, 0.25)  # equal, by distance, by rarity
_PILOT_ROWS, _PILOT_ROWS_PER_CLUSTER = 2000, 20
_ROWS_AT_ONCE = 1 << 16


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


class Importance(NamedTuple):
    """What decides the importance of each of n rows."""

    distances: Floats
    """Shape (n,): from each row to its nearest pilot centre."""
    scale: Scale
    """Of the distances."""
    centres: Codes
    """Shape (n,): which centre that is."""
    weights: Floats | None
    typical: float
    """The mean of `distances`, as the pilot estimates it."""
    rarity: Floats
    """For each centre."""

    def of(self, rows: slice | Indices) -> Floats:
        with np.errstate(over="ignore"):
            far = np.minimum(self.distances[rows] / self.typical, 1e30)
        mixed = _SHARES[0] + _SHARES[1] * far + _SHARES[2] * self.rarity[self.centres[rows]]
        return mixed if self.weights is None else mixed * self.weights[rows]

    def corrected(self, priorities: Priorities, size: int, limit: float = 20) -> Importance | None:
        """With the true mean distance, if the pilot's estimate has spoilt a sample; or else None.

        If nearly all the weight lies on a few points, the pilot sees little else, and `typical` is
        far too small. The other rows then fill the sample, and crowd out the bulk of the data. That
        shows in the relative variance of the sample's total weight, which should be at most about
        2 / size. A sample is spoilt if it is above `limit` / size. A few outliers also make the
        true mean large, but do no harm, as each takes only one place.
        """
        n, heaviest = len(self.distances), 1.0 if self.weights is None else self.weights.max()
        blocks = [slice(at, min(at + _ROWS_AT_ONCE, n)) for at in range(0, n, _ROWS_AT_ONCE)]
        mass = (
            n if self.weights is None else sum((self.weights[b] / heaviest).sum() for b in blocks)
        )

        def shares(rows: slice) -> Floats | float:
            return 1 / mass if self.weights is None else self.weights[rows] / heaviest / mass

        mean = sum((shares(b) * np.minimum(self.distances[b], 1e300)).sum() for b in blocks)
        if mean <= limit / 2 * self.typical:
            return None
        variance, bar = 0.0, priorities.bar(size)
        for rows in blocks:
            importance = self.of(rows)
            odds = (bar - importance).clip(0) / np.where(importance > 0, importance, np.inf)
            variance += float((shares(rows) ** 2 * odds).sum())
        return self._replace(typical=float(mean)) if variance * size > limit else None
