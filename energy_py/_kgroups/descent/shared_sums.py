"""Each row's sum to its own cluster, for several starts that agree on most rows.

Laid over each other, the starts cut the rows into pieces. Two pieces that share a cluster in
several starts need their distances only once. The rows of small pieces are left over, and each
start measures those by itself.
"""

from __future__ import annotations

import itertools

import numpy as np

from ..._base.types import Codes, Floats, Indices
from ..._core.clusters import TILE, sums_in_ranges
from ..._distances.source import Source
from ..._runtime.job import Job
from .problem import Problem

_FEWEST_IN_PIECE = 8 * TILE  # smaller ones would leave too much of their tiles empty


def _groups(keys: Indices | Codes, rows: Indices) -> list[Indices]:
    order = np.argsort(keys[rows], kind="stable")
    return (
        np.split(rows[order], np.flatnonzero(np.diff(keys[rows[order]])) + 1) if len(rows) else []
    )


def shared_own_sums(problem: Problem, source: Source, starts: list[Codes], job: Job) -> Floats:
    """Shape (starts, rows). The source must be Euclidean, and the starts few."""
    n, everyone = source.native.n, (1 << len(starts)) - 1
    piece = np.zeros(n, np.int64)
    for labels in starts:
        piece = np.unique(piece * problem.k + labels, return_inverse=True)[1]
    large = np.bincount(piece)[piece] >= _FEWEST_IN_PIECE

    # A range is some rows, and a bit for each start that they stand in.
    ranges = [(rows, everyone) for rows in _groups(piece, np.flatnonzero(large))]
    for at, labels in enumerate(starts):
        ranges += [(rows, 1 << at) for rows in _groups(labels, np.flatnonzero(~large))]
    sizes = np.array([len(rows) for rows, _ in ranges])
    firsts = np.append(0, np.cumsum(-(-sizes // TILE) * TILE))
    slots, weights, users = (
        np.zeros(firsts[-1], np.int64),
        np.zeros(firsts[-1]),
        np.zeros(firsts[-1], np.int64),
    )
    for first, (rows, bits) in zip(firsts, ranges, strict=False):
        own = slice(first, first + len(rows))
        slots[own], users[own] = rows, bits
        weights[own] = 1 if problem.weights is None else problem.weights[rows]

    together: dict[tuple[int, int], int] = {}  # for two ranges, the starts that join them
    for at, labels in enumerate(starts):
        used = np.array([place for place, (_, bits) in enumerate(ranges) if bits >> at & 1])
        for cluster in _groups(labels[slots[firsts[:-1]]], used):
            for pair in itertools.combinations_with_replacement(cluster.tolist(), 2):
                together[pair] = together.get(pair, 0) | 1 << at
    ones, others = np.array(list(together)).T
    ends = firsts[:-1] + sizes
    jobs = np.column_stack(
        [firsts[ones], ends[ones], firsts[others], ends[others], list(together.values())]
    )
    done = np.append(0, np.cumsum(sizes[ones] * sizes[others] / (1 + (ones == others))))

    sums = np.zeros((everyone + 1, len(slots)))  # by the starts that they serve
    with job.stage_if_long("summing", done[-1] * source.native.cycles) as monitor:
        sums_in_ranges(
            source.native, slots, weights, jobs.astype(np.int64), sums, done / done[-1], monitor
        )
    own_sums = np.empty((len(starts), n))
    for at in range(len(starts)):
        mine = (users >> at & 1).astype(bool)
        own_sums[at, slots[mine]] = sum(
            sums[bits, mine] for bits in range(everyone + 1) if bits >> at & 1
        )
    return own_sums
