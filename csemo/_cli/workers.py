"""The flags that say who does the work."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from csemo._support.optional_imports import optional

from .parsing import integer


def configure(parser: ArgumentParser, how_many: str) -> Callable[..., object]:
    """Gives the means to add more flags to their group."""
    add = parser.add_argument_group("workers").add_argument
    add("--workers", type=integer, help=how_many)
    add("--processes", action="store_true", help="not threads: for objectives in Python")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    return add


@contextmanager
def chosen(args: Namespace) -> Iterator[dict[str, Any]]:
    """The arguments `workers` and `executor`."""
    if args.scheduler and args.processes:
        raise ValueError("give --scheduler or --processes, not both")
    if args.scheduler:
        with optional("distributed", "dask").Client(args.scheduler, timeout=15) as client:
            yield {"workers": args.workers, "executor": client}
    else:
        yield {"workers": args.workers, "executor": "processes" if args.processes else None}
