"""The report of any study."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from csemo._support.arguments import flag
from csemo._support.files import PathLike, path_of
from csemo.study._estimates import Estimate
from csemo.study._plan.plan import Entry
from csemo.study._study import Study, Summary

from . import figures
from .series import bounds_of, labelled
from .tables import Report, Table, export, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PHASES = {"first_hit": "First hit", "cover": "Cover", "evaluations": "Total"}


def report(study: Study | PathLike, *, out: PathLike | None = None, bounds: bool = False) -> Report:
    """Summarise a study as report.md, report.tex and figures, in `out` or else in its folder.

    `bounds` adds the paper's upper bounds. The figures need matplotlib.
    """
    study = study if isinstance(study, Study) else Study(study)
    if flag(bounds, "bounds") and study._plan.objective:
        raise ValueError("bounds are known for the benchmark only, not for your own objective")
    plan = study._plan
    tables = _own_tables(study) if plan.objective else []
    if plan.goal(plan.entries[0].setting):
        tables += _runtime_tables(study, bounds)
    if study.failures:
        tables.append(_failures(study))
    if not study.complete:
        done = f"{len(study):,} of {study._plan.total_runs:,}"
        for table in tables:
            table.notes.append(f"The study is incomplete: {done} runs are done.")
    folder = study.folder if out is None else path_of(out, "out")
    return publish(tables, folder, "report", lambda: figures.of_study(study, bounds))


def publish(
    tables: list[Table], folder: Path, stem: str, draw: Callable[[], "dict[str, Figure]"]
) -> Report:
    folder.mkdir(parents=True, exist_ok=True)
    text, files = "\n".join(table.text() for table in tables), export(tables, folder, stem)
    try:
        for name, figure in draw().items():
            files.append(folder / f"{name}.png")
            figure.savefig(files[-1], dpi=120)
    except ImportError as error:
        text += f"\nNo figures were drawn: {error}\n"
    return Report(text, tuple(files))


def _cells(value: Estimate, digits: int = 0, scale: float = 1) -> list[str]:
    mean, sd, low, high = (number(scale * v, digits) for v in value[1:])
    return [mean, sd, f"{low} to {high}" if value.runs > 1 else "-"]


def _runtime_tables(study: Study, with_bounds: bool) -> list[Table]:
    header, shared, rows = labelled(study)
    cut_short = sum(record["runs"] - record["finished"] for _, _, record in rows)
    note = (
        f"* Some runs met the budget of {study._plan.max_evaluations or 0:,} evaluations first. "
        "They are left out, so the starred means are too low."
    )

    def reached(record: Summary, key: str) -> str:
        mark = "*" if record[key].runs < record["runs"] else ""
        return f"{record[key].runs}/{record['runs']}{mark}"

    tables = [
        Table(
            f"{title}, in evaluations{shared}",
            [*header, "runs", "mean", "sd", "95% interval"],
            [[*labels, reached(r, key), *_cells(r[key])] for labels, _, r in rows],
            [note] * any(r[key].runs < r["runs"] for *_, r in rows),
            len(header),
        )
        for key, title in PHASES.items()
    ]
    if with_bounds:
        tables.append(
            Table(
                f"Means and the paper's upper bounds, in iterations{shared}",
                [*header, "runs", "phase 1", "bound", "phase 2", "bound", "total", "bound"],
                [[*labels, reached(r, "cover"), *_with_bounds(e, r)] for labels, e, r in rows],
                ["Phase 1 ends at the all-zero point. Bounds need n >= 2 and beta < 2."]
                + [note] * bool(cut_short),
                len(header),
            )
        )
    return tables


def _with_bounds(entry: Entry, record: Summary) -> list[str]:
    first, total = record["origin_hit"], record["evaluations"]
    second = total.mean - first.mean if total.runs == first.runs else math.nan
    pairs = zip((first.mean - 1, second, total.mean - 1), bounds_of(entry.setting), strict=True)
    return [number(value) for pair in pairs for value in pair]


def _failures(study: Study) -> Table:
    header, shared, rows = labelled(study)
    errors: dict[str, list[str]] = {key: [] for key in study.settings}
    for (key, _), error in sorted(study.failures.items()):
        errors[key].append(error)
    return Table(
        f"Failed runs{shared}",
        [*header, "first error", "failed runs"],
        [
            [*labels, failed[0][:80], f"{len(failed)}/{study._plan.runs}"]
            for labels, entry, _ in rows
            if (failed := errors[entry.setting.key])
        ],
        ["They are left out of all other tables."],
        len(header) + 1,
    )


def _own_tables(study: Study) -> list[Table]:
    header, shared, rows = labelled(study)
    plan = study._plan
    subject = f"{(plan.objective or {})['name']} after {plan.max_evaluations:,} evaluations{shared}"
    pooled = f"The pooled front is the {len(study._pooled):,} non-dominated values of all runs."
    return [
        Table(
            f"{title}: {subject}",
            [*header, "feasible runs", "mean", "sd", "95% interval"],
            [
                [*labels, f"{r['feasible']}/{r['runs']}", *_cells(r[key], 1, scale)]
                for labels, _, r in rows
            ],
            notes,
            len(header),
        )
        for title, key, scale, notes in (
            ("Front size", "size", 1, []),
            ("Share of the pooled front, in %", "share", 100, [pooled]),
        )
    ]
