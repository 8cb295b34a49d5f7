"""The clusters of a fast fit, kept so that other rows can be scored against them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays.chunks import Chunk
from .._base.types import Codes, Embedded, Floats
from .._core.monitor import Monitor
from .._distances.metrics import metric_from_plain
from .._distances.metrics.base import Metric
from .._distances.summaries.base import Summary
from .._distances.summaries.kinds import summary_from_plain
from .fitted import ClusterModel


@dataclass(frozen=True, eq=False)
class SummarisedClusters(ClusterModel):
    """A cluster is its summary, whose size does not depend on the number of rows."""

    metric: Metric
    alpha: float
    summary: Summary
    row_weight: float
    """What a new row weighs, in the summary's unit: as much as the lightest fitted one."""
    sparse_rows: bool

    @property
    def is_sparse(self) -> bool:
        return self.sparse_rows

    def to_plain(self) -> dict[str, Any]:
        return {**vars(self), "metric": self.metric.to_plain(), "summary": self.summary.to_plain()}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> SummarisedClusters:
        metric = metric_from_plain(plain["metric"])
        summary = summary_from_plain(plain["summary"], metric.ruler_maker(plain["alpha"]))
        return cls(**{**plain, "metric": metric, "summary": summary})

    def label(self, x: Embedded, monitor: Monitor) -> tuple[Codes, Floats]:
        """Each embedded row's cheapest cluster, and its mean distance to that cluster."""
        summary, weights = self.summary, np.full(x.shape[0], self.row_weight)
        parts, means, _ = summary.place(summary.prepare(x), weights, None, monitor)
        return parts // np.int32(summary.parts), means

    def assign(self, chunk: Chunk, monitor: Monitor) -> Codes:
        return self.label(self.metric.embed(chunk.x, chunk.rows), monitor)[0]

    def costs(self, chunk: Chunk, monitor: Monitor) -> Floats:
        rows = self.summary.prepare(self.metric.embed(chunk.x, chunk.rows))
        means = self.summary.mean_distances(rows, monitor)
        return self.summary.scale.restore(self.summary.costs(means, self.row_weight))
