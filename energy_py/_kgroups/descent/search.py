"""Merge-and-split search, which escapes the local minima that single moves cannot."""

from __future__ import annotations

import math

import numpy as np

from ..._base.types import Codes, Floats
from ..._core.monitor import Monitor
from ..._distances.source import Source
from ..._runtime.job import Job
from .engine import Engine
from .problem import Fit, Problem
from .proposals import MERGES, PATIENCE, Splitter, cheapest_merges, merge_costs, proposals

MOST_ROUNDS = 1000  # of iter_max passes, to reach one local minimum


def _bounded_merge_costs(problem: Problem, source: Source, fit: Fit, monitor: Monitor) -> Floats:
    """Exact for the cheapest merges, and lower bounds for the others."""
    clusters = problem.clusters(source, fit.labels)
    clusters.pack(monitor)
    clusters.learn(monitor, sharp=True)
    sums = clusters.bounds_between(monitor)
    known, count = np.tri(problem.k, dtype=bool), MERGES
    while True:
        costs = merge_costs(fit.within, problem.mass(fit.labels), sums)
        if known.flat[cheapest_merges(costs)].all():
            return costs
        # Ever more at a time, since each round has to look at all the pairs of clusters.
        ones, others = np.divmod(cheapest_merges(costs, count), problem.k)
        pairs = ones[~known[ones, others]], others[~known[ones, others]]
        sums[pairs], known[pairs], count = clusters.between(*pairs, monitor), True, 2 * count


def search(engine: Engine, start: Codes, job: Job, most_proposals: float = math.inf) -> Fit:
    """Converge from `start`, then keep every merge and split that lowers W."""
    job.begin("search")
    (problem, source, _), monitor = engine, job.monitor()
    sweep = engine.begin(start[None], job.monitor(0.3))
    splitter = Splitter(problem, source.scale, job)

    def converge() -> Fit:
        outcome = sweep.run("variation", problem.iter_max, monitor)[0]
        return Fit.read(problem, sweep, 0, outcome, monitor)

    best, tried = converge(), 0
    while True:
        for _ in range(MOST_ROUNDS):  # only local minima are worth comparing with
            if best.outcome["count"] == 0:
                break
            best = converge()
        if sweep.sums == "full":
            costs = merge_costs(
                best.within, problem.mass(best.labels), sweep.cluster_sums(monitor)[0]
            )
        else:
            costs = _bounded_merge_costs(problem, source, best, monitor)
        for proposal in proposals(problem, best, costs, splitter) if tried < most_proposals else ():
            tried += 1
            job.report(0.3 + 0.7 * tried / (tried + PATIENCE + 1))
            sweep.relabel(proposal, monitor)
            if (candidate := converge()).beats(best):
                best = candidate
                break
        else:
            job.finish()
            return best
