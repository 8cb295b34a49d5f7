"""One public call's resources: its threads, its executor and whoever listens to its progress."""

from __future__ import annotations

import collections
import contextlib
import itertools
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from .._base.arguments import whole_number
from .._core.monitor import Monitor
from .machine import default_threads, usable_cpus
from .progress import Bar, Listener, Progress

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 256
_SECONDS_PER_REPORT = 0.1
_CYCLES_WORTH_A_STAGE = 1e9  # a few tenths of a second
_EXECUTOR_BACKLOG = 256  # tasks submitted ahead of the results that have been taken


class _Abandoned(Exception):
    """Stops a side thread whose result nobody waits for any more."""


class Job:
    """A context manager, so that a bar is closed however the call ends."""

    _latest = Progress("", 0, 0)

    def __init__(
        self,
        threads: int | None = None,
        progress: bool | Listener | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.threads = min(_thread_count(threads), _MOST_THREADS)
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}"
            )
        self.executor = executor
        self._listener = _as_listener(progress)

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *error: object) -> None:
        if isinstance(self._listener, Bar):
            self._listener.close()

    @property
    def has_listener(self) -> bool:
        return self._listener is not None

    def quiet(self) -> Job:
        """The same resources, for an inner call whose stages are not worth reporting."""
        return self if self._listener is None else Job(self.threads, None, self.executor)

    def begin(self, stage: str, total: int = 1) -> None:
        if self._listener is not None:
            self._notify(self._listener, Progress(stage, 0, total))

    def report(self, done: float) -> None:
        if self._listener is not None and done > self._latest.done:
            self._notify(self._listener, self._latest._replace(done=done))

    def advance(self) -> None:
        self.report(self._latest.done + 1)

    def finish(self) -> None:
        self.report(self._latest.total)

    def _notify(self, listener: Listener, event: Progress) -> None:
        self._latest = event
        listener(event)

    def monitor(self, steps: float = 0) -> Monitor:
        """For C calls that make up the stage's next `steps` steps."""
        if self._listener is None or not steps:
            return Monitor(self.threads)
        base = self._latest.done
        return Monitor(self.threads, lambda share: self.report(base + steps * min(share, 0.999)))

    @contextlib.contextmanager
    def stage_if_long(self, stage: str, cycles: float) -> Iterator[Monitor]:
        """For one C call between stages, which is worth reporting only on large data."""
        if cycles < _CYCLES_WORTH_A_STAGE:
            yield self.monitor()
            return
        self.begin(stage)
        yield self.monitor(1)
        self.finish()

    def side_by_side(
        self,
        task: Callable[[Item, Monitor], Result],
        items: Iterable[Item],
        steps: Callable[[Item], float] = lambda _item: 0,
    ) -> Generator[Result, None, None]:
        """Results in order. Each task gets one thread, and is one of the stage's next steps."""
        from concurrent.futures import ThreadPoolExecutor, wait

        abandoned, base, done = False, self._latest.done, list[float]()

        def submitted(item: Item) -> Future[Result]:
            place, own = len(done), steps(item)
            done.append(0)

            def note(share: float) -> None:
                if abandoned:
                    raise _Abandoned
                done[place] = max(done[place], own * min(share, 0.999))

            return pool.submit(task, item, Monitor(1, note))

        def report_until(future: Future[Result]) -> None:
            while self._listener is not None and not wait([future], _SECONDS_PER_REPORT).done:
                self.report(base + sum(done))

        with ThreadPoolExecutor(self.threads) as pool:
            try:
                yield from _in_order(map(submitted, items), 2 * self.threads, report_until)
            finally:
                abandoned = True

    def distribute(self, task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results in order, from the executor if there is one. The task must pickle."""
        if self.executor is None:
            return map(task, items)
        submit = self.executor.submit
        return _in_order((submit(task, item) for item in items), _EXECUTOR_BACKLOG)


def _thread_count(threads: object) -> int:
    """As with scikit-learn's n_jobs, -1 is every CPU, -2 is all but one, and so on."""
    if threads is None:
        return default_threads()
    count = whole_number(threads, "threads", least=-sys.maxsize)
    if count == 0:
        raise ValueError("threads must be at least 1, or -1 for every CPU, not 0")
    return count if count > 0 else max(usable_cpus() + 1 + count, 1)


def _in_order(
    futures: Iterator[Future[Result]],
    backlog: int,
    meanwhile: Callable[[Future[Result]], None] = lambda _future: None,
) -> Iterator[Result]:
    pending: collections.deque[Future[Result]] = collections.deque()
    try:
        pending.extend(itertools.islice(futures, backlog))
        while pending:
            meanwhile(pending[0])
            yield pending[0].result()
            pending.popleft()
            pending.extend(itertools.islice(futures, 1))
    finally:
        for future in pending:
            future.cancel()


def _as_listener(progress: object) -> Listener | None:
    if progress is None or progress is False:
        return None
    if progress is True:
        return Bar()
    if not callable(progress):
        raise TypeError(f"progress must be True, False, None or a callable, not {progress!r}")
    return progress
