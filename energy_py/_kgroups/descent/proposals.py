"""The steps that a search proposes: merge two clusters and split another.

A poor local minimum typically has one true group cut in two and two others joined. Merging the
first and splitting the second keeps k, and a descent then mends the borders.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..._base.scale import Scale
from ..._base.tolerances import TOTAL_TIE, ascending
from ..._base.types import Codes, Floats, Indices
from ..._runtime.job import Job
from ..._runtime.random import RRandom
from .blocks import blocks_of
from .cost import Work
from .problem import Problem
from .restarts import best_of, from_new_starts

PATIENCE = 4  # proposals in a row that may fail before the search ends
MERGES = 2 * PATIENCE  # that are worth proposing
_SPLIT_STARTS = 2
_SPLIT_PASSES = 5
_RESPLIT_AFTER = 0.05  # the change in a cluster's dispersion that outdates its known gain


class Clustered(Protocol):
    """A partition of the problem's rows, and each cluster's dispersion."""

    @property
    def labels(self) -> Codes: ...

    @property
    def within(self) -> Floats: ...


class _Split(NamedTuple):
    rows: Indices
    within: float
    gain: float
    leavers: Indices


class Splitter:
    """Splits clusters by 2-groups, and remembers what that gained."""

    def __init__(self, problem: Problem, scale: Scale, job: Job) -> None:
        """Gains are given in `scale`."""
        self._problem, self._scale, self._job = problem, scale, Job(job.threads)
        self._stream = RRandom(0)  # the user's stream advances as it would without a search
        self._known: dict[int, _Split] = {}
        n = problem.distances.n
        self._block_ids = np.full(n, -1, dtype=np.int32)
        if problem.blocks is not None:
            numbers = np.arange(1, len(problem.blocks.bounds), dtype=np.int32)
            self._block_ids = problem.blocks.spread(numbers, n)

    def gains(self, fit: Clustered) -> Floats:
        for cluster, within in enumerate(fit.within):
            known = self._known.get(cluster)
            if known is None or abs(within - known.within) > _RESPLIT_AFTER * within:
                self.leavers(fit, cluster)
        return np.array([self._known[cluster].gain for cluster in range(self._problem.k)])

    def leavers(self, fit: Clustered, cluster: int) -> Indices:
        """The rows that leave when the cluster is split."""
        rows = np.flatnonzero(fit.labels == cluster)
        known = self._known.get(cluster)
        if known is None or not np.array_equal(rows, known.rows):
            known = self._known[cluster] = self.split(rows, fit.within[cluster])
        return known.leavers

    def split(self, rows: Indices, within: float) -> _Split:
        whole, job = self._problem, self._job
        members = rows[self._block_ids[rows] != 0]
        weights = None if whole.weights is None else whole.weights[members]
        blocks = None if whole.blocks is None else blocks_of(self._block_ids[members], weights)
        if len(members if blocks is None else blocks.leaders) < 2:
            return _Split(rows, within, -np.inf, rows[:0])
        distances = whole.distances.take(members)
        part = Problem(distances, 2, whole.alpha, _SPLIT_PASSES, weights=weights, blocks=blocks)
        source = part.open(job.monitor())
        work = Work(_SPLIT_STARTS, may_skip=False)
        engine, starts = from_new_starts(part, source, work, None, "k-means++", self._stream, job)
        halves = best_of(engine, starts, _SPLIT_STARTS, job)
        whole_within = halves.tabled_total
        assert whole_within is not None
        gain = whole_within - halves.W
        gain = 0.0 if abs(gain) <= TOTAL_TIE * whole_within else gain
        gain = source.scale.over(self._scale).restore(gain)
        return _Split(rows, within, gain, members[halves.labels == 1])


def merge_costs(within: Floats, mass: Floats, cluster_sums: Floats) -> Floats:
    """The rise in W from merging clusters I < J; infinite elsewhere."""
    pairs = within * mass
    merged = (pairs[:, None] + pairs + cluster_sums) / (mass[:, None] + mass)
    costs: Floats = merged - within[:, None] - within
    costs[np.abs(costs) <= TOTAL_TIE * merged] = 0
    costs[np.tri(len(mass), dtype=bool)] = np.inf
    return costs


def cheapest_merges(costs: Floats, count: int = MERGES) -> Indices:
    """The merges that are worth proposing, as flat positions."""
    flat, count = costs.reshape(-1), min(count, costs.size)
    bar = np.partition(flat, count - 1)[count - 1]
    near = np.flatnonzero(flat <= bar + 1e-6 * abs(bar)).astype(np.int64)
    return near[ascending(flat[near])[:count]]


def proposals(
    problem: Problem, fit: Clustered, costs: Floats, splitter: Splitter
) -> Iterator[Codes]:
    """Starts that might lead lower, the most promising first."""
    gains = splitter.gains(fit)
    merges = cheapest_merges(costs)
    splits = ascending(-gains)[: PATIENCE + 2]
    steps = sorted(
        (kept, freed, split)
        for kept, freed in (divmod(merge, problem.k) for merge in merges)
        for split in splits
        if kept < freed and split not in (kept, freed) and gains[split] > 0
    )
    changes = np.array([costs[kept, freed] - gains[split] for kept, freed, split in steps])
    for kept, freed, split in (steps[at] for at in ascending(changes)[:PATIENCE]):
        leavers = splitter.leavers(fit, split)
        if len(leavers):
            yield _merged_and_split(fit.labels, kept, freed, leavers)
    if problem.k > 1:  # the border between the two nearest clusters may itself be misplaced
        kept, freed = divmod(merges[0], problem.k)
        union = np.flatnonzero((fit.labels == kept) | (fit.labels == freed))
        yield _merged_and_split(fit.labels, kept, freed, splitter.split(union, 0).leavers)


def _merged_and_split(labels: Codes, kept: int, freed: int, leavers: Indices) -> Codes:
    changed = labels.copy()
    changed[labels == freed] = kept
    changed[leavers] = freed
    return changed
