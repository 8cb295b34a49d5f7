"""Both sides of the choices in cost.py and cache.py, on other data than set their constants.

    python benchmarks/switches.py

Figures are times over that of the plain table, so the chosen plan should be near a row's least.
"""

import numpy as np
from common import THREADS, blobs, describe_machine, in_turn, keel, table

from energy_py._distances.cache import cached
from energy_py._distances.points import Points
from energy_py._distances.seeding import greedy_seeds
from energy_py._kgroups.descent.cost import Work
from energy_py._kgroups.descent.engine import Engine
from energy_py._kgroups.descent.problem import TABLE, Plan, Problem
from energy_py._runtime.job import Job

JOB = Job(THREADS)


def plans(name, x, k, init):
    problem, g = Problem(Points(x), k, iter_max=100), np.random.default_rng(0)
    source = problem.open(JOB.monitor())
    start = g.integers(k, size=len(x), dtype=np.int32)
    if init == "k-means++":
        start = greedy_seeds(source, None, k, g, JOB.monitor())[1]
    engines = [
        lambda: Engine(problem, source, TABLE),
        lambda: Engine(problem, cached(source, JOB, source.measured.n), TABLE),
        lambda: Engine(problem, source, Plan("bounded")),
        lambda: Engine.of(problem, source, start, Work(), JOB),
    ]
    plain, *others = in_turn([lambda e=e: e().run_one(start, JOB.monitor()) for e in engines], 3)
    return [f"{name}, {len(x):,} x {x.shape[1]}", k, init, *(f"{t / plain:.2f}" for t in others)]


if __name__ == "__main__":
    describe_machine()
    data = {
        name: np.ascontiguousarray(keel(name)[0]) for name in ("satimage", "optdigits", "texture")
    }
    data |= {f"normal {d}": blobs(6000, d, 8, 4 / d**0.5)[0] for d in (3, 15, 60, 120)}
    cases = [
        (*item, k, init)
        for item in data.items()
        for k in (3, 12)
        for init in ("random", "k-means++")
    ]
    table(["Data", "k", "Start", "Cached", "Bounded", "Chosen"], (plans(*case) for case in cases))
