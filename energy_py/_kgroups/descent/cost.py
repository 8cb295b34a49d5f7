"""What a descent costs in time and memory, and so how to compute it.

This is the one place that chooses between the kinds of row sums. The warning about slow fits reads
the same estimates. They choose how a result is computed, and never what it is.

Time is counted in cycles, as a source gives them for one distance. The constants marked "fitted"
were fitted by least squares to single runs from random, k-means++ and nearly converged starts, on
letter, pen digits, MNIST, Fashion-MNIST, birch1, MAGIC and five sets of normal clusters, with AVX2.
`benchmarks/switches.py` checks the choice on other data.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..._base.types import Codes
from ..._core.monitor import Monitor
from ..._distances.cache import rows_to_cache
from ..._distances.source import Source
from ..._runtime.machine import fits_in_memory, require_memory
from .outlook import Outlook
from .problem import TABLE, Plan, Problem

CYCLES_PER_SECOND = 2.6e9  # on one thread: between a 2.0 GHz Xeon and a Zen 3 EPYC

# Fitted: what a run does. Each stray row draws others after it as the borders shift.
_MOVES_PER_STRAY, _FEWEST_MOVES, _MOST_MOVES = 2.7, 0.02, 1.4  # for each row
_PASSES_PER_STRAY, _FEWEST_PASSES, _MOST_PASSES = 110, 2, 20
# Counted on Fashion-MNIST and birch1: a search is worth this many moves of a whole cluster.
_CLUSTERS_MOVED_IN_SEARCH, _PASSES_IN_SEARCH = 40, 40

# Fitted: the table's cycles to add a distance, to read a cached one for a move, and to price a row
# in a cluster.
_TO_ADD, _TO_READ, _TO_PRICE = 0.75, 10, 22
# Measured on W1 and W2: a start in step with many others still costs this share of a run.
_OWN_SHARE = 0.3

# Fitted: bounded sums compute this many clusters' worth of distances for a move, and for a rival.
_PER_MOVE, _PER_RIVAL = 3.5, 1.5
_SMALL_BATCHES = 1.3  # such a distance's time, over one of the table's
_TO_LOOK, _TO_LOOK_PER_COLUMN = 1500, 25  # cycles to look at a row, once in a pass
_TO_LEARN = 0.15  # cycles for a row's covariance, for each pair of columns

SURELY_CHEAP = 100_000  # rows times clusters or starts: such a fit needs no check of its cost
_CYCLES_WORTH_A_CHOICE = 1e7  # less is not worth a look at the start
_CYCLES_WORTH_THREADS = 3e6  # several times what starting them takes
_CYCLES_WORTH_SHARING = 1e9  # of the first sums of one start; see shared_sums.py
_FEW_ROWS = 4000  # with fewer, the serial decisions outweigh the distances that threads could share
_MOST_STARTS_IN_STEP = 16
_MOST_COLUMNS_IN_STEP = 256  # beyond this a tile's sums leave the L1 cache
_BYTES_FOR_STARTS_IN_STEP = 64 << 20


class Work(NamedTuple):
    """What one plan is to serve."""

    starts: int = 1
    searches: int = 0
    with_total: bool = False
    """Whether T is wanted, which the table gives free."""
    may_skip: bool = True
    """Whether bounded sums may be used."""
    data_bytes: int = 0
    """If the rows are a sample, the size of the whole, which may allow a larger cache."""
    crossed: bool = False
    """Whether the fits will be crossed, which reads all the distances twice for each pair."""


class Estimate(NamedTuple):
    plan: Plan
    cycles: float
    memory: float
    """In bytes, for one start."""


def choose_plan(
    problem: Problem, source: Source, first: Codes, work: Work, monitor: Monitor
) -> Plan:
    """The quickest that fits in memory."""
    if source.n**2 * source.cycles < _CYCLES_WORTH_A_CHOICE:
        return _table_plan(problem, source, work)
    if work.may_skip and can_bound(problem, source):
        outlook = Outlook.of(problem, source, first, monitor)
        plan, _, memory = best_estimate(problem, source, outlook, work)
    else:
        plan, memory = _table_plan(problem, source, work), _table_bytes(problem, source)
    _require(memory, problem)
    return plan


def require_room(problem: Problem, source: Source, pairing: bool) -> None:
    """Refuse at once a fit that can only use the table, if that does not fit."""
    if pairing or not can_bound(problem, source):
        _require(_table_bytes(problem, source), problem)


def _require(memory: float, problem: Problem) -> None:
    if not fits_in_memory(memory):
        require_memory(
            memory,
            f"an exact fit of {problem.distances.n:,} rows in {problem.k:,} clusters",
            "lower k, or pass algorithm='fast'",
        )


def can_bound(problem: Problem, source: Source) -> bool:
    return source.allows_bounds and problem.k > 1 and problem.moves_single_rows


def best_estimate(problem: Problem, source: Source, outlook: Outlook, work: Work) -> Estimate:
    table = _with_table(problem, source, outlook, work)
    if not can_bound(problem, source):
        return table
    bounded = _with_bounds(problem, source, outlook, work)
    if not fits_in_memory(table.memory):  # so it must never take over
        return min(table, bounded._replace(plan=Plan("bounded")), key=lambda each: each.memory)
    return bounded if bounded.cycles < table.cycles and fits_in_memory(bounded.memory) else table


def _moves_and_passes(problem: Problem, outlook: Outlook) -> tuple[float, float]:
    """Of one run. Moves are for each row."""
    moves = min(_FEWEST_MOVES + _MOVES_PER_STRAY * outlook.strays, _MOST_MOVES)
    passes = min(
        _FEWEST_PASSES + _PASSES_PER_STRAY * outlook.strays, _MOST_PASSES, problem.iter_max
    )
    return moves, passes


def _moves_in_search(problem: Problem) -> float:
    return _CLUSTERS_MOVED_IN_SEARCH / max(problem.k, 8)


def _with_table(problem: Problem, source: Source, outlook: Outlook, work: Work) -> Estimate:
    """Half of all distances to begin, and one for each distinct row at each move."""
    plan = _table_plan(problem, source, work)
    n, distinct, cycles = source.n, source.measured.n, source.cycles
    moves, passes = _moves_and_passes(problem, outlook)
    pricing = (work.starts * passes + work.searches * _PASSES_IN_SEARCH) * n * problem.k * _TO_PRICE
    if source.has_closed_form:
        return Estimate(plan, pricing * (cycles + math.log2(n)) / 20, _table_bytes(problem, source))

    kept = (plan.cached_rows / distinct) ** 2
    again = (1 - kept) * cycles + kept * min(_TO_READ, cycles)
    runs = work.starts * (_OWN_SHARE + (1 - _OWN_SHARE) / max(min(plan.in_step, work.starts), 1))
    fillings = (cycles + _TO_ADD + (runs + work.searches - 1) * again) * distinct**2 / 2
    moving = (runs * moves + work.searches * _moves_in_search(problem)) * n * distinct * again
    return Estimate(plan, fillings + moving + pricing, _table_bytes(problem, source))


def _with_bounds(problem: Problem, source: Source, outlook: Outlook, work: Work) -> Estimate:
    """The distances inside clusters to begin, and some clusters' worth for each move or rival."""
    (n, d), distinct, cycles = source.points.shape, source.measured.n, source.cycles
    moves, passes = _moves_and_passes(problem, outlook)
    runs, look = work.starts + work.searches, _TO_LOOK + _TO_LOOK_PER_COLUMN * d
    moves = work.starts * moves + work.searches * _moves_in_search(problem)
    later = (_PER_MOVE * moves * n + _PER_RIVAL * outlook.rivals * runs * distinct) * _SMALL_BATCHES
    distances = outlook.inside * distinct * (runs * distinct / 2 + later)
    distances += work.with_total * (1 - outlook.inside) * distinct**2 / 2
    looks = (work.starts * passes + work.searches * _PASSES_IN_SEARCH) * n * look
    return Estimate(
        Plan("bounded", prices=(_SMALL_BATCHES, look / cycles, _TO_PRICE * problem.k / cycles)),
        distances * cycles + looks + runs * distinct * d * d * _TO_LEARN,
        n * 60 + distinct * (16 * d + 100 * (1 + outlook.rivals)),
    )


