"""Who does the work: threads, processes, any other executor, or a Dask cluster."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import Literal, NamedTuple, Protocol, TypeAlias

from csemo._support.arguments import integer, shown

from .processes import Processes


class DaskClient(Protocol):
    def get_executor(self, *, pure: bool) -> Executor: ...
    def nthreads(self) -> Mapping[str, int]: ...


ExecutorLike: TypeAlias = Literal["threads", "processes"] | Executor | DaskClient


class Workers(NamedTuple):
    executor: Executor
    size: Callable[[], int]
    cancel: threading.Event | None
    """Only threads can be told to stop in the middle of a task. They share the caller's memory."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def workers_of(executor: ExecutorLike | None, workers: object) -> Iterator[Workers]:
    """An executor of the caller's is left open."""
    count = None if workers is None else integer(workers, "workers", 1, 100_000)
    if executor is None or executor == "threads":
        pool = ThreadPoolExecutor(count or cores())
        try:
            yield Workers(pool, lambda: count or cores(), threading.Event())
        finally:
            pool.shutdown(wait=False)
    elif executor == "processes":
        processes = Processes(count or cores())
        try:
            yield Workers(processes, lambda: count or cores(), None)
        finally:
            processes.kill()
    elif isinstance(executor, Executor):
        size = count or getattr(executor, "_max_workers", None) or cores()
        cancel = threading.Event() if type(executor) is ThreadPoolExecutor else None
        yield Workers(executor, lambda: size, cancel)
    elif hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):

        @lru_cache(maxsize=1)
        def threads_in_second(second: int) -> int:
            """A cluster grows and shrinks, and may have no worker yet."""
            return count or max(1, int(sum(executor.nthreads().values())))

        dask = executor.get_executor(pure=False)
        yield Workers(dask, lambda: threads_in_second(int(time.monotonic())), None)
    else:
        raise TypeError(
            "executor must be an Executor or a Dask Client, or 'threads' or 'processes', "
            f"not {shown(executor)}"
        )


def is_abandoned() -> bool:
    """In a task on a Dask worker: true once nobody waits for its result."""
    distributed = sys.modules.get("distributed")
    try:
        worker = distributed and distributed.get_worker()
        return bool(worker and worker.state.tasks[worker.get_current_task()].state == "cancelled")
    except (ValueError, KeyError):  # this is no worker, or no thread of a task
        return False
