"""``init="multilevel"``: restarts and the search on a sample, then first variation on all rows.

A sample can rank two nearly equal minima wrongly. So several candidates go up through ever larger
samples, and each level drops those that have fallen clearly behind.
"""

from __future__ import annotations

import math
import sys
from itertools import islice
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
from ..descent.restarts import all_of, from_new_starts
from ..descent.search import MOST_ROUNDS, search
from ..descent.shared_sums import shared_own_sums
from ..options import Options
from .crossing import cross, ranked, varied
from .extension import extend
from .levels import Level, levels_up_to, top_level

if TYPE_CHECKING:
    from ..._runtime.random import Stream

_FEWEST_PASSES = 100  # on a sample, whatever iter_max is: only minima are worth comparing
_SEARCHED = 2  # of the best fits, after they are crossed
_MOST_CANDIDATES = 3


def fit_by_levels(
    problem: Problem,
    source: Source,
    options: Options,
    given: Codes | None,
    stream: Stream,
    job: Job,
) -> Fit:
    monitor = job.monitor()
    top, places = top_level(problem, source, monitor)
    below, *above = levels_up_to(top, numpy_generator(stream), monitor)
    passes = problem.iter_max
    if options.search:  # which always ends at a local minimum
        passes = min(passes * MOST_ROUNDS, sys.maxsize)

    data_bytes = 0 if top.points is None else top.points.x.nbytes

    def problem_on(level: Level) -> Problem:
        own = passes if level is top else max(passes, _FEWEST_PASSES)
        return level.problem._replace(iter_max=own)

    count = options.nstart - (given is not None)
    work = Work(count, _SEARCHED * options.search, data_bytes=data_bytes, crossed=options.search)
    fits = _fit_first(problem_on(below), below.source, work, stream, job)
    for depth, level in enumerate(above):
        starts = [extend(fit, below, level, job) for fit in _candidates(below, fits)]
        # A sample that is larger than the first may show the search more.
        searches = options.search and depth == 0 and not below.is_cells and level is not top
        work = Work(len(starts), int(searches), data_bytes=data_bytes)
        engine = Engine.of(problem_on(level), level.source, starts[0], work, job)
        fits = ranked(_refine(engine, starts, job))
        if searches:
            fits = ranked([search(engine, fits[0].labels, job), *fits])
        below = level
        del engine  # and its cache

    fit = _for_all_rows(fits[0], top, places, problem, source)
    others = [] if given is None else [problem.feasible(given)]
    if not problem.moves_single_rows:  # so far they have moved one by one
        fit, others = fit._replace(W=math.inf), [*others, problem.feasible(fit.labels)]
    for start in others:
        whole = Engine.of(problem._replace(iter_max=passes), source, start, Work(), job)
        (other,) = _refine(whole, [start], job)
        fit = other if other.beats(fit) else fit
    return fit


def _fit_first(problem: Problem, source: Source, work: Work, stream: Stream, job: Job) -> list[Fit]:
    engine, starts = from_new_starts(problem, source, work, None, "k-means++", stream, job)
    fits = ranked(all_of(engine, starts, work.starts, job, "starts"))
    if not work.searches:
        return fits

    def searched(fit: Fit, monitor: Monitor) -> Fit:
        return search(engine, fit.labels, Job(1, lambda _progress: monitor.check()))

    job.begin("search", 2)
    fits = cross(engine, fits, job)
    job.advance()
    found = job.side_by_side(searched, list(islice(varied(problem, fits), _SEARCHED)))
    fits = ranked([*fits, *found])
    job.finish()
    return fits


def _refine(engine: Engine, starts: list[Codes], job: Job) -> list[Fit]:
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


def _candidates(level: Level, fits: list[Fit]) -> list[Fit]:
    """The best, and those unlike it that this level cannot tell from it."""
    close = [fit for fit in fits if fits[0].W + abs(fits[0].W) * level.error >= fit.W]
    return list(islice(varied(level.problem, close), _MOST_CANDIDATES))


def _for_all_rows(fit: Fit, top: Level, places: Indices, problem: Problem, source: Source) -> Fit:
    """Each copy of a row gets its label."""
    scale, medoids = top.source.scale.over(source.scale), top.rows[fit.medoids]
    if problem.weights is not None and not problem.weights[medoids].all():
        medoids = np.array(
            [np.argmax((places == at) & (problem.weights > 0)) for at in fit.medoids]
        )
    within, least, total = scale.restore(fit.within), scale.restore(fit.W), scale.restore(fit.total)
    return Fit(fit.labels[places], within, least, total, fit.outcome, medoids.tolist())
