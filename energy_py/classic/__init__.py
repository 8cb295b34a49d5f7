"""The k-means family, which k-groups generalises and is compared with.

Nearly all of these are one algorithm (Bock, 2007): assign each row to the prototype that fits it
best, refit the prototypes, and repeat. They share the input checks, seeds and 1..k labels of
`energy_py.kgroups`. Gaussian mixtures are in scikit-learn, and the ordinary linkages in SciPy.
"""

from ._dynamic import dynamic_clusters
from ._kmeans import kmeans
from ._mahalanobis import mahalanobis_kmeans
from ._medians import geometric_kmedians, kmedians
from ._medoids import kmedoids
from ._result import ClassicResult
from ._strata import optimal_1d
from ._tangent import k_tangent

__all__ = [
    "ClassicResult",
    "dynamic_clusters",
    "geometric_kmedians",
    "k_tangent",
    "kmeans",
    "kmedians",
    "kmedoids",
    "mahalanobis_kmeans",
    "optimal_1d",
]
