"""Optional packages: importing them when used, and knowing their objects without importing them."""

from __future__ import annotations

import importlib
import sys
from types import ModuleType

_EXTRAS = {  # module: (distribution, extra)
    "dask": ("dask[array]", "dask"),
    "matplotlib": ("matplotlib", "plot"),
    "sklearn": ("scikit-learn", "sklearn"),
    "tqdm": ("tqdm", "progress"),
}


def require(module: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        distribution, extra = _EXTRAS[module.partition(".")[0]]
        raise ModuleNotFoundError(
            f"{purpose} needs {distribution}: run `pip install {distribution}`, or "
            f'`pip install ".[{extra}]"` in a clone of energy-py',
            name=module,
        ) from error


def is_instance(value: object, module: str, *classes: str) -> bool:
    """Nobody can hold an object of a package that was never imported."""
    loaded = sys.modules.get(module)
    return any(isinstance(value, getattr(loaded, name, ())) for name in classes)
