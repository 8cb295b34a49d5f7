"""Every statistic here is a function of the sums of distances between groups."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.types import Codes, Floats
from .._core.monitor import Monitor
from .._core.statistics import group_sums, pairwise_energies
from .._distances.source import Source
from .._runtime.machine import require_memory


class Components(NamedTuple):
    sums: Floats
    """(k, k): the distances from each member of one group to each member of another."""
    sizes: Floats

    @property
    def within(self) -> float:
        return float((self.sums.diagonal() / (2 * self.sizes)).sum())

    @property
    def total(self) -> float:
        return float(self.sums.sum() / (2 * self.sizes.sum()))

    @property
    def between(self) -> float:
        return float(self.pairwise("discoB").sum())

    @property
    def f_ratio(self) -> float:
        k, n = len(self.sizes), self.sizes.sum()
        with np.errstate(divide="ignore", invalid="ignore"):
            return float((self.between / (k - 1)) / (self.within / (n - k)))

    def without_self_pairs(self) -> Components:
        """Sums within a group of m rows, raised to give the mean of its m (m - 1) true pairs."""
        return self._replace(sums=self.sums + np.diag(self.sums.diagonal() / (self.sizes - 1)))

    def pairwise(self, method: str) -> Floats:
        """Energy distances between groups in condensed order, weighted by a method of `edist`."""
        return pairwise_energies(self.sums, self.sizes, method)


def components(source: Source, codes: Codes, monitor: Monitor) -> Components:
    """In the source's scale."""
    sizes = np.bincount(codes).astype(float)
    n, k = len(codes), len(sizes)
    require_memory(
        8 * k * (n + 5 * k),
        f"summing the distances of {n:,} rows by {k:,} groups",
        "merge groups, or use fewer rows",
    )
    return Components(group_sums(source.native, codes, None, k, monitor), sizes)
