"""The data and the fit that a picture is of, and how that fit measured its rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._arrays.convert import is_frame, real_array, row_weights
from .._arrays.labels import Groups, encode
from .._base.clustering import Clustering
from .._base.types import Data, Floats
from .._distances.metrics import MetricLike, as_metric
from .._distances.metrics.precomputed import Precomputed
from .._distances.rounding import looks_like_distances
from .._input.meaning import Input, holds_distances, interpret


class Fitted(NamedTuple):
    data: Input
    groups: Groups
    alpha: float
    weights: Floats | None


def read_fit(
    x: Data,
    fit: Data,
    distance: bool | None,
    metric: MetricLike | None,
    alpha: float | None,
    weights: Data,
) -> Fitted:
    """What the caller leaves as None comes from the fit."""
    labels, (own_metric, own_alpha, own_weights) = _labels_and_measure(fit)
    if metric is None and not (distance or holds_distances(x)):
        if own_metric is None:
            raise ValueError(
                "fit was made with a metric that its pickle did not keep; pass that as metric"
            )
        if not isinstance(as_metric(own_metric), Precomputed):
            metric = own_metric
        elif distance is None and _is_square_of_distances(x):  # or else x is what they came from
            distance = True
    given = "euclidean" if metric is None else metric
    data = interpret(x, distance, given, by_row={"fit": labels, "weights": weights})
    groups = encode(labels, "fit", data.n)
    weights = own_weights if weights is None else row_weights(weights, data.n)
    return Fitted(data, groups, own_alpha if alpha is None else alpha, weights)


def _labels_and_measure(fit: Data) -> tuple[Data, tuple[Any, float, Floats | None]]:
    if isinstance(fit, Clustering):
        return fit.cluster, (fit.metric, fit.alpha, fit.weights)
    if hasattr(fit, "_measure") and hasattr(fit, "labels_"):
        return fit.labels_, fit._measure()
    labels = (
        fit if hasattr(fit, "__len__") else getattr(fit, "cluster", getattr(fit, "labels_", fit))
    )
    return labels, ("euclidean", 1.0, None)


def _is_square_of_distances(x: Data) -> bool:
    dense = isinstance(x, np.ndarray | list | tuple) or is_frame(x)
    return dense and looks_like_distances(real_array(x))
