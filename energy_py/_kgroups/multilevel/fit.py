"""``init="multilevel"``: restarts and the search on a sample, then first variation on all rows.

A sample can rank two nearly equal minima wrongly. So several candidates go up through ever larger
samples, and each level drops those that have fallen clearly behind.
"""

from __future__ import annotations

import itertools
import math
import sys
from typing import TYPE_CHECKING

import numpy as np

from ..._base.types import Codes, Indices
from ..._core.monitor import Monitor
from ..._distances.source import Source
from ..._runtime.job import Job
from ..._runtime.random import numpy_generator
from ..descent.cost import Work, sharing_pays, side_by_side_pays
from ..descent.engine import Engine
from ..descent.problem import Fit, Problem
from ..descent.restarts import all_of
from ..descent.search import MOST_ROUNDS, search
from ..descent.shared_sums import shared_own_sums
from ..options import Options
from .crossing import ranked
from .extension import extend
from .first_level import candidates, fit_first_level
from .levels import Level, levels_up_to, top_level

if TYPE_CHECKING:
    from ..._runtime.random import Stream

_MOST_CANDIDATES = 3


def fit_by_levels(
    problem: Problem,
    source: Source,
    options: Options,
    given: Codes | None,
    stream: Stream,
    job: Job,
) -> Fit:
    """The best local minimum of all the rows that the levels lead to. `given` is one more start."""
    if options.search:  # which always ends at a local minimum
        problem = problem._replace(iter_max=min(problem.iter_max * MOST_ROUNDS, sys.maxsize))
    top, places = top_level(problem, source, job.monitor())
    levels = levels_up_to(top, numpy_generator(stream), job.monitor())

    new_starts = options._replace(nstart=options.nstart - (given is not None))
    fits = fit_first_level(levels[0], new_starts, None, top.data_bytes, stream, job)
    best = _carry_up(fits, levels, options.search, job)
    fit = _for_all_rows(best, top, places, problem, source)
    return _with_blocks_and_given(fit, given, problem, source, job)


def _carry_up(fits: list[Fit], levels: list[Level], may_search: bool, job: Job) -> Fit:
    """Refine the first level's candidates on each later level, and return the top level's best."""
    first, top = levels[0], levels[-1]
    for below, level in itertools.pairwise(levels):
        starts = [
            extend(fit, below, level, job) for fit in candidates(below, fits, _MOST_CANDIDATES)
        ]
        # A sample that is larger than the first may show the search more.
        searches = may_search and below is first and not first.is_cells and level is not top
        work = Work(len(starts), int(searches), data_bytes=top.data_bytes)
        engine = Engine.of(level.problem, level.source, starts[0], work, job)
        fits = ranked(_refine(engine, starts, job))
        if searches:
            fits = ranked([search(engine, fits[0].labels, job), *fits])
        del engine  # and its cache
    return fits[0]


def _with_blocks_and_given(
    fit: Fit, given: Codes | None, problem: Problem, source: Source, job: Job
) -> Fit:
    """Run the given start on all the rows. If rows move in blocks, also run the fit again so."""
    starts = [] if given is None else [problem.feasible(given)]
    if not problem.moves_single_rows:  # so far they have moved one by one
        fit, starts = fit._replace(W=math.inf), [*starts, problem.feasible(fit.labels)]
    for start in starts:
        (other,) = _refine(Engine.of(problem, source, start, Work(), job), [start], job)
        fit = other if other.beats(fit) else fit
    return fit


def _refine(engine: Engine, starts: list[Codes], job: Job) -> list[Fit]:
    """Run first variation from each start."""
    if not sharing_pays(*engine, len(starts)):
        return all_of(engine, iter(starts), len(starts), job, "refining")
    own_sums = shared_own_sums(engine.problem, engine.source, starts, job)
    job.begin("refining", len(starts))

    def run(at: int, monitor: Monitor) -> Fit:
        return engine.run_one(starts[at], monitor, own_sums[at])

    each, fits = range(len(starts)), []
    together = side_by_side_pays(*engine, len(starts), job.threads)
    for fit in (
        job.side_by_side(run, each, lambda _at: 1)
        if together
        else (run(at, job.monitor(1)) for at in each)
    ):
        fits.append(fit)
        job.report(len(fits))
    return fits


def _for_all_rows(fit: Fit, top: Level, places: Indices, problem: Problem, source: Source) -> Fit:
    """Each copy of a row gets its label."""
    scale, medoids = top.source.scale.over(source.scale), top.rows[fit.medoids]
    if problem.weights is not None and not problem.weights[medoids].all():
        medoids = np.array(
            [np.argmax((places == at) & (problem.weights > 0)) for at in fit.medoids]
        )
    within, least = scale.restore(fit.within), scale.restore(fit.W)
    total = fit.tabled_total and scale.restore(fit.tabled_total)
    return Fit(fit.labels[places], within, least, total, fit.outcome, medoids.tolist())
