"""The stages of a fast fit, from checked arguments to a partition."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._arrays.chunks import Chunks
from ..._arrays.convert import is_sparse
from ..._arrays.labels import fill_empty
from ..._base.scale import Scale, scaled_weights
from ..._base.types import Codes, Floats, Indices
from ..._distances.metrics.base import Metric
from ..._input.meaning import Input
from ..._runtime.job import Job
from ..._runtime.machine import require_memory
from ..._runtime.random import numpy_generator
from ..._runtime.warn import warn_few_distinct
from ..all_rows.movers import check_blocks
from ..centres import means_from_sums
from ..descent.problem import Fit, Problem
from ..fitted import Found
from ..multilevel.first_level import candidates, fit_first_level
from ..multilevel.levels import Level, first_size, has_levels
from ..options import Options, RowArguments, Wishes
from ..partition import Partition, Total
from ..sampled.fit import measure_rows
from ..summarised import SummarisedClusters
from .candidates import best_candidate
from .estimates import draw_rates, estimate_total, estimate_within
from .labelling import Request, label_all
from .refining import border_margin, refined
from .working_sample import WorkingSample, draw_working_sample, sample_size_for

if TYPE_CHECKING:
    from ..._runtime.random import Stream

_MOST_CANDIDATES = 4
_ERRORS = 1
_BYTES_PER_ROW, _BYTES_PER_SAMPLED_VALUE, _BYTES_PER_CLUSTER_AND_COLUMN = 20, 16, 512


def check_fast(data: Input, sample_size: int | None, per_row: RowArguments) -> None:
    """Refuse what ``algorithm="fast"`` cannot honour, however few the rows are."""
    if sample_size is not None:
        raise ValueError(
            "algorithm='fast' chooses its own samples, so it cannot follow sample_size; drop "
            "sample_size"
        )
    if data.is_distances:
        raise ValueError(
            f"algorithm='fast' needs observations, but {data.name} holds distances; pass the "
            "observations and a metric, or use algorithm='exact', which takes little longer than "
            "reading the distances"
        )
    if per_row.together is not None:
        raise ValueError("algorithm='fast' would break up the blocks of together; drop one of them")


def require_room(chunks: Chunks, k: int) -> None:
    """Refuse at once a fit whose labels, working sample and summaries would not fit in memory."""
    values = sample_size_for(chunks.n, k, chunks.width) * chunks.width
    require_memory(
        _BYTES_PER_ROW * chunks.n
        + _BYTES_PER_SAMPLED_VALUE * values
        + _BYTES_PER_CLUSTER_AND_COLUMN * k * chunks.width,
        f"a fast fit of {chunks.n:,} rows in {k:,} clusters",
        "lower k, or fit KGroups on a part of the rows and predict the others in turn",
    )


class Fast(NamedTuple):
    """A data set, prepared for fast fits."""

    data: Input
    learnt: Metric
    options: Options
    per_row: RowArguments

    def fit(self, k: int, stream: Stream, job: Job, wishes: Wishes) -> Found:
        data, options, generator = self.data, self.options, numpy_generator(stream)
        metric = self.learnt.for_groups(k)
        given_weights = metric.weights_in_fit(self.per_row.weights)
        weights, weight_scale = scaled_weights(given_weights)
        check_blocks(data.n, k, False, None, weights, None)
        chunks = data.chunks(k, weights, data.stored_width)

        sample, too_few = draw_working_sample(chunks, metric, options.alpha, k, generator, job)
        if too_few is not None:
            warn_few_distinct(too_few, k)
        first, fits = self._first_level(sample, metric, k, stream, job)
        blank = metric.summary(sample.x, sample.weights, k, options.alpha)
        best = best_candidate(fits, first, sample, blank, options.iter_max, generator, job)

        lightest = 1.0 if weights is None else float(weights.min(initial=1, where=weights > 0))
        clusters = SummarisedClusters(metric, options.alpha, best.summary, lightest, is_sparse(data.array))
        representatives = sample.x[np.unique(best.labels, return_index=True)[1]]
        is_whole = sample_size_for(data.n, k, chunks.width) == data.n
        margin = None if is_whole else border_margin(best.margins, sample.counts)
        del sample
        # A metric that learns has used up a reading of the data, of which a fit may make five.
        if margin is not None and not metric.learns:
            clusters = clusters.with_summary(refined(clusters, margin, 1e-6, chunks, job))

        averaging = data.metric if wishes.means and metric.centres == "means" else None
        rates = draw_rates(clusters, chunks.width, wishes.total and k > 1)
        request = Request(rates, int(generator.integers(2**62)), None if is_sparse(data.array) else averaging)
        labelled = label_all(clusters, request, chunks, job)
        within, error = estimate_within(clusters, labelled, generator, job.monitor())
        total = Total(within.sum(), error)
        if wishes.total and k > 1:
            total = estimate_total(clusters, labelled, representatives, generator, job.monitor())
        labels = np.concatenate(labelled.labels)
        partition = Partition(
            labels, within, best.summary.scale.times(weight_scale), best.moves, best.passes,
            labelled.medoids.tolist(), W_se=error, total=total,
        )
        means = means_from_sums(metric, *labelled.centre_sums) if request.averaging else None
        measure = functools.partial(measure_rows, data, metric, job)
        return Found(partition, lambda: clusters, measure, given_weights, means)

    def _first_level(
        self, sample: WorkingSample, metric: Metric, k: int, stream: Stream, job: Job
    ) -> tuple[tuple[Indices, Floats], list[Fit]]:
        """A small part of the sample, and the best partitions that the starts and search find."""
        options, start, n = self.options, self.per_row.start, len(sample.rows)
        positions, weights = sample.part(first_size(k) if has_levels(n, k) else n)
        distances = metric.distances(sample.x[positions], job.monitor())
        problem = Problem(distances, k, options.alpha, options.iter_max, weights=weights)
        level = Level(positions, problem, problem.open(job.monitor())).as_sample()
        given = None if start is None else fill_empty(start[sample.rows[positions]], k)
        fits = fit_first_level(level, options, given, 0, stream, job)
        return (positions, weights), candidates(level, fits, _MOST_CANDIDATES, _ERRORS)
