"""A problem, with the source and the plan that were found cheapest for it."""

from __future__ import annotations

from typing import NamedTuple

from ..._base.types import Codes, Floats
from ..._core.monitor import Monitor
from ..._core.sweep import Sweep
from ..._distances.cache import cached
from ..._distances.source import Source
from ..._runtime.job import Job
from .cost import Work, choose_plan
from .problem import Attempt, Fit, Plan, Problem
from .replay import replay_in_r


class Engine(NamedTuple):
    problem: Problem
    source: Source
    plan: Plan

    @staticmethod
    def of(problem: Problem, source: Source, first: Codes, work: Work, job: Job) -> Engine:
        """The first start speaks for all."""
        plan = choose_plan(problem, source, first, work, job.monitor())
        return Engine(problem, cached(source, job, plan.cached_rows), plan)

    def begin(self, starts: Codes, monitor: Monitor, own_sums: Floats | None = None) -> Sweep:
        return self.problem.sweep(self.source, starts, monitor, self.plan, own_sums)

    def run(self, starts: Codes, monitor: Monitor, own_sums: Floats | None = None) -> list[Attempt]:
        """Starts in step. `own_sums` are as `shared_sums.py` gives them."""
        sweep = self.begin(starts, monitor, own_sums)
        outcomes = sweep.run(self.problem.rule, self.problem.iter_max, monitor)
        return [
            (
                start,
                replay_in_r(self.problem, self.source, start, monitor)
                if outcome["gave_up"]
                else Fit.read(self.problem, sweep, at, outcome, monitor),
            )
            for at, (start, outcome) in enumerate(zip(starts, outcomes, strict=True))
        ]

    def run_one(self, start: Codes, monitor: Monitor, own_sums: Floats | None = None) -> Fit:
        return self.run(start[None], monitor, own_sums)[0][1]
