"""The distances of kernel k-groups (França, Rizzo and Vogelstein, 2020)."""

from __future__ import annotations

import math
import sys
from typing import ClassVar

import numpy as np

from ..._arrays.chunks import Chunks
from ..._base.arguments import real_number
from ..._base.types import Embedded, Floats, RowNumbers
from ..._runtime.job import Job
from .base import Metric, Parameterised
from .formula import ByFormula, Formula
from .median_distance import median_distance

_FAR_LOG2 = 400  # squares of values this many octaves above sigma can still be summed


class _Saturating(Parameterised, ByFormula):
    """2 - 2 exp(-(|a - b| / sigma) ** _power / 2)."""

    _power: ClassVar[int]
    rotation_invariant = True

    learnt_sigma: float

    def __init__(self, sigma: float | None = None) -> None:
        if sigma is not None:
            sigma = real_number(sigma, "sigma", "a number or None")
            if not 0 < sigma <= sys.float_info.max:
                raise ValueError(
                    f"sigma must be finite and above 0, not {sigma}; None takes it from the data"
                )
        self.sigma = None if sigma is None else float(sigma)

    def learn(self, chunks: Chunks, job: Job) -> Metric:
        sigma = self.sigma or min(median_distance(chunks, job), sys.float_info.max) / 2 or 1.0
        return self._with(learnt_sigma=sigma)

    def embed(self, x: Floats, rows: RowNumbers | None = None) -> Embedded:
        """In units of the power of two above sigma, which rounds nothing."""
        log2 = math.frexp(self.learnt_sigma)[1]
        with np.errstate(over="ignore", under="ignore"):
            scaled = np.ldexp(x, -log2)
        if max(scaled.max(), -scaled.min()) > 2.0**_FAR_LOG2:
            # Any two values out there are as far apart as can be, and still are as logarithms.
            far = np.abs(scaled) > 2.0**_FAR_LOG2
            octaves = np.log2(np.abs(x[far])) - log2
            scaled[far] = np.copysign(octaves * 2.0**_FAR_LOG2, x[far])
        return scaled

    def _formula(self, embedded: Floats) -> Formula:
        sigma = math.frexp(self.learnt_sigma)[0]
        return Formula(self.name, embedded, [1 / (2 * math.log(2) * sigma**self._power)])


class Gaussian(_Saturating):
    """The distance of the Gaussian kernel: ``2 - 2 exp(-|a - b|**2 / (2 sigma**2))``.

    It grows as squared Euclidean distance up to about `sigma`, and then levels off at 2. So near
    rows count and outliers do not, and clusters need not be convex. No distances are stored.

    Parameters
    ----------
    sigma : float, optional
        In the units of the data. By default, as for ``metric="gaussian"``, half the median
        distance between rows that are not equal, or nearly so. The median is taken among 256 rows,
        chosen at equal steps of weight along a fixed line, so it depends on no seed and on no order
        of the rows.

    References
    ----------
    França, Rizzo and Vogelstein (2020), Kernel k-groups via Hartigan's method, arXiv:1710.09859.

    Examples
    --------
    >>> from energy_py import dist, metrics
    >>> dist([[0, 0], [0, 1], [0, 99]], metrics.Gaussian(sigma=1))
               1  2
    2  0.7869387
    3          2  2
    """

    name, _power = "gaussian", 2


class Exponential(_Saturating):
    """The distance of the exponential kernel: ``2 - 2 exp(-|a - b| / (2 sigma))``.

    It grows as Euclidean distance up to about `sigma`, and then levels off at 2, more slowly than
    `Gaussian` does. No distances are stored.

    Parameters
    ----------
    sigma : float, optional
        In the units of the data. The default, and ``metric="exponential"``, take it from the data
        as `Gaussian` does.

    Examples
    --------
    >>> from energy_py import dist, metrics
    >>> dist([[0, 0], [0, 2], [0, 999]], metrics.Exponential(sigma=1))
              1  2
    2  1.264241
    3         2  2
    """

    name, _power = "exponential", 1
