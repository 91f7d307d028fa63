"""Evaluations from before a run, as people hold them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import count, takewhile
from typing import Protocol, TypeAlias

from numpy.typing import ArrayLike

from csemo._backends.contract import Point, Values, total_violation
from csemo._problems.bounds import require_inside
from csemo._problems.integer_problem import IntegerProblem, Outcome
from csemo._problems.returned_values import numbers
from csemo._problems.variables import records
from csemo._results.history import History
from csemo._results.names import Names
from csemo._results.result import Result
from csemo._support.arguments import as_table, flattened, is_sequence, plain, shown
from csemo._support.user_warnings import warn


class Frame(Protocol):
    def itertuples(self) -> object: ...


Evaluated: TypeAlias = Result | History | Frame | tuple[ArrayLike, ...]
Row: TypeAlias = tuple[object, object, object]
"""A point, its values and its constraint values. These are None if unknown, and () if met."""


def earlier_results(given: object, problem: IntegerProblem) -> dict[Point, Outcome]:
    """Rows without values are left out, and so are those outside the problem's variables."""
    outcomes: dict[Point, Outcome] = {}
    outside, m = [], None if isinstance(problem.maximize, bool) else len(problem.maximize)
    for i, (point, f, g) in enumerate(_rows(given, problem)):
        name = f"evaluated[{i}]"
        try:
            x = problem.point(point, name)
            require_inside(x, name, problem.lower, problem.upper)
        except ValueError as error:
            outside.append(error)
            continue
        if (limits := _limits(problem, x, f, g)) is None:
            continue
        if total_violation(limits):
            outcomes[x] = Outcome(None, limits)
        elif not any(map(_is_missing, flattened(f))):
            values = numbers(f, f"{name}: the objective value", count=m)
            outcomes[x], m = Outcome(values, limits), len(values)
    if outside and not outcomes:
        raise outside[0]
    if outside:
        warn(f"{len(outside):,} of the earlier results are left out. The first: {outside[0]}")
    return outcomes


def _limits(problem: IntegerProblem, x: Point, f: object, g: object) -> Values | None:
    """None if it cannot be told whether the point is feasible."""
    if g is not None:
        if len(limits := _known(g)) == len(flattened(g)) or total_violation(limits):
            return limits
        if problem.joint or any(map(_is_missing, flattened(f))):
            return None
    if problem.joint:
        raise ValueError(
            "evaluated must have the constraints' values too, or a column `feasible`, since fun "
            "gives them"
        )
    return problem.checked_constraints(problem.constraints(x), x) if problem.constraints else ()


def _is_missing(value: object) -> bool:
    is_nan = isinstance(value, float) and math.isnan(value)
    return is_nan or value is None or type(value).__name__ == "NAType"


def _rows(given: object, problem: IntegerProblem) -> Iterator[Row]:
    if isinstance(given, Result) and given.history and given.history.complete:
        given = given.history
    if isinstance(given, Result | History):
        columns = {name: column.tolist() for name, column in given._columns().items()}
        if lacking := set(problem.constraint_names) - set(
            Names(*given._names or ((), ())).constraints
        ):
            raise ValueError(f"evaluated is of a run without the constraint {min(lacking)!r}")
        feasible = {"feasible": [True] * len(given.X)} if isinstance(given, Result) else {}
        return _by_name(feasible | columns, problem)
    if hasattr(given, "itertuples") and hasattr(given, "items"):
        return _by_name({name: column.tolist() for name, column in given.items()}, problem)
    is_pair = is_sequence(given) and len(given) in (2, 3)
    parts = [plain(as_table(records(part))) for part in given] if is_pair else []  # type: ignore[attr-defined]
    tables = [part for part in parts if is_sequence(part)]
    if not tables or len(tables) < len(parts):
        raise TypeError(
            "evaluated must be a Result, a History, a DataFrame, (X, F) or (X, F, G), "
            f"not {shown(given)}"
        )
    if len(set(map(len, tables))) > 1:
        raise ValueError(f"evaluated has parts of {' and '.join(str(len(t)) for t in tables)} rows")
    X, F, *G = tables
    return map(partial(_row, problem), X, F, G[0] if G else [None] * len(X))


def _row(problem: IntegerProblem, x: object, f: object, g: object) -> Row:
    """Values may come by name, and those of the constraints beside the objectives'."""
    names, limits = problem.objective_names, problem.constraint_names
    if isinstance(g, Mapping):
        g = _picked(g, limits)
    if isinstance(f, Mapping):
        if g is None and limits and all(name in f for name in limits):
            g = _picked(f, limits)
        f = None if names and total_violation(_known(g)) else _picked(f, names)
    return x, f, g


def _picked(by_name: Mapping[str, object], names: Sequence[str] | None) -> list[object]:
    if lacking := [name for name in names or () if name not in by_name]:
        raise ValueError(f"evaluated lacks {lacking[0]!r}: it has {shown(list(by_name))}")
    return [v for name in names or by_name for v in flattened(by_name[name])]


def _known(g: object) -> Values:
    return numbers([v for v in flattened(g) if not _is_missing(v)], "evaluated: a constraint value")


def _by_name(columns: Mapping[str, Sequence[object]], problem: IntegerProblem) -> Iterator[Row]:
    def numbered(letter: str) -> int:
        return len(list(takewhile(columns.__contains__, (f"{letter}{i}" for i in count(1)))))

    m = numbered("f") or 1 if isinstance(problem.maximize, bool) else len(problem.maximize)
    k = numbered("g") or len(problem.constraint_names)
    names = Names.of(problem, m).columns(k, ["feasible"])
    n, limits, feasible = problem.n, names[problem.n + m : -1], columns.get(names[-1])
    if lacking := [name for name in names[: n + m] if name not in columns]:
        raise ValueError(
            f"evaluated lacks the column {lacking[0]!r}: it has {shown(list(columns))}"
        )
    has_limits = bool(limits) and all(name in columns for name in limits)
    if problem.joint and not has_limits and {"error", "evaluation"} <= columns.keys():
        raise ValueError(f"evaluated is the history of a run without the constraints {limits}")
    for i in range(len(columns[names[0]])):
        cells = [columns[name][i] for name in names[: n + m]]
        if has_limits:
            yield cells[:n], cells[n:], [columns[name][i] for name in limits]
        elif feasible is None:
            yield cells[:n], cells[n:], None
        elif feasible[i]:
            yield cells[:n], cells[n:], None if problem.constraints else ()
