"""``sample_size``: an exact fit on a weighted sample, then every other row by first variation."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._arrays.labels import fill_empty
from ..._base.scale import scaled_weights
from ..._base.types import Codes, Floats, Indices
from ..._distances.metrics.base import Metric
from ..._distances.source import Distances, Source, row_sums_of
from ..._input.meaning import Input
from ..._runtime.job import Job
from ..._runtime.machine import require_memory
from ..._runtime.random import numpy_generator
from ..all_rows.fit import fit_all_rows
from ..all_rows.time_warning import FOR_A_SAMPLE
from ..fitted import FittedClusters, Found
from ..options import Options, RowArguments, Wishes
from ..partition import Partition, Total
from ..priority import Sample
from .estimates import Totals, estimate_within
from .sampling import draw_samples

if TYPE_CHECKING:
    from ..._runtime.random import Stream

_FEWEST_FOR_ESTIMATES = 2000


def check_sampling(data: Input, k: int, size: int, options: Options, per_row: RowArguments) -> None:
    options.refuse_with_r("sample_size")
    if data.is_distances:
        raise ValueError(
            "sample_size is for observations: with the distances stored, the exact fit takes "
            "little longer than checking them; drop sample_size"
        )
    if per_row.together is not None:
        raise ValueError("sample_size would break up the blocks of together; drop one of them")
    needed = 2 * k if options.method == "pair" else k
    if per_row.weights is not None and np.count_nonzero(per_row.weights) < needed:
        raise ValueError(f"weights is positive in fewer than {needed} rows, too few for k={k}")
    if size < needed:
        raise ValueError(f"sample_size must be at least {needed} for k={k}, not {size}")
    require_memory(
        12 * data.n,
        f"labelling {data.n:,} rows",
        "fit KGroups on a part, and predict the others in turn",
    )


def measure_rows(data: Input, metric: Metric, job: Job, rows: Indices) -> Distances:
    return metric.distances(metric.embed(data.chunks().take(rows), rows), job.monitor())


class Sampled(NamedTuple):
    data: Input
    learnt: Metric
    size: int
    options: Options
    per_row: RowArguments

    def fit(self, k: int, stream: Stream, job: Job, wishes: Wishes) -> Found:
        data, learnt, size, options, (start, given_weights, _) = self
        metric = learnt.for_groups(k)
        given_weights = metric.weights_in_fit(given_weights)
        chunks = data.chunks(k, given_weights)
        sizes = (size, max(size, _FEWEST_FOR_ESTIMATES))
        sample, audit = draw_samples(
            chunks, metric, options.alpha, k, sizes, numpy_generator(stream), job
        )

        rows, weights = sample.rows, sample.weights(given_weights)
        x = chunks.take(rows)
        per_row = RowArguments(None if start is None else fill_empty(start[rows], k), weights)
        distances = metric.distances(metric.embed(x, rows), job.monitor())
        fit = fit_all_rows(distances, k, options, per_row, stream, job, FOR_A_SAMPLE)
        clusters = FittedClusters.of(fit, metric, options.alpha, x, rows, weights, given_weights)

        labels = np.empty(chunks.n, dtype=np.int32)
        for some, assigned in chunks.map(clusters.assign, job, "assigning"):
            labels[some] = assigned
        labels[rows] = fit.labels
        clusters.shed()
        fit = fit._replace(medoids=rows[fit.medoids].tolist())
        measure = functools.partial(measure_rows, data, metric, job)
        source = measure(audit.rows).open(options.alpha)
        fit = _with_estimates(fit, labels, given_weights, audit, source, job)
        return Found(fit, lambda: clusters, measure, given_weights)


def _with_estimates(
    fit: Partition,
    labels: Codes,
    weights: Floats | None,
    audit: Sample,
    source: Source,
    job: Job,
) -> Partition:
    """The fitted sample would flatter its own partition, so a second one measures it."""
    k, monitor = len(fit.within), job.monitor()
    weights, weight_scale = scaled_weights(weights)
    own, sample_weights = labels[audit.rows], audit.weights(weights)
    native, scale = source
    sums = row_sums_of(native, own, k, sample_weights, monitor)
    sums = scale.times(weight_scale).over(fit.scale).restore(sums)

    totals = Totals.of(labels, weights, k)
    within, variance = estimate_within(
        sums[np.arange(len(own)), own], own, sample_weights, audit.chances, totals
    )
    total, _ = estimate_within(
        sums.sum(axis=1), 0 * own, sample_weights, audit.chances, totals.pooled()
    )
    # A cluster that the second sample missed keeps the first one's figure, taken as very rough.
    missed = ~np.isfinite(within + variance)
    within[missed] = np.where(totals.pair_mass > 0, fit.within, 0)[missed]
    variance[missed] = within[missed] ** 2
    return fit._replace(
        labels=labels,
        within=within,
        total=Total(float(np.fmax(total[0], within.sum())), se=math.nan),
        row_sums=None,
        W_se=math.sqrt(variance.sum()),
    )
