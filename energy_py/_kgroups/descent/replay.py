"""R's replay: a start run again in R's own order of arithmetic.

R's rule runs on the fast kernels, with a bound on R's rounding errors. Only where those could
decide a move, or which start wins, is the slow order needed.
"""

from __future__ import annotations

from ..._base.types import Codes
from ..._core.monitor import Monitor
from ..._distances.source import Source
from ..._runtime.job import Job
from .cost import worth_threads
from .problem import Attempt, Fit, Problem


def replay_in_r(problem: Problem, source: Source, start: Codes, monitor: Monitor) -> Fit:
    sweep = problem.sweep(source, start[None], monitor)
    return Fit.read(problem, sweep, 0, sweep.run("r-replay", problem.iter_max, monitor)[0], monitor)


def within_r_error(attempts: list[Attempt]) -> list[Attempt]:
    """The attempts that R's rounding could make the winner."""
    bar = min(fit.W + fit.outcome["r_doubt"] for _, fit in attempts)
    return [(start, fit) for start, fit in attempts if fit.W - fit.outcome["r_doubt"] <= bar]


def winner_in_r(problem: Problem, source: Source, contenders: list[Attempt], job: Job) -> Fit:
    def in_r(attempt: Attempt, monitor: Monitor) -> Fit:
        start, fit = attempt
        return fit if fit.outcome["r_total"] else replay_in_r(problem, source, start, monitor)

    if worth_threads(problem, source, len(contenders), job.threads):
        fits = list(job.side_by_side(in_r, contenders))
    else:
        fits = [in_r(attempt, job.monitor()) for attempt in contenders]
    return min(fits, key=lambda fit: fit.outcome["r_total"])
