"""The front function of k-groups clustering."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._core.vectors import labels_and_sizes
from ._fit.exact import Options, Partition, RowFacts, fit_exactly
from ._input.arguments import cluster_count
from ._input.arrays import row_weights
from ._input.labels import encode
from ._input.meaning import interpret
from ._random import as_stream
from ._result import KGroupsResult
from ._runtime.job import Job
from ._runtime.progress import Listener
from ._runtime.warn import warn_unconverged
from ._types import Data, Metric

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ._random import Seed


def kgroups(
    x: Data,
    k: int,
    iter_max: int = 10,
    nstart: int = 1,
    cluster: Data = None,
    *,
    method: Literal["point", "pair", "r"] = "point",
    alpha: float = 1.0,
    distance: bool | None = None,
    metric: Metric = "euclidean",
    weights: Data = None,
    together: Data = None,
    init: Literal["random", "k-means++"] = "random",
    search: bool = False,
    seed: Seed = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | Listener | None = None,
) -> KGroupsResult:
    """DOC"""
    options = Options.checked(iter_max, nstart, method, alpha, init, search)
    stream = as_stream(seed)
    with Job(threads, progress, executor) as job:
        data = interpret(x, distance, metric, by_row=(cluster, weights, together))
        k = cluster_count(k, data.n)
        facts = row_facts(data.n, k, options, cluster, weights, together)
        distances = data.distances(job.monitor(), facts.weights)
        partition = fit_exactly(distances, k, options, facts, stream, job)
    if partition.count:
        warn_unconverged(options.iter_max)
    arrays = {"cluster": cluster, "weights": weights, "together": together}
    call = _describe(k, options, metric=metric, distance=distance, seed=seed, **arrays)
    return as_result(partition, call)


def row_facts(
    n: int, k: int, options: Options, cluster: Data, weights: Data, together: Data
) -> RowFacts:
    if cluster is not None:
        cluster, levels = encode(cluster, "cluster", n)
        if len(levels) != k:
            raise ValueError(
                f"cluster has {len(levels)} distinct labels, but k={k}; a start needs k groups"
            )
    if weights is not None:
        options.refuse_with_r("weights")
        weights = row_weights(weights, n)
    if together is not None:
        options.refuse_with_r("together")
        together = encode(together, "together", n).codes
    return RowFacts(cluster, weights, together)


def as_result(partition: Partition, call: str) -> KGroupsResult:
    labels, within, total, unit, count, iterations, _ = partition
    least = math.fsum(within.tolist())
    cluster, sizes = labels_and_sizes(labels, len(within))
    return KGroupsResult(
        cluster=cluster,
        sizes=sizes,
        within=unit.restore(within),
        W=unit.restore(least),
        count=count,
        iterations=iterations,
        k=len(within),
        call=call,
        converged=count == 0,
        total=unit.restore(total),
        between=unit.restore(total - least),
    )


_DEFAULTS = {**Options(10, 1, "point", 1.0, "random", False)._asdict(), "metric": "euclidean"}
_PLAIN = (str, int, float, np.integer)


def _describe(k: int, options: Options, **others: Any) -> str:
    """The call, without its defaults. Anything but a plain value is shown as `...`."""
    call = f"kgroups(x, k={k}"
    for name, value in (*zip(options._fields, options, strict=True), *others.items()):
        if value is None or value is _DEFAULTS.get(name):
            continue
        if not isinstance(value, _PLAIN):
            call += f", {name}=..."
        elif value != _DEFAULTS.get(name):
            call += f", {name}={value!r}" if isinstance(value, str) else f", {name}={value}"
    return call + ")"
