"""``sample_size``: an exact fit on a weighted sample, then every other row by first variation."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._core.monitor import Monitor
from .._fit.exact import Partition, fit_exactly
from .._fit.options import Options, RowFacts
from .._fit.problem import fill_empty
from .._input.arguments import whole_number
from .._input.arrays import is_dask
from .._input.meaning import Input
from .._input.metrics import Geometry, Moments, geometry_of
from .._random import numpy_generator
from .._runtime.job import Job
from .._runtime.machine import require_memory
from .._sources import Unit, row_sums_of
from .._types import Codes, Floats
from .chunks import Chunk, Table
from .estimates import Totals, estimate_within
from .reference import Reference
from .sampling import Sample, draw_samples

if TYPE_CHECKING:
    from .._random import Stream

_FEWEST_FOR_ESTIMATES = 2000


def fit_any_size(
    data: Input,
    k: int,
    sample_size: int | None,
    options: Options,
    facts: RowFacts,
    stream: Stream,
    job: Job,
) -> tuple[Partition, Callable[[], Reference]]:
    """The partition, and a way to keep its clusters for scoring other rows."""
    size = None if sample_size is None else whole_number(sample_size, "sample_size")
    if size is not None and size < data.n:
        _check_sampling(data, k, size, options, facts)
        partition, reference = _fit_sampled(data, k, size, options, facts, stream, job)
        return partition, lambda: reference
    if is_dask(data.array):
        if size is None:
            raise ValueError(
                f"an exact fit would gather the Dask array {data.name}; pass sample_size, such as "
                f"sample_size=4000, or call {data.name}.compute()"
            )
        data = data._replace(array=Table(data, k).take(np.arange(data.n)))

    if data.is_distances:
        geometry, x = Geometry("precomputed"), np.arange(data.n, dtype=float)[:, None]
        distances = data.distances(job.monitor())
    else:
        geometry, x = data.embedded(facts.weights)
        distances = geometry.distances(x, job.monitor())
    exact = fit_exactly(distances, k, options, facts, stream, job)
    return exact, lambda: Reference.of(exact, geometry, options.alpha, x, facts.weights)


def _check_sampling(data: Input, k: int, size: int, options: Options, facts: RowFacts) -> None:
    options.refuse_with_r("sample_size")
    if data.is_distances:
        raise ValueError(
            "sample_size is for observations: with the distances stored, the exact fit takes "
            "little longer than checking them; drop sample_size"
        )
    if facts.together is not None:
        raise ValueError("sample_size would break up the blocks of together; drop one of them")
    needed = 2 * k if options.method == "pair" else k
    if facts.weights is not None and np.count_nonzero(facts.weights) < needed:
        raise ValueError(f"weights is positive in fewer than {needed} rows, too few for k={k}")
    if size < needed:
        raise ValueError(f"sample_size must be at least {needed} for k={k}, not {size}")
    require_memory(
        12 * data.n,
        f"labelling {data.n:,} rows",
        "fit KGroups on a part, and predict the others in turn",
    )


def assign_chunk(reference: Reference, chunk: Chunk, monitor: Monitor) -> Codes:
    return reference.assign(chunk.x, chunk.rows, chunk.weights, monitor)


def _moments(chunk: Chunk, _monitor: Monitor) -> Moments | None:
    return Moments.of(chunk.x, chunk.weights)


def _fit_sampled(
    data: Input, k: int, size: int, options: Options, facts: RowFacts, stream: Stream, job: Job
) -> tuple[Partition, Reference]:
    table = Table(data, k, facts.weights)
    geometry = geometry_of(data.metric, (m for _, m in table.map(_moments, job, "covariance")))
    sizes = (size, max(size, _FEWEST_FOR_ESTIMATES))
    sample, audit = draw_samples(
        table, geometry, options.alpha, k, facts.weights, sizes, numpy_generator(stream), job
    )

    x = geometry.embed(table.take(sample.rows), sample.rows)
    weights = _standing_for_all(sample, facts.weights)
    start = None if facts.start is None else fill_empty(facts.start[sample.rows], k)
    distances = geometry.distances(x, job.monitor())
    fit = fit_exactly(distances, k, options, RowFacts(start, weights), stream, job)
    reference = Reference.of(fit, geometry, options.alpha, x, weights)

    labels = np.empty(table.n, dtype=np.int32)
    for rows, assigned in table.map(functools.partial(assign_chunk, reference), job, "assigning"):
        labels[rows] = assigned
    labels[sample.rows] = fit.labels
    x = geometry.embed(table.take(audit.rows), audit.rows)
    return _with_estimates(fit, reference, labels, facts.weights, audit, x, job), reference


def _standing_for_all(sample: Sample, weights: Floats | None) -> Floats:
    return (1 if weights is None else weights[sample.rows]) / sample.chances


def _with_estimates(
    fit: Partition,
    reference: Reference,
    labels: Codes,
    weights: Floats | None,
    audit: Sample,
    x: Floats,
    job: Job,
) -> Partition:
    """The fitted sample would flatter its own partition, so a second one measures it."""
    k, monitor = len(fit.within), job.monitor()
    weight_unit = Unit(1, 0 if weights is None else math.frexp(weights.max())[1])
    if weights is not None:
        weights = np.ldexp(weights, -weight_unit.octave)
    own, standing = labels[audit.rows], _standing_for_all(audit, weights)
    native, unit = reference.geometry.distances(x, monitor).open(reference.alpha)
    sums = row_sums_of(native, own, k, standing, monitor)
    sums = unit.times(weight_unit).over(fit.unit).restore(sums)

    totals = Totals.of(labels, weights, k)
    within, variance = estimate_within(
        sums[np.arange(len(own)), own], own, standing, audit.chances, totals
    )
    total, _ = estimate_within(sums.sum(axis=1), 0 * own, standing, audit.chances, totals.pooled())
    # A cluster that the second sample missed keeps the first one's figure, taken as very rough.
    missed = ~np.isfinite(within + variance)
    within[missed] = np.where(totals.pair_mass > 0, fit.within, 0)[missed]
    variance[missed] = within[missed] ** 2
    return fit._replace(
        labels=labels,
        within=within,
        total=float(np.fmax(total[0], within.sum())),
        row_sums=None,
        W_se=math.sqrt(variance.sum()),
    )
