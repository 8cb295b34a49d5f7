"""k-groups clustering and energy statistics.

k-groups (Li and Rizzo, 2017) separates clusters by their distributions, through energy distance,
where k-means sees only their means. Start with `kgroups`.
"""

import importlib as _importlib
import typing as _typing

try:
    _importlib.import_module("._core.monitor", __name__)
except ModuleNotFoundError as _error:
    raise ImportError(
        f"energy_py was imported from {__path__[0]}, a source folder whose kernels are not built. "
        "It hides an installed energy_py when Python starts in the root of the clone. Install "
        "with `pip install .` and run Python from another folder, or make an editable install: "
        "`pip install meson-python ninja cython`, then `pip install --no-build-isolation -e .`"
    ) from _error

from ._distances.dist import Dist, as_dist
from ._input.dist import dist
from ._input.kernel import kernel_dist
from ._kgroups.front import kgroups
from ._kgroups.result import KGroupsResult
from ._runtime.progress import Progress
from ._runtime.random import RRandom
from ._runtime.warn import ConvergenceWarning

if _typing.TYPE_CHECKING:
    from ._evaluation.agreement import Agreement, agreement
    from ._evaluation.selection import select_k
    from ._evaluation.selection_result import KSelection
    from ._statistics.disco import DiscoResult, disco
    from ._statistics.hclust import cutree, energy_hclust
    from ._statistics.permutation import PermutationTest
    from ._statistics.samples import edist, eqdist_e, eqdist_etest

__version__ = "0.3.0"

__all__ = [
    "Agreement",
    "ConvergenceWarning",
    "DiscoResult",
    "Dist",
    "KGroupsResult",
    "KSelection",
    "PermutationTest",
    "Progress",
    "RRandom",
    "agreement",
    "as_dist",
    "cutree",
    "disco",
    "dist",
    "edist",
    "energy_hclust",
    "eqdist_e",
    "eqdist_etest",
    "kernel_dist",
    "kgroups",
    "select_k",
]

# These load on first use, which keeps the import quick. Some submodules need optional packages.
_SUBMODULES = ("classic", "datasets", "estimator", "metrics", "plot", "reproduce")
_DEFERRED = {
    "._evaluation.agreement": ("Agreement", "agreement"),
    "._evaluation.selection": ("KSelection", "select_k"),
    "._statistics.disco": ("DiscoResult", "disco"),
    "._statistics.hclust": ("cutree", "energy_hclust"),
    "._statistics.permutation": ("PermutationTest",),
    "._statistics.samples": ("edist", "eqdist_e", "eqdist_etest"),
}

if not _typing.TYPE_CHECKING:

    def __getattr__(name):
        if name in _SUBMODULES:
            return _importlib.import_module(f".{name}", __name__)
        for module, names in _DEFERRED.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(module, __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
