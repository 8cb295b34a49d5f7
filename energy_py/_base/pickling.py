"""How results are pickled: plain values under a format version, so later releases can open them."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

FORMAT_VERSION = 4
_KEY = "format_version"


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    return {**state, _KEY: FORMAT_VERSION}


def unstamped(state: dict[str, Any], owner: object) -> dict[str, Any]:
    """The state in today's format. A class whose state has changed defines `_upgraded`."""
    state = dict(state)
    version = state.pop(_KEY, None)
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"this {type(owner).__name__} was stored in format version {version}, and this release "
            f"of energy-py reads up to version {FORMAT_VERSION}; upgrade energy-py"
        )
    if version < FORMAT_VERSION and hasattr(owner, "_upgraded"):
        state = owner._upgraded(state, version)
    return state


class Versioned:
    """Pickles its attributes with the format version.

    A subclass sets ``__module__`` to its public module, so that pickles survive a move of its file.
    """

    def __getstate__(self) -> dict[str, Any]:
        return stamped(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(unstamped(state, self))


class Record(Versioned):
    """The base of result dataclasses. They are equal if their fields are, arrays included."""

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self) or not dataclasses.is_dataclass(self):
            return NotImplemented
        names = (field.name for field in dataclasses.fields(self) if field.compare)
        return all(_same(getattr(self, name), getattr(other, name)) for name in names)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, list | tuple):
        return isinstance(b, list | tuple) and len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, dict):
        return isinstance(b, dict) and _same(list(a.items()), list(b.items()))
    a, b = np.asarray(a), np.asarray(b)
    return np.array_equal(a, b, equal_nan=a.dtype.kind == b.dtype.kind == "f")
