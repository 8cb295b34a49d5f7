"""Each row's sum to its own cluster, for several starts that agree on most rows.

Laid over each other, the starts cut the rows into pieces. Two pieces that share a cluster in
several starts need their distances only once. The rows of small pieces are left over, and each
start measures those by itself.
"""

from __future__ import annotations

import itertools
from collections import Counter

import numpy as np

from ..._base.types import Codes, Floats
from ..._core.clusters import TILE
from ..._distances.source import Source
from ..._runtime.job import Job
from .problem import Problem
from .ranges import Ranges, groups_by

_FEWEST_IN_PIECE = 8 * TILE  # smaller ones would leave too much of their tiles empty


def shared_own_sums(problem: Problem, source: Source, starts: list[Codes], job: Job) -> Floats:
    """Shape (starts, rows). The source must be Euclidean, and the starts few."""
    n, everyone = source.n, (1 << len(starts)) - 1
    piece = np.zeros(n, np.int64)
    for labels in starts:
        piece = np.unique(piece * problem.k + labels, return_inverse=True)[1]
    large = np.bincount(piece)[piece] >= _FEWEST_IN_PIECE

    # Each group of rows has a bit for each start that it serves.
    groups = groups_by(piece, np.flatnonzero(large))
    users = [everyone] * len(groups)
    for at, labels in enumerate(starts):
        groups += groups_by(labels, np.flatnonzero(~large))
        users += [1 << at] * (len(groups) - len(users))
    ranges = Ranges.of(groups, problem.weights)

    served = [np.flatnonzero(np.array(users) >> at & 1) for at in range(len(starts))]
    joined: Counter[tuple[int, int]] = Counter()  # for two groups, the starts that join them
    for at, labels in enumerate(starts):
        for cluster in groups_by(labels[ranges.rows[ranges.firsts]], served[at]):
            for pair in itertools.combinations_with_replacement(cluster.tolist(), 2):
                joined[pair] |= 1 << at
    sides = [
        edge[side] for side in np.array(list(joined)).T for edge in (ranges.firsts, ranges.ends)
    ]
    sums = ranges.sums(source, np.column_stack([*sides, list(joined.values())]), job, "summing")

    own_sums = np.empty((len(starts), n))
    for at, own in enumerate(served):
        by_slot = sums[np.arange(len(sums)) >> at & 1 > 0].sum(axis=0)
        for group in own:
            own_sums[at, groups[group]] = by_slot[ranges.firsts[group] : ranges.ends[group]]
    return own_sums
