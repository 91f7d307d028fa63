"""Evaluations from before a run, as people hold them."""

import math
from collections.abc import Iterator, Mapping, Sequence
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
        if total_violation(limits := _limits(problem, x, g, name)):
            outcomes[x] = Outcome(None, limits)
        elif not any(map(_is_missing, flattened(f))):
            values = numbers(f, f"{name}: the objective value", count=m)
            outcomes[x], m = Outcome(values, limits), len(values)
    if outside and not outcomes:
        raise outside[0]
    if outside:
        warn(f"{len(outside):,} of the earlier results are left out. The first: {outside[0]}")
    return outcomes


def _limits(problem: IntegerProblem, x: Point, g: object, name: str) -> Values:
    if g is not None:
        known = [v for v in flattened(g) if not _is_missing(v)]
        return numbers(known, f"{name}: the constraints value")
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
    F = [problem.read(f)[0] if problem.read and isinstance(f, Mapping) else f for f in F]
    F = [list(f.values()) if isinstance(f, Mapping) else f for f in F]
    return zip(X, F, G[0] if G else [None] * len(X), strict=True)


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
    for i in range(len(columns[names[0]])):
        cells = [columns[name][i] for name in names[: n + m]]
        if has_limits:
            yield cells[:n], cells[n:], [columns[name][i] for name in limits]
        elif feasible is None:
            yield cells[:n], cells[n:], None
        elif feasible[i]:
            yield cells[:n], cells[n:], None if problem.constraints else ()
