"""Who runs the batches: threads, any other executor, or a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple, Protocol

from csemo._support.arguments import integer, shown


class DaskClient(Protocol):
    def get_executor(self, *, pure: bool) -> Executor: ...
    def nthreads(self) -> Mapping[str, int]: ...


class Workers(NamedTuple):
    executor: Executor
    size: Callable[[], int]
    cancel: threading.Event | None
    """Only threads can be told to stop in the middle of a batch."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def workers_of(executor: "Executor | DaskClient | None", workers: object) -> Iterator[Workers]:
    count = None if workers is None else integer(workers, "workers", 1, 100_000)
    if executor is None:
        pool = ThreadPoolExecutor(count or cores())
        try:
            yield Workers(pool, lambda: count or cores(), threading.Event())
        finally:
            pool.shutdown(wait=False)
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
        raise TypeError(f"executor must be an Executor or a Dask Client, not {shown(executor)}")
