"""The weighted sample that a fast fit keeps in memory, and the smaller samples inside it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._arrays.chunks import Chunks
from ..._base.scale import Scale
from ..._base.types import Codes, Embedded, Floats, Indices
from ..._distances.metrics.base import Metric
from ..._distances.summaries.base import LabelledSample
from ..._runtime.job import Job
from ..multilevel.levels import first_size
from ..priority import Priorities
from ..sampled.sampling import leading_rows, measure_importance

# A sample of m rows leaves W about k / 2m too high, before the passes over all the rows.
_ROWS_PER_CLUSTER, _FEWEST_ROWS, _MOST_ROWS = 12_000, 100_000, 1 << 19
_MOST_IN_FIRST_LEVEL, _FEWEST_PER_CLUSTER = 6000, 10
# A sample takes at most 64 MB. Data of up to 96 MB are kept whole, which spares the refining pass.
_MOST_VALUES, _MOST_VALUES_IF_WHOLE = 8_000_000, 12_000_000
_MOST_DISTINCT = 0.85  # with fewer copies than this leaves, merging them is not worth a copy of x
_SPOILT_VARIANCE = 4  # see Importance.corrected. No released result stops this from being strict


class WorkingSample(NamedTuple):
    """Equal rows are merged into the first of them. Every array has an entry for each row."""

    rows: Indices
    """Where the rows stand in the data, ascending."""
    x: Embedded
    weights: Floats
    """Of all the rows that each stands for."""
    own_weights: Floats
    """Of the row itself and, by estimate, of its copies."""
    counts: Floats
    """The number of rows that each stands for."""
    to_centre: Floats
    """The distance to the nearest of k pilot centres, in `scale`."""
    scale: Scale
    priorities: Priorities
    """They draw the smaller samples, and their rows are positions in this one."""

    def part(self, size: int) -> tuple[Indices, Floats]:
        """The positions and the weights of a smaller sample. Such samples nest."""
        drawn = self.priorities.sample(size)
        return drawn.rows, drawn.weights(self.weights)

    def labelled(self, positions: Indices, weights: Floats, labels: Codes) -> LabelledSample:
        """Such a smaller sample, with a partition of it."""
        x = self.x if len(positions) == len(self.rows) else self.x[positions]
        return LabelledSample(x, labels, weights, self.own_weights[positions])


def first_level_size(k: int) -> int:
    """As in a multilevel fit, except that many clusters get fewer rows each."""
    return min(first_size(k), max(_MOST_IN_FIRST_LEVEL, _FEWEST_PER_CLUSTER * k))


def is_small(n: int, k: int) -> bool:
    """Whether so few rows should all be fitted exactly."""
    return n <= 2 * first_level_size(k)


def sample_size_for(n: int, k: int, width: int) -> int:
    """`width` is the number of values that a row holds."""
    affordable = n if n * width <= _MOST_VALUES_IF_WHOLE else _MOST_VALUES // width
    wanted = min(max(_ROWS_PER_CLUSTER * k, _FEWEST_ROWS), _MOST_ROWS, affordable)
    return min(n, max(wanted, 4 * first_level_size(k)))


def draw_working_sample(
    chunks: Chunks, metric: Metric, alpha: float, k: int, generator: np.random.Generator, job: Job
) -> tuple[WorkingSample, int | None]:
    """The sample; and the number of its distinct rows, if that is below k."""
    size, key = sample_size_for(chunks.n, k, chunks.width), int(generator.integers(2**62))
    importance = measure_importance(chunks, metric, alpha, k, generator, job)
    (leaders,) = leading_rows(importance, chunks, (size,), key)
    if better := importance.corrected(leaders, first_level_size(k), _SPOILT_VARIANCE):
        importance, (leaders,) = better, leading_rows(better, chunks, (size,), key)
    rows, chances = leaders.sample(size)
    own_weights = np.ones(len(rows)) if chunks.weights is None else chunks.weights[rows]
    sums = [own_weights / chances, own_weights, 1 / chances, importance.of(rows) / chances]
    to_centre, scale = importance.distances[rows], importance.scale
    del importance, better

    x = chunks.take_converted(rows, metric.embed, job.monitor())
    copies = metric.copies(x, job.monitor())
    distinct = len(rows) if copies is None else len(copies.firsts)
    if copies is not None and k <= distinct <= _MOST_DISTINCT * len(rows):
        rows, x, to_centre = rows[copies.firsts], x[copies.firsts], to_centre[copies.firsts]
        sums = [np.bincount(copies.places, values).astype(float) for values in sums]
        # Of several sampled copies, all but one show that unsampled rows are copies too.
        sums[1] = sums[0] - (sums[0] - sums[1]) / np.bincount(copies.places)
    weights, own_weights, counts, joint_importance = sums
    priorities = Priorities.draw(np.arange(len(rows), dtype=np.int64), joint_importance, generator)
    sample = WorkingSample(rows, x, weights, own_weights, counts, to_centre, scale, priorities)
    return sample, distinct if distinct < k else None
