"""Starting partitions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from .._core.monitor import Monitor
from .._random import weighted_draws
from .._sources import Source
from .._types import Codes, Floats, Indices
from .problem import Problem

if TYPE_CHECKING:
    from .._random import Stream

INITS = ("random", "k-means++")
_TIE = 1e-10  # lets the earlier of equal candidates win, however they were rounded


def greedy_seeds(
    distances_from: Callable[[Indices], Floats], weights: Floats, k: int, stream: Stream
) -> tuple[list[int], Codes]:
    """Greedy k-means++ (Arthur and Vassilvitskii, 2007): the seeds, and each row's nearest.

    A few candidates are drawn in proportion to weight times distance from the seeds so far, and
    the one that lowers that total most is kept. Fewer than k come back if the rows run out.
    """
    first = weighted_draws(stream, weights, 1)
    seeds, nearest = [int(first[0])], distances_from(first)[0]
    labels = np.zeros(len(weights), dtype=np.int32)
    while len(seeds) < k and (pull := weights * nearest).any():
        candidates = weighted_draws(stream, pull, 2 + int(math.log(k)))
        reach = distances_from(candidates)
        np.minimum(reach, nearest, out=reach)
        totals = np.einsum("ij,j->i", reach, weights)
        best = int(np.argmax(totals <= totals.min() * (1 + _TIE)))
        labels[reach[best] < nearest * (1 - _TIE)] = len(seeds)
        seeds.append(int(candidates[best]))
        nearest = reach[best]
    return seeds, labels


def random_labels(n: int, k: int, stream: Stream) -> Codes:
    return stream.integers(k, size=n).astype(np.int32)


def draw_starts(
    problem: Problem,
    source: Source,
    count: int,
    given: Codes | None,
    init: str,
    stream: Stream,
    monitor: Monitor,
) -> Iterator[Codes]:
    """As in R, a given start comes first and draws nothing."""
    n = problem.distances.n
    if given is not None:
        yield given if problem.blocks is None else problem.feasible(given)
    for _ in range(count - (given is not None)):
        if init == "random":
            labels = random_labels(n, problem.k, stream)
        else:
            weights = np.ones(n) if problem.weights is None else problem.weights
            _, labels = greedy_seeds(
                lambda rows: source.native.rows(rows, monitor), weights, problem.k, stream
            )
        yield problem.feasible(labels)
