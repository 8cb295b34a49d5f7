"""Centres, which k-groups does not use itself, but which users of k-means give and ask for."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._arrays.chunks import Chunk
from .._arrays.convert import is_sparse
from .._arrays.labels import fill_empty
from .._arrays.sparse import SparseRows, row_of_each_entry
from .._base.tolerances import DISTANCE_TIE, TOTAL_TIE
from .._base.types import Codes, Data, Embedded, Floats, Indices
from .._core.monitor import Monitor
from .._distances.metrics.base import Metric
from .._distances.metrics.precomputed import Precomputed
from .._input.meaning import Input
from .._runtime.job import Job
from .fitted import FittedClusters
from .partition import Partition


def start_from_centres(data: Input, init: Data, k: int, weights: Floats | None, job: Job) -> Codes:
    """Each row's nearest centre. Among distances, a centre is its distances to all the rows."""
    if data.is_distances:
        return fill_empty(_first_least(embedded_centres(data, Precomputed(), init, k)), k)
    chunks = data.chunks(k, weights)
    metric = data.metric.for_groups(k).learn(chunks, job).for_groups(k)
    task = functools.partial(_nearest_in_chunk, metric, embedded_centres(data, metric, init, k))
    parts = chunks.map(task, job, "assigning")
    return fill_empty(np.concatenate([labels for _, labels in parts]), k)


def embedded_centres(data: Input, metric: Metric, init: Data, k: int) -> Embedded:
    """Check the centres that a user gave, and put them in the form that the metric measures."""
    reader, array = metric.read(init, "init")
    if array.shape != (expected := (k, data.n if data.is_distances else data.array.shape[1])):
        raise ValueError(
            f"init has shape {array.shape}, but needs {expected}: a row for each of the "
            "n_clusters centres, with the columns of X"
        )
    checker = reader if is_sparse(array) == is_sparse(data.array) else metric
    return metric.embed(checker.checked(array, "init", None, None))


def nearest_centres(metric: Metric, centres: Embedded, x: Embedded, monitor: Monitor) -> Codes:
    """For each embedded row, the first of the centres that are nearest to it."""
    return _first_least(metric.ruler(centres, 1.0).distances(x, monitor)[0])


def _nearest_in_chunk(metric: Metric, centres: Embedded, chunk: Chunk, monitor: Monitor) -> Codes:
    return nearest_centres(metric, centres, metric.embed(chunk.x, chunk.rows), monitor)


def _first_least(distances: Floats) -> Codes:
    bar = distances.min(axis=0) * (1 + DISTANCE_TIE)
    return np.asarray(np.argmax(distances <= bar, axis=0), dtype=np.int32)


def cluster_centres(
    data: Input, metric: Metric, fit: Partition, weights: Floats | None, job: Job
) -> Any:
    """Weighted means of the values that are not missing, unless the metric has something better.

    Sparse rows have sparse means.
    """
    if metric.centres == "none":
        return None
    if metric.centres == "medoids":
        rows, order = np.unique(np.array(fit.medoids, np.int64), return_inverse=True)
        return data.chunks().take(rows)[order]
    k = len(fit.within)
    shares = _shares(fit.labels, k, weights)
    if is_sparse(data.array):
        return _sparse_means(data.array, fit.labels, k, shares)
    task = functools.partial(_chunk_sums, data.metric, fit.labels, k)
    sums: Any = 0
    counted: Any = 0
    for _, (more, their_shares) in data.chunks(k, shares).map(task, job, "means"):
        sums, counted = sums + more, counted + their_shares
    return means_from_sums(metric, sums, counted)


def means_from_sums(metric: Metric, sums: Floats, counted: Floats) -> Floats:
    """The means, from the totals over all chunks of what `sums_by_cluster` gives."""
    with np.errstate(invalid="ignore"):
        return metric.from_averaged(np.divide(sums, counted))


def _shares(labels: Codes, k: int, weights: Floats | None) -> Floats:
    """Each row's share of its cluster's weight. Sums weighted so cannot overflow."""
    weights = np.ones(len(labels)) if weights is None else weights / weights.max()
    return np.asarray(weights / np.bincount(labels, weights, k)[labels])


def _chunk_sums(
    metric: Metric, labels: Codes, k: int, chunk: Chunk, _monitor: Monitor
) -> tuple[Floats, Floats]:
    assert chunk.weights is not None
    own = labels[chunk.rows.start : chunk.rows.stop]
    return sums_by_cluster(metric, chunk.x, own, chunk.weights, k)


def sums_by_cluster(
    metric: Metric, x: Floats, labels: Codes, shares: Floats, k: int
) -> tuple[Floats, Floats]:
    """Each cluster's weighted sums of the values that are not missing, and of their weights."""
    from scipy.sparse import csc_array

    members: Any = csc_array((shares, labels, np.arange(len(labels) + 1)), (k, len(labels)))
    x = metric.to_averaged(x)
    sums = members @ x
    if not np.isnan(sums).any():
        return sums, np.bincount(labels, shares, k).astype(float)[:, None]
    present = ~np.isnan(x)
    return members @ np.where(present, x, 0), members @ present.astype(float)


def _sparse_means(x: SparseRows, labels: Codes, k: int, shares: Floats) -> SparseRows:
    rows = row_of_each_entry(x)
    terms = x.data.astype(float) * shares[rows]
    return type(x)((terms, (labels[rows], x.indices)), (k, x.shape[1]))


def means_of_members(clusters: FittedClusters) -> Floats | None:
    """For a model in format 1, which kept no means, if its members give the rows back."""
    labels, weights, within, _ = clusters.labelled
    shares = _shares(labels, len(within), weights)
    means = np.zeros((len(within), clusters.members.shape[1]))
    np.add.at(means, labels, clusters.members * shares[:, None])
    return clusters.metric.unembed(means)


def medoids_of_members(clusters: FittedClusters, labels: Indices, job: Job) -> Indices | None:
    """The same for medoids, if every row is a member. `labels` are all the rows'."""
    members = clusters.labelled
    if clusters.metric.takes_square or len(labels) != len(members.labels):
        return None
    rows, medoids = np.argsort(labels, kind="stable"), []
    for cluster in range(len(clusters.within)):
        own = np.flatnonzero(members.labels == cluster)
        x, together = clusters.members[own], np.zeros(len(own), dtype=np.int32)
        ruler = clusters.metric.ruler(x, clusters.alpha)
        sums = ruler.row_sums(x, together, members.weights[own], 1, job.monitor())[0][:, 0]
        medoids.append(rows[own[np.argmax(sums <= sums.min() * (1 + TOTAL_TIE))]])
    return np.array(medoids, dtype=np.int64)
