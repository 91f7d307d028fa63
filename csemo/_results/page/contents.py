"""What the page shows, as JSON. Its rows are the members, and then other evaluated points."""

import math
from collections import Counter, defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from csemo._backends.contract import IntArray
from csemo._support.arguments import nearest_float
from csemo._support.cells import cell_text, is_missing
from csemo._support.exact_json import label

from ..history import History

if TYPE_CHECKING:
    from ..result import Result

MAX_MEMBERS, MAX_OTHERS, MAX_CELLS = 3000, 4000, 200_000
MAX_FOR_VOLUMES = 3
"""Objectives. With more, a hundred hypervolumes would take too long."""
SHOWN_ERRORS = 10


def contents_of(result: "Result") -> dict[str, Any]:
    front, history = result._columns(), result.history
    n, m = len(result.variable_names), len(result.objective_names)
    room = max(200, MAX_CELLS // max(1, 2 * len(front)))
    members = _evenly(len(result.X), min(MAX_MEMBERS, room))
    if len(members) < len(result.X):
        members = np.union1d(members, result._minimised.argmin(axis=0))
    table = {name: column[members].tolist() for name, column in front.items()}
    notes = _if_some(len(members), len(result.X), "designs of the front")
    feasible: list[bool] = []
    if history:
        by_point = defaultdict[str, list[int]](list)
        for i, x in enumerate(history.X.tolist()):
            if history.errors[i] is None:
                by_point[repr(x)].append(i)
        latest = {x: rows[-1] for x, rows in by_point.items()}
        repeats = [
            rows for rows in by_point.values() if len(rows) > 1 and result.counts is not None
        ]
        notes += ["Each number is the mean of the calls at its point."] * bool(repeats)
        calls = [latest.pop(repr(x), None) for x in result.X.tolist()]
        rest = np.array(list(latest.values()), np.int64)
        others = rest[_evenly(len(rest), min(MAX_OTHERS, room))]
        notes += _if_some(len(others), len(rest), "other evaluated points")
        feasible = history.feasible[others].tolist()
        for name, column in history._columns(masked=False).items():
            if column is not history.errors and column is not history.feasible:
                cells = column.astype(object)
                for rows in repeats * (column is not history.evaluation):
                    cells[rows[-1]] = _mean(cells[rows].tolist())
                own = [None if calls[i] is None else cells[calls[i]] for i in members.tolist()]
                table[name] = table.get(name, own) + cells[others].tolist()
    total, kinds = len(members) + len(feasible), result._kinds or ("",) * n
    goals = [("max" if up else "min") for up in result._senses]
    roles = [*["variable"] * n, *goals[:m], *["output"] * len(table)]
    columns = [
        _column(name, values + [None] * (total - len(values)), roles[j], kinds[j] if j < n else "")
        for j, (name, values) in enumerate(table.items())
    ]
    if not len(result.X):
        notes.append(_why_empty(result))
    return {
        "title": result._known_names.problem or "The Pareto front",
        "summary": (
            f"{len(result.X):,} on the front after {result.evaluations:,} evaluations"
            + f", of which {result.failures:,} failed" * bool(result.failures)
            + f". Stop reason: {result.stop_reason}. Seed: {result.seed}."
        ),
        "notes": notes,
        "members": len(members),
        "feasible": feasible,
        "columns": columns,
        "progress": history and _progress(result, history, [i for i in calls if i is not None]),
    }


def _mean(values: list[Any]) -> object:
    """Of numbers that differ. Otherwise it is the last value."""
    numbers = [v for v in values if type(v) in (int, float) and v == v]
    return sum(map(nearest_float, numbers)) / len(numbers) if len(set(numbers)) > 1 else values[-1]


def _evenly(count: int, most: int) -> IntArray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def _if_some(shown: int, count: int, what: str) -> list[str]:
    return [f"This page has only {shown:,} of the {count:,} {what}, evenly picked."] * (
        shown < count
    )


def _why_empty(result: "Result") -> str:
    if result.least_violating is None:
        return "There is no front: no evaluation has given values."
    pairs = zip(result.variable_names, result.least_violating.tolist(), strict=True)
    nearest = ", ".join(f"{name} = {label(v)}" for name, v in pairs)
    return f"There is no front: no point is feasible. The nearest is {nearest}."


def _column(name: str, values: list[Any], role: str, kind: str | tuple[str, ...]) -> dict[str, Any]:
    """A number is a place on the column's axis. JSON has no infinity, so that is a string."""
    is_gap = [role != "variable" and not isinstance(v, str) and is_missing(v) for v in values]
    texts = [
        "" if gap else v if isinstance(v, str) else label(v)
        for v, gap in zip(values, is_gap, strict=True)
    ]
    column = dict[str, Any](name=name, heading=cell_text(name), role=role, texts=texts)
    is_number = all(type(v) in (int, float) or gap for v, gap in zip(values, is_gap, strict=True))
    if is_number and not isinstance(kind, tuple):
        numbers = [None if gap else _finite(v) for v, gap in zip(values, is_gap, strict=True)]
        return column | {"numbers": numbers, "log": kind == "log"}
    labels = dict.fromkeys([*(kind if isinstance(kind, tuple) else ()), *texts])
    places = {text: i for i, text in enumerate(labels)}
    cells = ["" if gap else cell_text(v) for v, gap in zip(values, is_gap, strict=True)]
    return column | {
        "numbers": [places[text] for text in texts],
        "labels": list(places),
        "cells": cells,
    }


def _finite(value: float) -> float | str | None:
    number = nearest_float(value)
    if math.isinf(number):
        return "Infinity" if number > 0 else "-Infinity"
    return None if math.isnan(number) else number


def _progress(result: "Result", history: History, found: list[int]) -> dict[str, Any]:
    moments, m = history.evaluation[_evenly(len(history), 200)], len(history.maximize)
    name = "designs of the final front"
    values: Any = np.searchsorted(np.sort(history.evaluation[found]), moments, side="right")
    is_plain = len(result.X) and result.counts is None  # single noisy calls would flatter
    if is_plain and m == 1:
        best = (np.fmax if history.maximize[0] else np.fmin).accumulate(
            history.F[:, 0].astype(float)
        )
        name, values = f"best {result.objective_names[0]}", best[_evenly(len(history), 200)]
    elif is_plain and m <= MAX_FOR_VOLUMES and np.isfinite(result._minimised).all():
        name, (moments, values) = "hypervolume", history.hypervolume()
    failed = np.flatnonzero(history.errors != None)  # noqa: E711
    return {
        "name": name,
        "evaluations": moments.tolist(),
        "values": [v if math.isfinite(v) else None for v in values.tolist()],
        "failures": np.searchsorted(history.evaluation[failed], moments, side="right").tolist(),
        "errors": Counter(e[:300] for e in history.errors[failed]).most_common(SHOWN_ERRORS),
    }
