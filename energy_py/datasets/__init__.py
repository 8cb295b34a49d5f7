"""The papers' data: two real sets, bundled, and generators for the simulated mixtures."""

from ._bundled import Dataset, load_dermatology, load_iris
from ._gaussian import GaussianMixture, gaussian_mixture
from ._mixtures import cauchy_mixture, cubic_mixture, lognormal_mixture, normal_mixture

__all__ = [
    "Dataset",
    "GaussianMixture",
    "cauchy_mixture",
    "cubic_mixture",
    "gaussian_mixture",
    "load_dermatology",
    "load_iris",
    "lognormal_mixture",
    "normal_mixture",
]
