"""Priority sampling (Duffield, Lund and Thorup, 2007).

Each row's priority is its importance over a uniform draw, and a sample is those with the highest.
So it has exactly the size asked for, its weights are unbiased, the samples from one set of
priorities nest, and the leaders of several chunks can be merged.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Indices


class Sample(NamedTuple):
    rows: Indices
    """Ascending."""
    chances: Floats
    """Each row stands for 1 / chance rows."""

    def weights(self, given: Floats | None) -> Floats:
        """Each sampled row also counts for the rows like it that were not drawn."""
        return (1 if given is None else given[self.rows]) / self.chances


class Priorities(NamedTuple):
    rows: Indices
    """Ascending."""
    importance: Floats
    priority: Floats

    @staticmethod
    def draw(rows: Indices, importance: Floats, generator: np.random.Generator) -> Priorities:
        return Priorities(rows, importance, importance / (1 - generator.random(len(rows))))

    def leaders(self, count: int) -> Priorities:
        if len(self.rows) <= count:
            return self
        kept = np.sort(np.argpartition(-self.priority, count)[:count])
        return Priorities(self.rows[kept], self.importance[kept], self.priority[kept])

    def joined(self, later: Priorities) -> Priorities:
        return Priorities._make(np.concatenate(both) for both in zip(self, later, strict=True))

    def bar(self, size: int) -> float:
        """The first priority that misses a sample of this size. It sets every row's chance."""
        return float(self.leaders(size + 1).priority.min()) if len(self.rows) > size else 0.0

    def sample(self, size: int) -> Sample:
        with_next = self.leaders(size + 1)
        rows, importance, _ = with_next.leaders(size)
        return Sample(rows, importance / np.maximum(importance, with_next.bar(size)))
