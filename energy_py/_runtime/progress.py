"""Progress events, and the bar that shows them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from .extras import require

_QUIET_SECONDS = 0.5  # shorter work shows no bar


class Progress(NamedTuple):
    """What a callable passed as ``progress=`` receives, always on the calling thread.

    Each stage begins with ``done == 0`` and ends with ``done == total``. An exception raised by
    the callable stops the work.

    Attributes
    ----------
    stage : str
        Such as ``"starts"``, ``"search"``, ``"assigning"`` or ``"permutations"``.
    done : float
        Steps finished in this stage. It never falls; a fraction is an estimate.
    total : int
        Steps in this stage.

    Examples
    --------
    >>> from energy_py import datasets, kgroups
    >>> events = []
    >>> fit = kgroups(datasets.load_iris().data, 3, nstart=4, seed=1, progress=events.append)
    >>> events[-1]
    Progress(stage='starts', done=4, total=4)
    """

    stage: str
    done: float
    total: int


Progress.__module__ = "energy_py"
Listener: TypeAlias = Callable[[Progress], object]


class Bar:
    """A listener that draws one tqdm bar a stage."""

    def __init__(self) -> None:
        self._tqdm = require("tqdm.auto", "progress=True").tqdm
        self._bar: Any = None

    def __call__(self, event: Progress) -> None:
        if self._bar is None:
            self._bar = self._tqdm(
                desc=event.stage,
                total=event.total,
                delay=_QUIET_SECONDS,
                bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
            )
        self._bar.update(min(event.done, event.total) - self._bar.n)
        if event.done >= event.total:
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
