"""The result of one run, on the terminal and in files."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, cast

from csemo._backends.contract import ValueArray
from csemo._results.result import Result
from csemo._support.exact_json import spell_infinity
from csemo._support.files import require_place
from csemo._support.optional_imports import optional
from csemo.study._analysis.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHOWN_MEMBERS = 10
_FIELDS = (
    *("status", "stop_reason", "evaluations", "iterations", "discarded", "first_hit"),
    *("origin_hit", "violation", "seed", "backend", "stream_version"),
)


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the whole result as JSON")
    add("--csv", type=Path, metavar="FILE", help="write the front")
    add("--plot", type=Path, metavar="FILE", help="draw the front")
    add("--trace", type=Path, metavar="FILE", help="draw the course of the run")


def prepare(args: Namespace, inputs: list[Path | None]) -> None:
    """Whatever would keep a file from being written is found before the run."""
    sources = [text.rpartition(":")[0] for text in (args.objective, args.constraints) if text]
    taken = {Path(path).resolve() for path in (*inputs, *sources) if path}
    for name in ("csv", "plot", "trace"):
        if path := getattr(args, name):
            setattr(args, name, path.absolute())  # an objective may call chdir
            if path.resolve() in taken:
                raise ValueError(f"--{name} would overwrite {path}, which this command uses")
            taken.add(path.resolve())
            require_place(path, f"--{name}")
            if name != "csv":
                optional("matplotlib", "plot").use("agg")
                canvas = optional("matplotlib.backend_bases", "plot").FigureCanvasBase
                if path.suffix[1:].lower() not in canvas.get_supported_filetypes():
                    raise ValueError(f"--{name} needs a name like front.png, .svg or .pdf")


def deliver(result: Result, args: Namespace) -> None:
    if args.csv:
        result.to_csv(args.csv)
    print(_as_json(result) if args.json else _summary(result))
    if args.plot and len(result.X):
        cast("Figure", result.plot().figure).savefig(args.plot, dpi=120)
    if args.trace and result.trace and result.evaluations:
        result.trace.plot().savefig(args.trace, dpi=120)


def _as_json(result: Result) -> str:
    document = {name: spell_infinity(getattr(result, name)) for name in _FIELDS}
    nearest = result.least_violating
    document["least_violating"] = None if nearest is None else nearest.tolist()
    document["X"] = result.X.tolist()
    document["F"] = [list(map(spell_infinity, f)) for f in result.exact_F.tolist()]
    return json.dumps(document)


def _summary(result: Result) -> str:
    def cell(values: ValueArray) -> str:
        items = [f"{v:.6g}" if isinstance(v, float) else str(v) for v in values.tolist()]
        return ", ".join(items if len(items) <= 8 else [*items[:7], "..."])

    size = len(result.X)
    if not size:
        return repr(result)
    picks = sorted({i * (size - 1) // (SHOWN_MEMBERS - 1) for i in range(SHOWN_MEMBERS)})
    title = "Members" + f" ({len(picks)} of {size:,}; --csv and --json give all)" * (
        size > len(picks)
    )
    rows = [[cell(result.X[i]), cell(result.exact_F[i])] for i in picks]
    return f"{result!r}\n\n{Table(title, ['x', 'f(x)'], rows, labels=2).text().rstrip()}"
