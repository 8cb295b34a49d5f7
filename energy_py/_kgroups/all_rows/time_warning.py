"""Telling the user at once that an exact fit will be slow."""

from __future__ import annotations

import math

from ..._base.types import Codes
from ..._distances.seeding import greedy_seeds
from ..._distances.source import Source
from ..._runtime.job import Job
from ..._runtime.random import RRandom
from ..._runtime.warn import warn
from ..descent.cost import CYCLES_PER_SECOND, Work, best_estimate, can_bound
from ..descent.outlook import Outlook, share_inside
from ..descent.problem import Problem
from ..options import Options, Wishes

_SECONDS, _SECONDS_IF_EXPECTED = 30, 3600
FOR_A_SAMPLE = Wishes(warn_after=_SECONDS_IF_EXPECTED)
_CYCLES_TO_SEED = 3e9  # at most, to find how uneven the clusters are
_STRAYS_AFTER_LEVELS = 0.01


def seconds_to_bear(options: Options, job: Job) -> float:
    """A user who sees progress, or has asked for the quick start, hears only of hours."""
    if options.algorithm == "fast":  # which fits only few rows exactly
        return math.inf
    return _SECONDS_IF_EXPECTED if job.has_listener or options.init == "multilevel" else _SECONDS


def _seconds(
    problem: Problem, source: Source, options: Options, inside: float, wishes: Wishes, threads: int
) -> float:
    """To a factor of two or three. `inside` is as in `Outlook`."""
    outlook, work = Outlook.of_seeds(inside), Work(options.nstart, options.search, wishes.total)
    if options.init == "multilevel":
        outlook, work = outlook._replace(strays=_STRAYS_AFTER_LEVELS, rivals=0.1), Work()
    elif options.init == "random" or options.method == "pair":
        outlook = Outlook.of_random_start(problem.k)
    cycles = best_estimate(problem, source, outlook, work).cycles
    cycles += (options.method == "pair") * source.n**2 * source.cycles
    return cycles / threads / CYCLES_PER_SECOND


def _inside(problem: Problem, source: Source, start: Codes | None, job: Job) -> float:
    """From the given start, or else from seeds of its own, which leave the user's stream alone."""
    k, monitor = problem.k, job.monitor()
    seeding = source.measured.n * k * (2 + math.log(k)) * (source.cycles + 5)
    if not can_bound(problem, source) or (start is None and seeding > _CYCLES_TO_SEED):
        return 1 / k
    if start is None:
        _, start = greedy_seeds(source, problem.weights, k, RRandom(0), monitor)
    return share_inside(source, start)


def warn_if_slow(
    problems: list[Problem],
    source: Source,
    options: Options,
    start: Codes | None,
    wishes: Wishes,
    job: Job,
) -> None:
    """The problems differ only in k."""
    n = source.n

    def seconds(chosen: Options, insides: list[float]) -> float:
        each = zip(problems, insides, strict=True)
        return sum(
            _seconds(one, source, chosen, inside, wishes, job.threads) for one, inside in each
        )

    if seconds(options, [1.0] * len(problems)) < wishes.warn_after:  # even in one giant cluster
        return
    by_k = {one.k: one for one in problems}
    found = {k: _inside(one, source, start, job) for k, one in by_k.items()}
    insides = [found[one.k] for one in problems]
    if (expected := seconds(options, insides)) < wishes.warn_after:
        return
    multilevel = seconds(options._replace(init="multilevel"), insides)
    fix = "pass algorithm='fast' for a fit in time linear in the rows"
    if 2 * multilevel < expected:
        fix += f", or init='multilevel' if you need an exact one, in {_in_words(multilevel)}"
    if options.method != "point":
        goal = "R's numbers" if options.method == "r" else "pairs"
        fix = f"if you can do without {goal}, use method='point' and {fix}"
    cause = ""
    if options.init != "random" and insides[-1] * problems[-1].k > 2:
        cause = ", as its time follows the sum of the squared cluster sizes, and they are uneven"
    warn(f"an exact fit of {n:,} rows will take {_in_words(expected)} here{cause}; {fix}")


def _in_words(seconds: float) -> str:
    if seconds >= 3600:
        return f"about {seconds / 3600:,.1f} hours"
    if seconds >= 120:
        return f"about {seconds / 60:.0f} minutes"
    return f"about {seconds:.0f} seconds" if seconds >= 5 else "a few seconds"
