"""Where the classic methods start: k rows, or for MacQueen's approach, centres grown from them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from .._base.arguments import one_of
from .._base.tolerances import TOTAL_TIE
from .._base.types import Codes, Floats, Indices
from .._core.classic import Rows, seed_gains
from .._core.monitor import Monitor
from .._distances.cache import cached
from .._distances.seeding import greedy_seeds
from .._distances.source import Source, row_sums_of
from .._runtime.job import Job
from .._runtime.machine import instruction_set
from .._runtime.random import distinct_draws
from ._duplicates import first_of_each

if TYPE_CHECKING:
    from .._runtime.random import Stream

Init: TypeAlias = Literal["forgy", "macqueen", "kaufman", "k-means++"]
INITS = ("forgy", "macqueen", "kaufman", "k-means++")


class Seeder:
    """`open_source` gives the method's own distances. `x` is None if there are only distances."""

    def __init__(
        self,
        init: str,
        x: Floats | None,
        open_source: Callable[[], Source],
        k: int,
        many: bool,
        monitor: Monitor,
    ) -> None:
        self.init = one_of(init, "init", INITS)
        if init == "macqueen" and x is None:
            raise ValueError(
                "init='macqueen' takes means, so x must be observations; use another init"
            )
        self._x, self._source = x, functools.cache(open_source)
        self._k, self._many, self._monitor = k, many, monitor

    def rows(self, stream: Stream) -> Indices:
        """k different rows."""
        if self.init == "kaufman":
            return self._kaufman.copy()
        if self.init != "k-means++":
            return self._forgy(stream)
        seeds, _ = greedy_seeds(self._source(), None, self._k, stream, self._monitor)
        return _topped_up(np.array(seeds, dtype=np.int64), self._source().native.n, self._k)

    def medoids(self, stream: Stream) -> Indices:
        """The same, for a method that must start from rows: those nearest MacQueen's centres."""
        seeds = self.rows(stream)
        if self.init != "macqueen" or self._x is None:
            return seeds
        labels, centres = self.macqueen(seeds)
        order = np.lexsort((np.square(self._x - centres[labels]).sum(axis=1), labels))
        return order[np.searchsorted(labels[order], np.arange(self._k))].astype(np.int64)

    def macqueen(self, seeds: Indices) -> tuple[Codes, Floats]:
        """The other rows join the nearest centre in turn, and it moves to its new mean."""
        assert self._x is not None
        others = np.delete(np.arange(len(self._x)), seeds)
        labels, centres = np.empty(len(self._x), dtype=np.int32), self._x[seeds]
        joined = np.full(len(others), -1, dtype=np.int32)
        Rows(self._x[others], self._k).macqueen_pass(
            joined, centres, np.ones(self._k), instruction_set(), self._monitor
        )
        labels[others], labels[seeds] = joined, np.arange(self._k)
        return labels, centres

    def _forgy(self, stream: Stream) -> Indices:
        """The rows that R's kmeans draws: any, for one start, unless two of them are equal."""
        if self._x is None:
            return distinct_draws(stream, self._source().native.n, self._k)
        if not self._many:
            rows = distinct_draws(stream, len(self._x), self._k)
            if len(first_of_each(self._x[rows])) == self._k:
                return rows
        pool = self._distinct
        rows = pool[distinct_draws(stream, len(pool), min(self._k, len(pool)))]
        return _topped_up(rows, len(self._x), self._k)

    @functools.cached_property
    def _distinct(self) -> Indices:
        assert self._x is not None
        return first_of_each(self._x)

    @functools.cached_property
    def _kaufman(self) -> Indices:
        """The most central row, then each time the row that lowers the total cost most."""
        monitor = self._monitor
        native = cached(self._source(), Job(monitor.threads)).native
        totals = row_sums_of(native, np.zeros(native.n, np.int32), 1, None, monitor)[:, 0]
        seeds = [int(np.argmax(totals <= totals.min() * (1 + TOTAL_TIE)))]
        nearest = np.full(native.n, np.inf)
        while len(seeds) < self._k:
            np.minimum(
                nearest, native.rows(np.array(seeds[-1:], np.int64), monitor)[0], out=nearest
            )
            gains = seed_gains(native, nearest, monitor)
            gains[seeds] = -1
            seeds.append(int(np.argmax(gains >= gains.max() * (1 - TOTAL_TIE))))
        return np.array(seeds, dtype=np.int64)


def _topped_up(rows: Indices, n: int, k: int) -> Indices:
    """With fewer than k distinct rows, some seeds must be duplicates."""
    return (
        rows if len(rows) == k else np.append(rows, np.delete(np.arange(n), rows)[: k - len(rows)])
    )
