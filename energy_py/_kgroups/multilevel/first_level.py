"""The first level: the starts, their crossing and the search, all on one small sample.

``init="multilevel"`` and ``algorithm="fast"`` both begin here. They differ in how they carry the
results to all the rows.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING

from ..._base.types import Codes
from ..._core.monitor import Monitor
from ..._runtime.job import Job
from ..descent.cost import Work
from ..descent.engine import Engine
from ..descent.problem import Fit
from ..descent.restarts import all_of, from_new_starts
from ..descent.search import search
from ..options import Options
from .crossing import cross, ranked, varied
from .levels import Level

if TYPE_CHECKING:
    from ..._runtime.random import Stream

_SEARCHED = 2  # of the best fits, after they are crossed


def fit_first_level(
    level: Level,
    options: Options,
    given: Codes | None,
    data_bytes: int,
    stream: Stream,
    job: Job,
    further: Callable[[Engine, Fit, Job], Fit] | None = None,
    most_proposals: float = math.inf,
) -> list[Fit]:
    """The different local minima that the starts and the search reach, the least W first.

    `given` is a first start for the level's rows. `data_bytes` is as in `Work`. `further` is a
    last step of the search, from the best fit.
    """
    searches = _SEARCHED * options.search
    work = Work(options.nstart, searches, data_bytes=data_bytes, crossed=options.search)
    engine, starts = from_new_starts(
        level.problem, level.source, work, given, options.init, stream, job
    )
    fits = ranked(all_of(engine, starts, work.starts, job, "starts"))
    if not searches:
        return fits

    def searched(fit: Fit, monitor: Monitor) -> Fit:
        return search(engine, fit.labels, Job(1, lambda _progress: monitor.check()), most_proposals)

    job.begin("search", 2)
    fits = cross(engine, fits, job)
    job.advance()
    found = job.side_by_side(searched, list(islice(varied(level.problem, fits), searches)))
    fits = ranked([*fits, *found])
    if further is not None:
        fits = ranked([*fits, further(engine, fits[0], job)])
    job.finish()
    return fits


def candidates(level: Level, fits: list[Fit], most: int) -> list[Fit]:
    """The best of ranked fits, and those unlike it that this level cannot tell from it."""
    close = [fit for fit in fits if fits[0].W + abs(fits[0].W) * level.error >= fit.W]
    return list(islice(varied(level.problem, close), most))
