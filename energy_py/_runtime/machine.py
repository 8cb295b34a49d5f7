"""What this machine offers, and the environment variables that ask for less."""

from __future__ import annotations

import contextlib
import contextvars
import math
import os
import sys
from collections.abc import Iterator

from .._core.source import best_instruction_set
from . import cgroups

INSTRUCTION_SETS = ("plain", "baseline", "avx2", "avx512")
_BEST_SET = best_instruction_set()
_PLAIN = contextvars.ContextVar("plain", default=False)
_ALWAYS_AFFORDABLE = 32 << 20  # bytes; asking the system costs more than a small call does
_SET_BY_DASK = (
    "MALLOC_TRIM_THRESHOLD_",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "PYTHONHASHSEED",
)


def instruction_set() -> int:
    """The index in INSTRUCTION_SETS of the kernels to use."""
    if _PLAIN.get():
        return 0
    wanted = os.environ.get("ENERGY_PY_SIMD")
    if not wanted:
        return _BEST_SET
    if wanted.lower() not in INSTRUCTION_SETS:
        raise ValueError(
            f"ENERGY_PY_SIMD is {wanted!r}; set it to one of {INSTRUCTION_SETS}, or unset it"
        )
    return min(INSTRUCTION_SETS.index(wanted.lower()), _BEST_SET)


@contextlib.contextmanager
def plain_kernels() -> Iterator[None]:
    """Sources that this thread opens meanwhile are slow, but round alike on every processor."""
    token = _PLAIN.set(True)
    try:
        yield
    finally:
        _PLAIN.reset(token)


def cache_limit() -> int | None:
    """The most bytes that the user lets a call spend on keeping distances, if they have said."""
    if not (megabytes := os.environ.get("ENERGY_PY_CACHE_MB")):
        return None
    if not megabytes.isdecimal():
        raise ValueError(f"ENERGY_PY_CACHE_MB is {megabytes!r}; set it to a whole number of MiB")
    return int(megabytes) << 20


def usable_cpus() -> int:
    if sys.platform == "linux":
        return int(min(len(os.sched_getaffinity(0)), cgroups.cpu_limit()))
    return os.cpu_count() or 1


def default_threads() -> int:
    """The CPUs that this process may use, or OMP_NUM_THREADS if that is fewer."""
    given = os.environ.get("OMP_NUM_THREADS", "")
    wanted = given.partition(",")[0].strip()
    if not wanted.isdecimal() or int(wanted) == 0 or (given == "1" and _left_by_dask()):
        return usable_cpus()
    return min(usable_cpus(), int(wanted))


def _left_by_dask() -> bool:
    """Whether OMP_NUM_THREADS was meant for Dask's workers, and this is their parent.

    To pass variables to its workers, a local cluster adds those that are missing to its own
    environment, and never takes them out. It keeps no record, but os.environ keeps the order of
    arrival: a variable that the user had set does not come straight after Dask's first.
    """
    if "distributed.nanny" not in sys.modules:
        return False
    import multiprocessing

    names = list(os.environ)
    return (
        multiprocessing.parent_process() is None
        and set(names).issuperset(_SET_BY_DASK)
        and names.index(_SET_BY_DASK[0]) + 1 == names.index("OMP_NUM_THREADS")
    )


def _memory_limit() -> float:
    """The most that could be allocated now. Windows refuses at once, and needs no forecast."""
    if sys.platform == "win32":
        return math.inf
    import resource

    page = resource.getpagesize()
    mapped, resident, shared = (cgroups.read_numbers("/proc/self/statm") or [0, 0, 0])[:3]
    physical = min(os.sysconf("SC_PHYS_PAGES") * page, cgroups.memory_limit())
    limit = physical - (resident - shared) * page
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        limit = min(limit, address_space - mapped * page)
    return max(limit, 0)


def fits_in_memory(size: float) -> bool:
    return size < _ALWAYS_AFFORDABLE or size <= _memory_limit()


def _in_words(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def require_memory(size: float, purpose: str, alternative: str) -> None:
    """Refuse work that would run out of memory part of the way through."""
    if not fits_in_memory(size):
        raise MemoryError(
            f"{purpose} needs {_in_words(size)} of memory, and {_in_words(_memory_limit())} is "
            f"available; {alternative}"
        )
