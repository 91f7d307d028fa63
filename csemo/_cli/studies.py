"""What the commands that run studies share: their workers, their folder and their output."""

import hashlib
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from csemo.study import Report
from csemo.study._analysis.publishing import FORMATS

from .parsing import integer, listed
from .workers import chosen, configure

_UNSAID = [("skip", False), ("min_a", 100)]
"""A folder's name leaves these out."""


def add_study(parser: ArgumentParser, runs: int) -> None:
    add = parser.add_argument_group("runs").add_argument
    add("--runs", type=integer, default=runs, help=f"for each setting ({runs})")
    add("--seed", type=integer, default=0, help="the root seed (0)")
    add("--extend", action="store_true", help="allow more runs or grid points than the folder has")
    add("--quiet", action="store_true", help="show no progress bar")
    configure(parser, "how many (all cores; 1 for a Python objective on threads)")


def add_formats(parser: ArgumentParser) -> None:
    help = f"of the figures ({','.join(FORMATS)})"
    parser.add_argument("--format", action=listed(str), default=FORMATS, metavar="KIND", help=help)


@contextmanager
def workers(args: Namespace) -> Iterator[dict[str, Any]]:
    """The arguments `workers`, `executor`, `progress` and `extend`."""
    with chosen(args) as arguments:
        yield {**arguments, "progress": not args.quiet, "extend": args.extend}


def folder_for(name: str, settings: dict[str, Any]) -> str:
    """A preset's default folder: the same command continues in it, and another gets its own."""
    settings = {key: value for key, value in settings.items() if (key, value) not in _UNSAID}
    return f"csemo-{name}-{hashlib.sha256(repr(settings).encode()).hexdigest()[:6]}"


def show(report: Report, folder: str) -> None:
    print(report)
    print(f"In {folder}: runs.csv, {', '.join(path.name for path in report.files)}")
