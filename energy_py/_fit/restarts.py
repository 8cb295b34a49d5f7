"""Running many starts, and choosing the best."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Generator, Iterable, Iterator

import numpy as np

from .._core.monitor import Monitor
from .._runtime.job import Job
from .._runtime.transit import received
from .._sources import Source
from .._types import Codes
from .cost import run_cycles, starts_in_step
from .problem import Fit, Problem

_FEW_ROWS = 4000  # below this, the serial decisions outweigh the distances that starts could share
_CYCLES_WORTH_THREADS = 3e6

Attempt = tuple[Codes, Fit]
"""A start, and where it led."""


def best_of(problem: Problem, source: Source, starts: Iterator[Codes], count: int, job: Job) -> Fit:
    """The first start with the least W."""
    job.begin("starts", count)
    if count == 1:
        [(_, only)] = _run_group(problem, source, next(starts)[None], job.monitor(1))
        job.finish()
        return only
    contenders: list[Attempt] = []
    done = 0
    with contextlib.closing(_run_all(problem, source, starts, count, job)) as groups:
        for group in groups:
            for attempt in group:
                contenders = _still_in_the_race(problem, contenders, attempt)
            done += len(group)
            job.reach(done)
    if len(contenders) == 1:
        return contenders[0][1]
    return _winner_in_r(problem, source, contenders, job)


def _run_all(
    problem: Problem, source: Source, starts: Iterator[Codes], count: int, job: Job
) -> Generator[list[Attempt], None, None]:
    """How starts are grouped, and where groups run, changes no result."""
    size = starts_in_step(problem, source)
    if job.executor is not None:
        task = functools.partial(_open_and_run, problem)
        for attempts in job.distribute(task, _groups(starts, count, min(size, 4))):
            yield received(attempts, writeable=True)
    elif (
        job.threads > 1
        and (source.native.shortcut or problem.distances.n < _FEW_ROWS or problem.rule == "r")
        and count * run_cycles(problem, source) > _CYCLES_WORTH_THREADS
    ):
        groups = _groups(starts, count, size, job.threads)
        yield from job.side_by_side(functools.partial(_run_group, problem, source), groups)
    else:
        for group in _groups(starts, count, size):
            yield _run_group(problem, source, group, job.monitor(len(group)))


def _groups(starts: Iterator[Codes], count: int, most: int, multiple: int = 1) -> Iterable[Codes]:
    """Nearly equal groups, their number a multiple of `multiple` if there are enough starts."""
    number = min(count, -(-count // (most * multiple)) * multiple)
    for group in range(number):
        yield np.stack(list(itertools.islice(starts, (count + group) // number)))


def _open_and_run(problem: Problem, starts: Codes) -> list[Attempt]:
    problem, monitor = received(problem), Monitor(1)
    return _run_group(problem, problem.open(monitor), received(starts), monitor)


def _run_group(problem: Problem, source: Source, starts: Codes, monitor: Monitor) -> list[Attempt]:
    sweep = problem.sweep(source, starts, monitor)
    outcomes = sweep.run(problem.rule, problem.iter_max, monitor)
    return [
        (
            start,
            _replay_in_r(problem, source, start, monitor)
            if outcome["gave_up"]
            else Fit.read(problem, sweep, at, outcome, monitor),
        )
        for at, (start, outcome) in enumerate(zip(starts, outcomes, strict=True))
    ]


def _replay_in_r(problem: Problem, source: Source, start: Codes, monitor: Monitor) -> Fit:
    """The slow way, for when R's rounding decides something."""
    sweep = problem.sweep(source, start[None], monitor)
    return Fit.read(problem, sweep, 0, sweep.run("r-exact", problem.iter_max, monitor)[0], monitor)


def _still_in_the_race(problem: Problem, earlier: list[Attempt], latest: Attempt) -> list[Attempt]:
    """Under R's rule, starts stay in while R's rounding could make them the winner."""
    if not earlier:
        return [latest]
    if problem.rule != "r":
        return [latest] if latest[1].beats(earlier[0][1]) else earlier
    attempts = [*earlier, latest]
    bar = min(fit.W + fit.outcome["r_doubt"] for _, fit in attempts)
    return [(start, fit) for start, fit in attempts if fit.W - fit.outcome["r_doubt"] <= bar]


def _winner_in_r(problem: Problem, source: Source, contenders: list[Attempt], job: Job) -> Fit:
    def in_r(attempt: Attempt, monitor: Monitor) -> Fit:
        start, fit = attempt
        return fit if fit.outcome["r_total"] else _replay_in_r(problem, source, start, monitor)

    worth_threads = len(contenders) * run_cycles(problem, source) > _CYCLES_WORTH_THREADS
    if job.threads > 1 and worth_threads:
        fits = list(job.side_by_side(in_r, contenders))
    else:
        fits = [in_r(attempt, job.monitor()) for attempt in contenders]
    return min(fits, key=lambda fit: fit.outcome["r_total"])
