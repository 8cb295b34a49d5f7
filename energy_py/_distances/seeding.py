"""Choosing rows that are spread over the data."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._base.tolerances import DISTANCE_TIE, first_least
from .._base.types import Codes, Floats
from .._core.monitor import Monitor
from .._runtime.random import weighted_draws
from .source import Source

if TYPE_CHECKING:
    from .._runtime.random import Stream


def greedy_seeds(
    source: Source, weights: Floats | None, k: int, stream: Stream, monitor: Monitor
) -> tuple[list[int], Codes]:
    """Greedy k-means++ (Arthur and Vassilvitskii, 2007): the seeds, and each row's nearest.

    A few candidates are drawn in proportion to weight times distance from the seeds so far, and
    the one that lowers that total most is kept. Fewer than k come back if the rows run out.
    """
    measured, has_copies = source.measured, source.native.distinct is not None
    weights = np.ones(source.native.n) if weights is None else weights
    rows = np.arange(len(weights), dtype=np.int64)  # that may still be drawn
    places = source.places_of(rows)
    mass = np.bincount(places, weights) if has_copies else weights

    first = weighted_draws(stream, weights, 1)
    seeds, nearest = [int(first[0])], measured.rows(places[first], monitor)[0]
    labels = np.zeros(len(mass), dtype=np.int32)
    while len(seeds) < k and (pull := weights * (nearest[places] if has_copies else nearest)).any():
        candidates = rows[weighted_draws(stream, pull, 2 + int(math.log(k)))]
        with_each = measured.rows(source.places_of(candidates), monitor)
        np.minimum(with_each, nearest, out=with_each)
        best = first_least(np.einsum("ij,j->i", with_each, mass))
        labels[with_each[best] < nearest * (1 - DISTANCE_TIE)] = len(seeds)
        seeds.append(int(candidates[best]))
        nearest = with_each[best]
        if has_copies and 4 * np.count_nonzero(pull) < 3 * len(pull):  # the rest copy a seed
            rows, places, weights = rows[pull > 0], places[pull > 0], weights[pull > 0]
    return seeds, source.by_row(labels)
