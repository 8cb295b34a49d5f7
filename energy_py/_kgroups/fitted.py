"""Fitted clusters, kept so that other rows can be scored against them."""

from __future__ import annotations

import contextlib
import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays.chunks import Chunk
from .._arrays.convert import is_sparse
from .._arrays.narrow import Narrow, narrowed, widened
from .._arrays.sparse import from_storable, to_storable
from .._base.scale import Scale
from .._base.types import Codes, Floats, Indices
from .._core.monitor import Monitor
from .._distances.euclidean_scoring import scorer_for
from .._distances.metrics import metric_from_plain
from .._distances.metrics.base import Metric
from .._distances.scoring import Members, Scorer
from .._distances.source import Distances
from .._runtime.job import Job
from .partition import Partition

_FEW_VALUES = 1 << 17  # as float64 they take 1 MiB, which is not worth saving


class ClusterModel(ABC):
    """What a fitted estimator keeps of its clusters, to score other rows against them."""

    metric: Metric
    alpha: float

    @property
    @abstractmethod
    def is_sparse(self) -> bool:
        """Whether it measures rows as sparse ones."""

    @abstractmethod
    def to_plain(self) -> dict[str, Any]:
        """For storing: no private class, which a later release might rename."""

    @classmethod
    @abstractmethod
    def from_plain(cls, plain: dict[str, Any]) -> ClusterModel:
        """The inverse of `to_plain`."""

    def __reduce__(self) -> tuple[Any, ...]:
        """What has been prepared for the kernels does not travel."""
        return type(self).from_plain, (self.to_plain(),)

    @contextlib.contextmanager
    def scoring(self, job: Job | None) -> Iterator[None]:
        """Around a run of the methods below. `job` is given if they run in this process."""
        yield

    @abstractmethod
    def costs(self, chunk: Chunk, monitor: Monitor) -> Floats:
        """The true rise in W, over the row's weight, if each row joined each cluster."""

    def least_costs(self, chunk: Chunk, monitor: Monitor) -> Floats:
        return np.asarray(self.costs(chunk, monitor).min(axis=1))

    @abstractmethod
    def assign(self, chunk: Chunk, monitor: Monitor) -> Codes:
        """The cluster whose W rises least if the row joins it."""


@dataclass(frozen=True, eq=False)
class FittedClusters(ClusterModel):
    """A cluster is its members, which are sorted by cluster here. Costs are in `scale`."""

    metric: Metric
    alpha: float
    members: Narrow
    """Checked rows, before the metric embeds them."""
    numbers: Narrow | None
    """Where each stood in the data. None if they are embedded already, as formats 1 and 2 are."""
    sizes: Indices
    weights: Floats | None
    within: Floats
    scale: Scale
    row_weight: float
    """What a new row weighs: as much as the lightest fitted one, so weights may be in any unit."""

    @staticmethod
    def of(
        partition: Partition,
        metric: Metric,
        alpha: float,
        x: Floats,
        numbers: Indices | None,
        weights: Floats | None,
        given_weights: Floats | None,
    ) -> FittedClusters:
        """x may be a sample, with these `numbers` and `weights`. `given_weights` are the user's."""
        lightest = 1.0 if given_weights is None else float(given_weights[given_weights > 0].min())
        order = np.argsort(partition.labels, kind="stable")
        if weights is not None:
            order = order[weights[order] > 0]
            weights = weights[order]
        return FittedClusters(
            metric,
            alpha,
            narrowed(x)[order],
            narrowed((order if numbers is None else numbers[order]).astype(float)),
            np.bincount(partition.labels[order]),
            weights,
            partition.within,
            partition.scale,
            lightest,
        )

    @property
    def is_sparse(self) -> bool:
        return is_sparse(self.members)

    def to_plain(self) -> dict[str, Any]:
        plain = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        plain["members"] = to_storable(self.members)
        return {**plain, "metric": self.metric.to_plain(), "scale": tuple(self.scale)}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> FittedClusters:
        parts = {"metric": metric_from_plain(plain["metric"]), "scale": Scale(*plain["scale"])}
        return cls(**{**plain, **parts, "members": from_storable(plain["members"])})

    @property
    def labelled(self) -> Members:
        labels = np.repeat(np.arange(len(self.sizes), dtype=np.int32), self.sizes)
        weights = np.ones(len(labels)) if self.weights is None else self.weights
        return Members(labels, weights, self.within, self.scale)

    def _scorer_on(self, monitor: Monitor) -> Scorer:
        """It is made at the first call."""
        if (scorer := vars(self).get("_scorer")) is None:
            rows = widened(self.members) if self.members.size <= _FEW_VALUES else self.members
            if self.numbers is None:
                ruler = self.metric.ruler(rows, self.alpha)
            else:
                ruler = self.metric.ruler_for_kept(rows, self.numbers.astype(np.int64), self.alpha)
            scorer = vars(self)["_scorer"] = scorer_for(ruler, self.labelled, monitor)
        return scorer

    @contextlib.contextmanager
    def scoring(self, job: Job | None) -> Iterator[None]:
        if job is not None:
            self._prepare(job)
        try:
            yield
        finally:
            self.shed()

    def _prepare(self, job: Job) -> None:
        """Make the scorer now, on all threads. Each cluster's covariance may be the most of it."""
        work = 0 if "_scorer" in vars(self) else self.members.size * self.members.shape[1] / 16
        with job.stage_if_long("preparing", 0 if is_sparse(self.members) else work) as monitor:
            self._scorer_on(monitor)

    def shed(self) -> None:
        """Drop a scorer that holds many rows in more bytes than they need."""
        is_narrow = self.members.dtype != np.float64 and self.members.size > _FEW_VALUES
        if is_narrow and getattr(vars(self).get("_scorer"), "has_wide_copy", False):
            vars(self).pop("_scorer", None)

    def costs(self, chunk: Chunk, monitor: Monitor) -> Floats:
        x = self.metric.embed(chunk.x, chunk.rows)
        return self.scale.restore(self._scorer_on(monitor).costs(x, self.row_weight, monitor))

    def assign(self, chunk: Chunk, monitor: Monitor) -> Codes:
        weights = (
            np.full(len(chunk.rows), self.row_weight) if chunk.weights is None else chunk.weights
        )
        return self._scorer_on(monitor).assign(
            self.metric.embed(chunk.x, chunk.rows), weights, monitor
        )


class Found(NamedTuple):
    """What a route finds: a partition, and ways to get more."""

    partition: Partition
    clusters: Callable[[], ClusterModel]
    distances_among: Callable[[Indices], Distances]
    """For ascending rows, as the fit measured them."""
    weights: Floats | None
    """Of all the rows, as they counted."""
    means: Floats | None = None
    """The clusters' means, if they were wished for and the route found them on its way."""
