"""Sums of distances between groups of rows of a Euclidean source, each distance computed once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._base.types import Codes, Floats, Indices
from ..._core.clusters import TILE, sums_in_ranges
from ..._distances.source import Source
from ..._runtime.job import Job


def groups_by(keys: Indices | Codes, rows: Indices) -> list[Indices]:
    """These rows, split by their keys in ascending order."""
    rows = rows[np.argsort(keys[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(keys[rows])) + 1) if len(rows) else []


class Ranges(NamedTuple):
    """Groups of rows, laid side by side in slots. Each begins a tile, and spare slots weigh 0."""

    rows: Indices
    weights: Floats
    firsts: Indices
    ends: Indices

    @staticmethod
    def of(groups: list[Indices], weights: Floats | None) -> Ranges:
        sizes = np.array([len(group) for group in groups], np.int64)
        bounds = np.append(0, np.cumsum(-(-sizes // TILE) * TILE))
        ranges = Ranges(
            np.zeros(bounds[-1], np.int64), np.zeros(bounds[-1]), bounds[:-1], bounds[:-1] + sizes
        )
        for first, end, group in zip(ranges.firsts, ranges.ends, groups, strict=True):
            ranges.rows[first:end] = group
            ranges.weights[first:end] = 1 if weights is None else weights[group]
        return ranges

    def sums(self, source: Source, pairs: Indices, job: Job, stage: str) -> Floats:
        """By slot, the weighted distances to the other side of each pair of ranges that it is in.

        A row of `pairs` is a first and an end slot for each side, and a row of the result.
        """
        one, other = pairs[:, 1] - pairs[:, 0], pairs[:, 3] - pairs[:, 2]
        done = np.append(0, np.cumsum(one * other / (1 + (pairs[:, 0] == pairs[:, 2]))))
        sums = np.zeros((pairs[:, 4].max() + 1, len(self.rows)))
        with job.stage_if_long(stage, done[-1] * source.cycles) as monitor:
            sums_in_ranges(
                source.native, self.rows, self.weights, pairs, sums, done / done[-1], monitor
            )
        return sums
