"""The exact fit, from checked arguments to a partition."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._base.scale import scaled_weights
from ..._base.tolerances import TOTAL_TIE
from ..._base.types import Codes, Floats
from ..._core.monitor import Monitor
from ..._distances.source import Distances, Source
from ..._runtime.job import Job
from ..._runtime.warn import warn_few_distinct
from ..descent.blocks import nearest_pairs
from ..descent.cost import SURELY_CHEAP, Work, require_room
from ..descent.engine import Engine
from ..descent.problem import Fit, Problem
from ..descent.restarts import best_of, from_new_starts
from ..descent.search import search
from ..multilevel.fit import fit_by_levels
from ..multilevel.levels import has_levels
from ..options import Options, RowArguments, Wishes
from ..partition import Partition
from .leftovers import add_odd_row, place_the_rest
from .movers import check_blocks, with_blocks
from .time_warning import warn_if_slow
from .total import total_dispersion

if TYPE_CHECKING:
    from ..._runtime.random import Stream


def fit_all_rows(
    distances: Distances,
    k: int,
    options: Options,
    per_row: RowArguments,
    stream: Stream,
    job: Job,
    wishes: Wishes,
) -> Partition:
    """Find k clusters by first or second variation over all rows, from the starts asked for."""
    start, weights, ids = per_row
    weights, weight_scale = scaled_weights(weights)
    pairing, monitor = options.method == "pair", job.monitor()
    check_blocks(distances.n, k, pairing, start, weights, ids)
    problem = Problem(
        distances, k, options.alpha, options.iter_max, options.rule, weights, None, wishes.row_sums
    )
    if not pairing:
        problem = with_blocks(problem, ids, None)
    source = problem.open(monitor)
    if distances.n * max(k, options.nstart) >= SURELY_CHEAP:
        require_room(problem, source, pairing)
        warn_if_slow([problem], source, options, start, wishes, job)
    odd = None
    if pairing:  # which is slow, and so comes after those two
        pair_ids, odd = nearest_pairs(distances, weights, stream, job)
        ids = pair_ids.astype(np.int32)
        problem = with_blocks(problem, ids, odd)

    only_given = start is not None and options.nstart == 1
    multilevel = options.init == "multilevel" and has_levels(distances.n, k) and not only_given
    if multilevel:
        fit = fit_by_levels(problem, source, options, start, stream, job)
    else:
        fit = _fit_from_starts(problem, source, options, start, stream, job, wishes.total)
    fit = place_the_rest(problem, source, fit, ids, monitor)
    if odd is not None:
        fit = add_odd_row(
            problem, source, fit, odd, 1.0 if weights is None else weights[odd], monitor
        )
    _warn_if_few_distinct(source, fit, weights, monitor)
    return Partition(
        fit.labels,
        fit.within,
        source.scale.times(weight_scale),
        fit.outcome["count"],
        fit.outcome["iterations"],
        fit.medoids,
        fit.row_sums,
        total=total_dispersion(problem, source, fit, multilevel, stream, job)
        if wishes.total
        else None,
    )


def _fit_from_starts(
    problem: Problem,
    source: Source,
    options: Options,
    given: Codes | None,
    stream: Stream,
    job: Job,
    with_total: bool,
) -> Fit:
    count = options.nstart
    work = Work(count, int(options.search), with_total)
    engine, starts = from_new_starts(problem, source, work, given, options.init, stream, job)
    if options.search and count == 1:
        return search(engine, next(starts), job)
    fit = best_of(engine, starts, count, job)
    if not options.search:
        return fit
    if not engine.plan.cached_rows:
        work = Work(0, 1, with_total and fit.tabled_total is None)
        engine = Engine.of(problem, source, fit.labels, work, job)
    found = search(engine, fit.labels, job)
    best = found if found.beats(fit) or fit.outcome["count"] else fit
    return best._replace(tabled_total=fit.tabled_total or found.tabled_total)


def _warn_if_few_distinct(
    source: Source, fit: Fit, weights: Floats | None, monitor: Monitor
) -> None:
    """Copies of a row stay in two clusters only if both hold nothing else, so this seldom looks."""
    within = fit.within.tolist()
    if fit.outcome["count"] or min(within) <= TOTAL_TIE * max(within):
        among = np.ones(source.n, dtype=bool) if weights is None else weights > 0
        if (count := source.count_distinct(among, len(within), monitor)) < len(within):
            warn_few_distinct(count, len(within))
