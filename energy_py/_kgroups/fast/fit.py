"""The stages of a fast fit, from checked arguments to a partition."""

from __future__ import annotations

import dataclasses
import functools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._arrays.chunks import Chunks
from ..._arrays.convert import is_sparse
from ..._base.scale import scaled_weights
from ..._base.types import Data, Indices
from ..._distances.metrics.base import Metric
from ..._input.meaning import Input
from ..._runtime.job import Job
from ..._runtime.random import numpy_generator
from ..._runtime.warn import warn_few_distinct
from ..all_rows.movers import check_blocks
from ..centres import embedded_centres, means_from_sums
from ..fitted import Found
from ..options import Options, RowArguments, Wishes
from ..partition import Partition, Total
from ..sampled.fit import measure_rows
from ..summarised import SummarisedClusters
from .candidates import best_candidate
from .estimates import draw_counts, estimate_total, estimate_within
from .first_candidates import first_candidates
from .labelling import Request, label_all
from .refining import border_margin, refined
from .working_sample import draw_working_sample, sample_size_for

if TYPE_CHECKING:
    from ..._runtime.random import Stream

_FORMS_FOR_TOTAL = 3  # 16 cells, as a finer summary would only lower the standard error of T


class _SampleFit(NamedTuple):
    """What is kept of the working sample, so that its memory is free for the later stages."""

    clusters: SummarisedClusters
    passes: int
    moves: int
    anchors: Indices
    """For each cluster, the number of the sampled row that lies deepest inside it."""
    whole: SummarisedClusters | None
    """A summary of all the rows as one cluster, if T is wanted."""
    margin: float | None
    """For `refined`; or None if the sample held all the rows."""


class Fast(NamedTuple):
    """A data set, prepared for fast fits."""

    data: Input
    learnt: Metric
    options: Options
    per_row: RowArguments
    centres: Data = None
    """A start, if `per_row` has none."""

    def fit(self, k: int, stream: Stream, job: Job, wishes: Wishes) -> Found:
        data, metric = self.data, self.learnt.for_groups(k)
        given_weights = metric.weights_in_fit(self.per_row.weights)
        weights, weight_scale = scaled_weights(given_weights)
        check_blocks(data.n, k, False, None, weights, None)
        chunks, generator = data.chunks(k, weights, data.stored_width), numpy_generator(stream)

        with_total = wishes.total and k > 1
        found = self._fit_sample(chunks, metric, k, with_total, generator, stream, job)
        clusters = found.clusters
        # A metric that learns has used up one reading of the data, and a fit makes at most five.
        if found.margin is not None and not metric.learns:
            clusters = refined(clusters, found.margin, chunks, job)

        with_means = wishes.means and metric.centres == "means" and not is_sparse(data.array)
        request = Request(
            counts=draw_counts(clusters.summary.within, chunks.width),
            mass=clusters.summary.mass,
            key=int(generator.integers(2**62)),
            averaging=data.metric if with_means else None,
            whole=found.whole,
        )
        labelled = label_all(clusters, request, found.anchors, chunks, job)

        within, error = estimate_within(clusters, labelled, generator, job.monitor())
        total = Total(within.sum(), error)
        if with_total:
            total = estimate_total(clusters, labelled, generator, job.monitor())
        partition = Partition(
            np.concatenate(labelled.labels),
            within,
            clusters.summary.scale.times(weight_scale),
            found.moves,
            found.passes,
            labelled.medoids.tolist(),
            W_se=error,
            total=total if wishes.total else None,
        )
        means = means_from_sums(metric, *labelled.centre_sums) if with_means else None
        measure = functools.partial(measure_rows, data, metric, job)
        return Found(partition, lambda: clusters, measure, given_weights, means)

    def _fit_sample(
        self,
        chunks: Chunks,
        metric: Metric,
        k: int,
        with_total: bool,
        generator: np.random.Generator,
        stream: Stream,
        job: Job,
    ) -> _SampleFit:
        """Draw the working sample, and find its best partition."""
        alpha, weights = self.options.alpha, chunks.weights
        start, centres = self.per_row.start, self.centres
        if centres is not None:
            centres = embedded_centres(self.data, metric, centres, k)
        sample, too_few = draw_working_sample(chunks, metric, alpha, k, generator, job)
        if too_few is not None:
            warn_few_distinct(too_few, k)

        first = first_candidates(sample, metric, k, self.options, start, centres, stream, job)
        best = best_candidate(first, sample, metric, k, self.options, generator, job)

        lightest = 1.0 if weights is None else float(weights.min(initial=1, where=weights > 0))
        clusters = SummarisedClusters(metric, alpha, best.summary, lightest, is_sparse(sample.x))
        whole = None
        if with_total:
            rows = sample.labelled(first.positions, first.weights, 0 * first.candidates[0])
            blank = metric.summary(rows.x, rows.weights, 1, alpha).forms()[:_FORMS_FOR_TOTAL][-1]
            summary, _ = blank.started(rows, generator, job.monitor())
            whole = dataclasses.replace(clusters, summary=summary)

        is_whole = sample_size_for(chunks.n, k, chunks.width) == chunks.n
        return _SampleFit(
            clusters,
            best.passes,
            best.moves,
            sample.rows[best.deepest_rows()],
            whole,
            None if is_whole else border_margin(best.margins, sample.counts),
        )
