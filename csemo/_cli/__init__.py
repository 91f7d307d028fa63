"""The `csemo` command. Each subcommand is a module that parses and prints, and no more."""

import argparse
import os
import re
import sys
import threading
import warnings
from collections.abc import Sequence

from csemo._problems.in_file import place_of
from csemo._version import __version__

from . import bounds, crosscheck, growth, report, reproduce, rerun, run, sweep
from .errors import explain

COMMANDS = (run, reproduce, sweep, report, rerun, growth, bounds, crosscheck)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="csemo",
        description="Multi-objective optimisation over unbounded integers.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"csemo {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        name, summary = module.__name__.rpartition(".")[2], module.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        # argparse would take -5,3 or -inf for an option.
        command._negative_number_matcher = re.compile(r"-(\d|\.\d|inf)")
        command.set_defaults(execute=module.execute)
        module.configure(command)
    words = list(sys.argv[1:] if argv is None else argv)
    args = parser.parse_args(words or ["--help"], argparse.Namespace(words=words))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = int(args.execute(args) or 0)
        sys.stdout.flush()
    except BaseException as error:  # an objective's sys.exit() is an error too
        if isinstance(error, BrokenPipeError) and not place_of(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        print(explain(error), file=sys.stderr, flush=True)
        status = 130 if isinstance(error, KeyboardInterrupt) else 2
        if argv is None and any(t.name.startswith("ThreadPool") for t in threading.enumerate()):
            os._exit(status)  # Python would wait for an objective that is in a slow call
    return status


def _show_warning(message: object, *where: object, **more: object) -> None:
    print(f"csemo: warning: {message}", file=sys.stderr)
