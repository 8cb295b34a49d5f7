"""The fits of one data set for several k, and their mean silhouette widths."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .._base.types import Floats, Indices
from .._distances.source import open_with_copies
from .._input.meaning import Input
from .._kgroups.all_rows.route import AllRows
from .._kgroups.fitted import Found
from .._kgroups.options import Options, RowArguments, Wishes
from .._kgroups.partition import Partition
from .._kgroups.route import Route, route_for
from .._runtime.job import Job
from .._runtime.random import numpy_generator, weighted_draws
from .silhouette import mean_silhouette, silhouette_widths

if TYPE_CHECKING:
    from .._runtime.random import Stream

# With algorithm="fast", init="multilevel" or sample_size, silhouettes come from this many rows at
# most. Their standard error is then about 0.002, and the same rows serve every k.
_ROWS_FOR_SILHOUETTE = 10_000


class Fitter:
    def __init__(
        self,
        counts: list[int],
        sample_size: int | None,
        options: Options,
        weights: Floats | None,
        stream: Stream,
        job: Job,
    ) -> None:
        self._counts, self._size, self._options, self._stream = counts, sample_size, options, stream
        self._weights, self._job, self._inner = weights, job, job.quiet()
        self.silhouette_rows: int | None = None

    def fits(self, data: Input, weights: Floats | None) -> Iterator[Partition]:
        return (found.partition for found in self._each_k(self._route(data, weights), Wishes()))

    def fits_and_widths(self, data: Input, data_sets: int) -> Iterator[tuple[Partition, float]]:
        """`data_sets` counts x and its like, for the forecast of time."""
        weights, monitor = self._weights, self._inner.monitor()
        route = self._route(data, weights)
        quick = self._options.init == "multilevel"
        if isinstance(route, AllRows):
            route.warn_if_slow(self._counts * data_sets, self._job)
        rows, own = np.arange(data.n, dtype=np.int64), weights
        if (quick or not isinstance(route, AllRows)) and data.n > _ROWS_FOR_SILHOUETTE:
            self.silhouette_rows = _ROWS_FOR_SILHOUETTE
            rows, own = _draw_rows(data.n, weights, numpy_generator(self._stream))

        wishes = Wishes(total=True, row_sums=len(rows) == data.n)
        for fit, _, distances_among, counted, _ in self._each_k(route, wishes):
            if counted is weights or counted is None:
                each = own
            else:  # the metric has left some rows out
                each = (1 if own is None else own) * (counted[rows] > 0).astype(float)
            if fit.row_sums is None:
                source = open_with_copies(distances_among(rows), self._options.alpha, monitor)
                yield fit, mean_silhouette(source.native, fit.labels[rows], each, monitor)
            else:
                widths = silhouette_widths(fit.row_sums, fit.labels, each)
                yield fit, float(np.average(widths, weights=each))

    def _route(self, data: Input, weights: Floats | None) -> Route:
        most, per_row = max(self._counts), RowArguments(weights=weights)
        return route_for(data, most, self._size, self._options, per_row, self._inner)

    def _each_k(self, route: Route, wishes: Wishes) -> Iterator[Found]:
        for k in self._counts:
            yield route.fit(k, self._stream, self._inner, wishes)
            self._job.advance()


def _draw_rows(
    n: int, weights: Floats | None, generator: np.random.Generator
) -> tuple[Indices, Floats | None]:
    """Ascending rows and their weights. Weighted rows are drawn in proportion, and may repeat."""
    if weights is None:
        return np.sort(generator.choice(n, _ROWS_FOR_SILHOUETTE, replace=False)).astype(
            np.int64
        ), None
    rows, repeats = np.unique(
        weighted_draws(generator, weights, _ROWS_FOR_SILHOUETTE), return_counts=True
    )
    return rows, repeats.astype(float)
