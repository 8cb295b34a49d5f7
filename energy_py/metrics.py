"""Metrics that take parameters, and distances from a kernel matrix.

Pass a metric as ``metric=``, wherever a metric's name is taken.
"""

from ._distances.metrics.diffusion import Diffusion
from ._distances.metrics.gower import Gower
from ._distances.metrics.kernel import Exponential, Gaussian
from ._distances.metrics.minkowski import Minkowski
from ._distances.metrics.path import Path
from ._input.kernel import kernel_dist

__all__ = ["Diffusion", "Exponential", "Gaussian", "Gower", "Minkowski", "Path", "kernel_dist"]
