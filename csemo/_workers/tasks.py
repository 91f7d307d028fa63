"""Tasks in flight, handled so that Ctrl-C can leave no lock of a future taken."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

Key = TypeVar("Key")
T = TypeVar("T")


@contextmanager
def ctrl_c_held_back() -> Iterator[None]:
    """Ctrl-C within the block takes effect at its end."""
    usual, pressed = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return
    try:
        signal.signal(signal.SIGINT, lambda *received: pressed.append(received))
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            usual(*pressed[0])


class Tasks(Generic[Key, T]):
    """Use it with Ctrl-C held back: `concurrent.futures` takes its locks in Python code."""

    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self.in_flight: dict[Future[T], Key] = {}
        self.done: SimpleQueue[Future[T]] = SimpleQueue()

    def __len__(self) -> int:
        return len(self.in_flight)

    def submit(self, key: Key, work: Callable[..., T], *arguments: object) -> None:
        future = self.executor.submit(work, *arguments)
        self.in_flight[future] = key
        future.add_done_callback(self.done.put)

    def next_done(self, seconds: float) -> tuple[Key, Future[T]] | None:
        """None if no task ends in that time."""
        deadline = time.monotonic() + seconds
        with suppress(Empty):
            while self.in_flight:
                future = self.done.get(timeout=max(0.0, deadline - time.monotonic()))
                if future in self.in_flight:
                    return self.in_flight.pop(future), future
        return None

    def cancel(self) -> None:
        """Drop those that have not begun."""
        self.in_flight = {f: key for f, key in self.in_flight.items() if not f.cancel()}
