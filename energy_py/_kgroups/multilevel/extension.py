"""Carrying a partition up to the next level, where it serves as a start."""

from __future__ import annotations

import numpy as np

from ..._arrays.labels import fill_empty
from ..._base.types import Codes
from ..._distances.euclidean_scoring import scorer_for
from ..._distances.points import PointsRuler
from ..._distances.scoring import Members, best_cluster
from ..._runtime.job import Job
from ..descent.problem import Fit
from .levels import Level


def extend(fit: Fit, below: Level, level: Level, job: Job) -> Codes:
    """Each row of the level joins the cheapest cluster of a fit on the level below."""
    places, k = np.searchsorted(level.rows, below.rows).astype(np.int64), level.problem.k
    cycles = level.source.measured.n * below.source.measured.n * level.source.cycles
    if level.points is None or below.points is None:
        with job.stage_if_long("extending", cycles) as monitor:
            sums = level.source.sums_from(places, fit.labels, below.weights, k, monitor)
        within = below.source.scale.over(level.source.scale).restore(fit.within)
        labels = best_cluster(sums, within, below.problem.mass(fit.labels), level.weights[:, None])
    else:
        order = np.argsort(fit.labels, kind="stable").astype(np.int64)
        members = Members(fit.labels[order], below.weights[order], fit.within, below.source.scale)
        ruler = PointsRuler(below.points.take(order), level.problem.alpha)
        guess = level.source.is_wide(level.points.power * level.problem.alpha)
        scorer = scorer_for(ruler, members, job.monitor(), guess)
        in_doubt = 0 if guess or level.source.has_closed_form else 0.1 / k  # roughly
        with job.stage_if_long("extending", in_doubt * cycles) as monitor:
            labels = scorer.assign(level.points.x, level.weights, monitor)
    # A cluster that no row would join keeps its sampled members.
    lost = (np.bincount(labels, minlength=k) == 0)[fit.labels]
    labels[places[lost]] = fit.labels[lost]
    return fill_empty(labels, k)
