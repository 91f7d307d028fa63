"""Single evaluations in a checkpoint: the log within it, and the lines that follow it."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from csemo._backends.contract import Log, Point, total_violation
from csemo._backends.reference.population import exact_array
from csemo._backends.stored import stored_numbers, stored_points
from csemo._problems.integer_problem import Outcome
from csemo._support.arguments import integer, nearest_float
from csemo._support.exact_json import decode, encode

from .logbook import Logbook
from .run import Snapshot


def line(x: Point, outcome: Outcome) -> str:
    numbers = encode({"x": x, "f": outcome.f, "g": outcome.g})
    return json.dumps({**numbers, "error": outcome.error}, separators=(",", ":")) + "\n"


def read(text: str, snapshot: Snapshot) -> dict[Point, Outcome]:
    """A line that is cut off or damaged is left out, and its point is evaluated again."""
    finished, m = {}, _objectives_in(snapshot)
    for record in text.split("\n"):
        with suppress(ValueError, TypeError, KeyError):
            entry = json.loads(record)
            (x,) = stored_points([decode(entry["x"])], "x", snapshot.settings.rules)
            (g,) = stored_numbers([decode(entry["g"])], "g")
            if entry["error"] is not None:
                finished[x] = Outcome(None, (), str(entry["error"]))
            elif total_violation(g):
                finished[x] = Outcome(None, g)
            elif f := stored_numbers([decode(entry["f"])], "f", m)[0]:
                finished[x], m = Outcome(f, g), len(f)
    return finished


def _objectives_in(snapshot: Snapshot) -> int | None:
    values, maximize = snapshot.state.values, snapshot.problem.maximize
    return len(values[0]) if values else None if isinstance(maximize, bool) else len(maximize)


def stored_logbook(book: Logbook) -> dict[str, object]:
    log = book.log and {
        "X": book.log.X.tolist(),
        "has_values": book.log.has_values.astype(int).tolist(),
        "F": book.log.F.tolist(),
        "G": [[v for v in g if v == v] for g in book.log.G.tolist()],
    }
    failures = [[evaluation, f":{error}"] for evaluation, error in book.failures.items()]
    return {"recalled": book.recalled, "failures": failures, "log": log}


def read_logbook(stored: Any, snapshot: Snapshot) -> Logbook:
    """An error's text is stored behind a colon, so that it never reads as a number."""
    failures = {
        integer(evaluation, "a failed evaluation", 1, snapshot.state.evaluations): str(error)[1:]
        for evaluation, error in stored["failures"]
    }
    log = None if stored["log"] is None else _log(stored["log"], snapshot)
    return Logbook(log, integer(stored["recalled"], "recalled", 0), failures)


def _log(stored: Any, snapshot: Snapshot) -> Log:
    rules, m = snapshot.settings.rules, len(next(iter(snapshot.state.values), ()))
    X, F = stored_points(stored["X"], "the log", rules), stored_numbers(stored["F"], "the log", m)
    limits, has_values = (
        stored_numbers(stored["G"], "the log"),
        list(map(bool, stored["has_values"])),
    )
    if not len(X) == len(limits) == len(has_values) or sum(has_values) != len(F):
        raise ValueError("the parts of the log differ in length")
    G = np.full((len(X), max(map(len, limits), default=0)), np.nan)
    for row, g in zip(G, limits, strict=True):
        row[: len(g)] = list(map(nearest_float, g))
    points = np.array(X, np.int64).reshape(-1, rules.n)
    return Log(points, np.array(has_values, bool), exact_array(F, m), G)
