"""Worker processes that die one at a time."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class WorkerDied(RuntimeError):
    """A process ended in the middle of a task."""


class Processes(Executor):
    """Each process is a pool of its own, behind a thread, since a pool breaks as a whole.

    The pools are loky's. They take lambdas and notebooks' functions, and never rerun `__main__`.
    """

    def __init__(self, count: int) -> None:
        self.threads = ThreadPoolExecutor(count, initializer=_block_ctrl_c)
        self.pools: dict[int, Executor] = {}
        self.lock = threading.Lock()
        self.is_killed = False

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        return self.threads.submit(lambda: self.in_own_process(fn, *args, **kwargs))

    def in_own_process(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        from loky import ProcessPoolExecutor

        lane = threading.get_ident()
        with self.lock:
            if self.is_killed:
                raise WorkerDied("the workers have been stopped")
            if lane not in self.pools:
                setup = os.getpid(), sys.stdout is sys.stderr
                self.pools[lane] = ProcessPoolExecutor(1, initializer=_begin, initargs=setup)
            future = self.pools[lane].submit(fn, *args, **kwargs)
        try:
            return future.result()
        except BrokenExecutor as error:
            with self.lock:
                del self.pools[lane]
            if type(error).__name__ != "TerminatedWorkerError":  # a task could not be unpickled
                raise
        raise WorkerDied("a worker process died: it crashed, was killed or ran out of memory")

    def kill(self) -> None:
        with self.lock:
            self.is_killed, pools = True, list(self.pools.values())
        self.threads.shutdown(wait=False, cancel_futures=True)
        for pool in pools:
            pool.shutdown(kill_workers=True)  # type: ignore[call-arg]


def _block_ctrl_c() -> None:
    """A process inherits this, so Ctrl-C cannot hit it while it starts."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _begin(parent: int, print_to_stderr: bool) -> None:
    """In a worker: leave Ctrl-C to the parent, and end with it, however that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr if print_to_stderr else sys.stdout

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=follow, daemon=True).start()
