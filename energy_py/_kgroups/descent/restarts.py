"""Running many starts, and choosing the best."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._base.types import Codes
from ..._core.monitor import Monitor
from ..._distances.cache import cached
from ..._distances.source import Source
from ..._runtime.job import Job
from ..._runtime.transit import received
from .cost import Work, side_by_side_pays
from .engine import Engine
from .problem import Attempt, Fit, Plan, Problem
from .replay import winner_in_r, within_r_error
from .starts import draw_starts

if TYPE_CHECKING:
    from ..._runtime.random import Stream


def from_new_starts(
    problem: Problem,
    source: Source,
    work: Work,
    given: Codes | None,
    init: str,
    stream: Stream,
    job: Job,
) -> tuple[Engine, Iterator[Codes]]:
    """The engine for `work.starts` starts, and those starts, which are drawn as they are needed."""
    monitor = job.monitor()
    first = next(draw_starts(problem, source, 1, given, init, stream, monitor))
    engine = Engine.of(problem, source, first, work, job)
    if work.starts == 1:
        return engine, iter([first])
    others = draw_starts(problem, engine.source, work.starts - 1, None, init, stream, monitor)
    return engine, itertools.chain([first], others)


def best_of(engine: Engine, starts: Iterator[Codes], count: int, job: Job) -> Fit:
    """The first start with the least W."""
    if count == 1:
        job.begin("starts")
        only = engine.run_one(next(starts), job.monitor(1))
        job.finish()
        return only
    contenders: list[Attempt] = []
    for attempt in _attempts(engine, starts, count, job, "starts"):
        contenders = _contenders(engine.problem, contenders, attempt)
    if len(contenders) == 1:
        return contenders[0][1]
    return winner_in_r(engine.problem, engine.source, contenders, job)


def all_of(engine: Engine, starts: Iterator[Codes], count: int, job: Job, stage: str) -> list[Fit]:
    """Where each start leads."""
    return [fit for _, fit in _attempts(engine, starts, count, job, stage)]


def _attempts(
    engine: Engine, starts: Iterator[Codes], count: int, job: Job, stage: str
) -> Iterator[Attempt]:
    job.begin(stage, count)
    done = 0
    with contextlib.closing(_run_all(engine, starts, count, job)) as groups:
        for group in groups:
            yield from group
            done += len(group)
            job.report(done)


def _run_all(
    engine: Engine, starts: Iterator[Codes], count: int, job: Job
) -> Generator[list[Attempt], None, None]:
    """How starts are grouped, and where groups run, changes no result."""
    problem, source, plan = engine
    if job.executor is not None and count > 1:
        task = functools.partial(_open_and_run, problem, plan)
        for attempts in job.distribute(task, _groups(starts, count, min(plan.in_step, 4))):
            yield received(attempts, writeable=True)
    elif side_by_side_pays(problem, source, plan, count, job.threads):
        yield from job.side_by_side(
            engine.run, _groups(starts, count, plan.in_step, job.threads), len
        )
    else:
        for group in _groups(starts, count, plan.in_step):
            yield engine.run(group, job.monitor(len(group)))


def _groups(starts: Iterator[Codes], count: int, most: int, multiple: int = 1) -> Iterable[Codes]:
    """Nearly equal groups, their number a multiple of `multiple` if there are enough starts."""
    number = min(count, -(-count // (most * multiple)) * multiple)
    for group in range(number):
        yield np.stack(list(itertools.islice(starts, (count + group) // number)))


def _open_and_run(problem: Problem, plan: Plan, starts: Codes) -> list[Attempt]:
    problem, monitor = received(problem), Monitor(1)
    source = cached(problem.open(monitor), Job(1), plan.cached_rows)
    return Engine(problem, source, plan).run(received(starts), monitor)


def _contenders(problem: Problem, earlier: list[Attempt], latest: Attempt) -> list[Attempt]:
    """The attempts that could still win."""
    if problem.rule == "r":
        return within_r_error([*earlier, latest])
    return [latest] if not earlier or latest[1].beats(earlier[0][1]) else earlier
