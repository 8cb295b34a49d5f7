"""A data set, prepared for exact fits."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._distances.metrics.base import Metric
from ..._distances.source import Distances
from ..._input.meaning import Input
from ..._runtime.job import Job
from ..descent.cost import SURELY_CHEAP
from ..descent.problem import Problem
from ..fitted import FittedClusters, Found
from ..options import Options, RowArguments, Wishes
from ..partition import Total
from .fit import fit_all_rows
from .time_warning import seconds_to_bear, warn_if_slow

if TYPE_CHECKING:
    from ..._runtime.random import Stream


class AllRows:
    def __init__(
        self, data: Input, most_k: int, options: Options, per_row: RowArguments, job: Job
    ) -> None:
        self._data, self._options, self._per_row = data, options, per_row
        self._x, self._learnt = data.checked(), data.learnt(job, per_row.weights, most_k)
        self._measured: tuple[Metric, Distances] | None = None
        self._total: Total | None = None

    def _measure(self, k: int, job: Job) -> tuple[Metric, Distances]:
        """Most metrics are the same for every k, and their distances then serve again."""
        metric = self._learnt.for_groups(k)
        if self._measured is None or self._measured[0] is not metric:
            self._total = None
            if self._data.is_distances:
                self._measured = metric, self._data.distances(job)
            else:
                self._measured = metric, metric.distances(metric.embed(self._x), job.monitor())
        return self._measured

    def warn_if_slow(self, counts: list[int], job: Job) -> None:
        """For a fit with each of these numbers of clusters."""
        options, distances = self._options, self._measure(counts[0], job.quiet())[1]
        problem = Problem(
            distances, 1, options.alpha, options.iter_max, options.rule, self._per_row.weights
        )
        wishes = Wishes(warn_after=seconds_to_bear(options, job))
        problems = [problem._replace(k=k) for k in counts]
        if distances.n * max(sum(counts), options.nstart) >= SURELY_CHEAP:
            warn_if_slow(problems, problem.open(job.monitor()), options, None, wishes, job)

    def fit(self, k: int, stream: Stream, job: Job, wishes: Wishes) -> Found:
        (metric, distances), options, x = self._measure(k, job), self._options, self._x
        if self._total is not None:  # T depends on the distances alone
            wishes = wishes._replace(total=False)
        start, given, together = self._per_row
        weights = given if options.rule == "r" else metric.weights_in_fit(given)  # R has no weights
        fit = fit_all_rows(
            distances, k, options, RowArguments(start, weights, together), stream, job, wishes
        )
        self._total = self._total or fit.total
        return Found(
            fit._replace(total=self._total),
            lambda: FittedClusters.of(fit, metric, options.alpha, x, None, weights, given),
            lambda rows: distances if len(rows) == distances.n else distances.take(rows),
            weights,
        )
