"""Tasks in flight, on any executor."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from .failures import is_shared_death

Key = TypeVar("Key")
T = TypeVar("T")


@dataclass
class _Task(Generic[Key, T]):
    key: Key
    work: Callable[..., T]
    arguments: tuple[object, ...]
    had_company: bool = False
    is_suspect: bool = False


class Tasks(Generic[Key, T]):
    """Use it with Ctrl-C held back: `concurrent.futures` takes its locks in Python code.

    When a Dask worker dies, all tasks on its threads are blamed. So each is done again alone, and
    only one that kills its worker then is reported.
    """

    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self.in_flight: dict[Future[T], _Task[Key, T]] = {}
        self.held: deque[_Task[Key, T]] = deque()
        self.done: SimpleQueue[Future[T]] = SimpleQueue()

    def __len__(self) -> int:
        return len(self.in_flight) + len(self.held)

    def keys(self) -> list[Key]:
        return [task.key for task in (*self.in_flight.values(), *self.held)]

    def submit(self, key: Key, work: Callable[..., T], *arguments: object) -> None:
        self.held.append(_Task(key, work, arguments))
        self.release()

    def release(self) -> None:
        while self.held:
            task, other = self.held[0], next(iter(self.in_flight.values()), None)
            if other and (task.is_suspect or other.is_suspect):
                return
            task.had_company = other is not None
            if other:
                other.had_company = True
            future = self.executor.submit(task.work, *task.arguments)
            self.in_flight[future] = self.held.popleft()
            future.add_done_callback(self.done.put)

    def next_done(self, seconds: float) -> tuple[Key, Future[T]] | None:
        """None if no task ends in that time."""
        deadline = time.monotonic() + seconds
        with suppress(Empty):
            while self:
                self.release()
                future = self.done.get(timeout=max(0.0, deadline - time.monotonic()))
                if (task := self.in_flight.pop(future, None)) is None:
                    continue
                if not (task.had_company and is_shared_death(future.exception())):
                    return task.key, future
                task.is_suspect = True
                self.held.appendleft(task)
        return None

    def cancel(self) -> None:
        """Drop those that have not begun. On Dask, that is all that have not ended."""
        self.held.clear()
        self.in_flight = {f: task for f, task in self.in_flight.items() if not f.cancel()}
