"""Doing tasks side by side, and starting no more of them after an error or Ctrl-C."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from . import toolchain

Task = TypeVar("Task")
Made = TypeVar("Made")


@contextlib.contextmanager
def pool(
    jobs: int = 0, stop: Callable[[], object] | None = None
) -> Iterator[ThreadPoolExecutor]:
    """0 jobs is one for each processor. `stop` ends the tasks that are under way."""
    threads = ThreadPoolExecutor(jobs or toolchain.processors())
    try:
        yield threads
    finally:
        if stop:
            stop()
        threads.shutdown(cancel_futures=True)


def each(
    job: Callable[[Task], Made], tasks: Iterable[Task], jobs: int = 0
) -> list[Made]:
    """Of several errors, that of the earliest task is raised."""
    with pool(jobs) as threads:
        return list(threads.map(job, tasks))
