"""Fitted clusters as earlier format versions stored them."""

from __future__ import annotations

from typing import Any

import numpy as np

_OWN_METRICS = ("euclidean", "cityblock", "cosine", "mahalanobis", "seuclidean", "precomputed")


def clusters_from_format_1(old: dict[str, Any], sampled: bool) -> dict[str, Any]:
    """As format 2 has them."""
    name, *arrays = old["geometry"]
    learnt = zip(("centre", "spread", "rotation"), arrays, strict=True)
    if name in _OWN_METRICS:
        metric = {"name": name, "state": {key: value for key, value in learnt if value is not None}}
    else:
        metric = {"name": "by SciPy", "state": {"measure": name}}
    same = {key: old[key] for key in ("alpha", "members", "labels", "weights", "within")}
    lightest = float(old["weights"].min())
    if sampled:  # its members weigh more than the rows did, by factors that were not kept
        lightest = min(lightest, 1.0)
    return {**same, "metric": metric, "scale": old["unit"], "row_weight": lightest}


def clusters_from_format_2(old: dict[str, Any]) -> dict[str, Any]:
    """What `FittedClusters.from_plain` takes."""
    same = {key: value for key, value in old.items() if key != "labels"}
    return {**same, "numbers": None, "sizes": np.bincount(old["labels"])}
