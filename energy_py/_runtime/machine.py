"""What this machine offers, and the environment variables that ask for less."""

from __future__ import annotations

import functools
import math
import os
import sys

from .._core.source import best_level

LEVELS = ("baseline", "avx2", "avx512")
_BEST_LEVEL = best_level()
_DEFAULT_CACHE_MB = 256
_ALWAYS_AFFORDABLE = 32 << 20  # bytes; asking the system costs more than a small call does


def simd_level() -> int:
    """The index in LEVELS of the kernels to use."""
    wanted = os.environ.get("ENERGY_PY_SIMD")
    if not wanted:
        return _BEST_LEVEL
    if wanted.lower() not in LEVELS:
        raise ValueError(f"ENERGY_PY_SIMD is {wanted!r}; set it to one of {LEVELS}, or unset it")
    return min(LEVELS.index(wanted.lower()), _BEST_LEVEL)


def cache_budget() -> int:
    """The most bytes that a call may spend on keeping distances."""
    megabytes = os.environ.get("ENERGY_PY_CACHE_MB") or str(_DEFAULT_CACHE_MB)
    if not megabytes.isdecimal():
        raise ValueError(f"ENERGY_PY_CACHE_MB is {megabytes!r}; set it to a whole number of MiB")
    return int(megabytes) << 20


def _first_numbers(path: str) -> list[int]:
    """The whole numbers that start a file of the kernel's; none if it has no such file."""
    try:
        with open(path, encoding="ascii") as file:
            words = file.readline().split()
    except OSError:
        return []
    return [int(word) for word in words] if all(map(str.isdecimal, words)) else []


@functools.cache
def _container_cpus() -> int:
    quota = _first_numbers("/sys/fs/cgroup/cpu.max")
    return math.ceil(quota[0] / quota[1]) if len(quota) == 2 else sys.maxsize


def default_threads() -> int:
    """The CPUs that this process may use, or OMP_NUM_THREADS if that is fewer."""
    cpus = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    wanted = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if wanted.isdecimal() and int(wanted) > 0:
        cpus = min(cpus, int(wanted))
    return min(cpus, _container_cpus())


def _memory_limit() -> float:
    """The most that could be allocated now. Windows refuses at once, and needs no forecast."""
    if sys.platform == "win32":
        return math.inf
    import resource

    page = resource.getpagesize()
    mapped, resident, shared = (_first_numbers("/proc/self/statm") or [0, 0, 0])[:3]
    container = _first_numbers("/sys/fs/cgroup/memory.max")
    physical = min([os.sysconf("SC_PHYS_PAGES") * page, *container])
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
