"""What the commands that run studies share: their workers, their folder and their output."""

import hashlib
import os
import signal
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import active_children, get_context, parent_process
from typing import Any

from csemo._support.arguments import integer as checked_integer
from csemo._support.optional_imports import optional
from csemo.study import Report

from .parsing import integer


def add_study(parser: ArgumentParser, runs: int) -> None:
    add = parser.add_argument_group("runs and workers").add_argument
    add("--runs", type=integer, default=runs, help=f"for each setting ({runs})")
    add("--seed", type=integer, default=0, help="the root seed (0)")
    add("--extend", action="store_true", help="allow more runs or grid points than the folder has")
    add("--workers", type=integer, help="how many (all cores)")
    add("--processes", action="store_true", help="not threads: for objectives in Python")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    add("--quiet", action="store_true", help="show no progress bar")


@contextmanager
def workers(args: Namespace) -> Iterator[dict[str, Any]]:
    """The arguments `workers`, `executor`, `progress` and `extend`."""
    count = None if args.workers is None else checked_integer(args.workers, "--workers", 1, 10**5)
    common = {"workers": count, "progress": not args.quiet, "extend": args.extend}
    if args.scheduler and args.processes:
        raise ValueError("give --scheduler or --processes, not both")
    if args.scheduler:
        with optional("distributed", "dask").Client(args.scheduler, timeout=15) as client:
            yield {**common, "executor": client}
    elif args.processes:
        pool = ProcessPoolExecutor(count, get_context("spawn"), _leave_ctrl_c_to_parent)
        try:
            yield {**common, "executor": pool}
        except BaseException:
            threading.excepthook = lambda details: None  # Python 3.11's pool trips over this
            for child in active_children():
                child.terminate()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield common


def _leave_ctrl_c_to_parent() -> None:
    """In a worker process: also end with the parent, however that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def folder_for(name: str, settings: dict[str, Any]) -> str:
    """A preset's default folder: the same command continues in it, and another gets its own."""
    return f"csemo-{name}-{hashlib.sha256(repr(settings).encode()).hexdigest()[:6]}"


def show(report: Report, folder: str) -> None:
    print(report)
    print(f"In {folder}: runs.csv, {', '.join(path.name for path in report.files)}")
