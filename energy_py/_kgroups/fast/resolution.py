"""How fine a summary the data needs.

In few dimensions, or with heavy tails, a cluster needs many cells. Where all distances are much
alike, as between embeddings of text, one cell does as well, at a fraction of the cost.
"""

from __future__ import annotations

import functools

import numpy as np

from ..._base.types import Floats, Indices
from ..._core.monitor import Monitor
from ..._distances.summaries.base import LabelledSample, Summary
from .working_sample import WorkingSample

_TEST_ROWS = 500
# The mean error of a row's cost, as a share of the mean cost. On a photo's pixels, letter and
# flights, W ends too high by about the square of this share: here, by 0.005%.
_COST_ERROR = 0.007


def coarsest_summary(
    blank: Summary,
    labelled: LabelledSample,
    positions: Indices,
    sample: WorkingSample,
    generator: np.random.Generator,
    monitor: Monitor,
) -> Summary:
    """The cheapest form of a blank summary that prices new rows almost as a much finer one does.

    `labelled` is a partition of the sample's rows at `positions`.
    """
    others, weights = sample.part(len(positions) + _TEST_ROWS)
    new = ~np.isin(others, positions)
    if len(forms := blank.forms()) == 1 or not new.any():
        return blank
    rows, weights = blank.prepare(sample.x[others[new]]), weights[new]

    @functools.cache
    def least_costs(at: int) -> Floats:
        summary, _ = forms[at].started(labelled, generator, monitor)
        return summary.own_costs(summary.place(rows, np.zeros(len(weights)), None, monitor))

    for at, form in enumerate(forms[:-1]):
        finer = least_costs(min(at + 2, len(forms) - 1))
        error = np.average(np.abs(least_costs(at) - finer), weights=weights)
        if error <= _COST_ERROR * np.average(finer, weights=weights):
            return form
    return blank