def _table_bytes(problem: Problem, source: Source) -> float:
    sums = source.bytes_per_cluster + 8 * source.n * problem.keep_row_sums
    return problem.k * sums + 32 * source.n


def _table_plan(problem: Problem, source: Source, work: Work) -> Plan:
    # A cache pays sooner if a search reads it again and again, or if it spares R's slower rounding.
    often = work.searches > 0 or problem.rule == "r"
    rows = rows_to_cache(source, often, work.data_bytes, in_order=work.crossed)
    if source.has_closed_form or work.starts < 2:
        return Plan("full", 1, rows) if rows else TABLE
    each = _table_bytes(problem, source)
    most = min(
        _MOST_STARTS_IN_STEP,
        _MOST_COLUMNS_IN_STEP // problem.k,
        int(_BYTES_FOR_STARTS_IN_STEP / each),
    )
    return Plan("full", most if most > 1 and fits_in_memory(2 * most * each) else 1, rows)


def worth_threads(problem: Problem, source: Source, runs: int, threads: int) -> bool:
    """Whether this many runs repay giving each a thread."""
    one = _with_table(problem, source, Outlook.of_seeds(1 / problem.k), Work())
    return threads > 1 and runs > 1 and runs * one.cycles > _CYCLES_WORTH_THREADS


def side_by_side_pays(
    problem: Problem, source: Source, plan: Plan, runs: int, threads: int
) -> bool:
    """Whether each thread should run starts of its own, and not help with the distances of one."""
    if plan.sums == "bounded":
        is_serial = runs % threads == 0 or runs >= 2 * threads
    else:
        is_serial = source.has_closed_form or source.measured.n < _FEW_ROWS or problem.rule == "r"
    return is_serial and worth_threads(problem, source, runs, threads)


def sharing_pays(problem: Problem, source: Source, plan: Plan, starts: int) -> bool:
    """Whether starts that mostly agree should compute their first sums together."""
    first_sums = source.n**2 / (2 * problem.k) * source.cycles
    suitable = plan.sums == "bounded" and not source.has_copies
    return suitable and starts > 1 and first_sums > _CYCLES_WORTH_SHARING
