"""Signs that a function is not the one that gave the stored values, or not one of x alone."""

import math

import numpy as np

from csemo._backends.contract import IntArray, Point, Values
from csemo._problems.integer_problem import IntegerProblem, Outcome
from csemo._support.arguments import shown
from csemo._support.user_warnings import warn

from .run import Run

TOLERANCE = 1e-9
"""Relative, for floats: another machine may round a sum otherwise."""
TURN_OFF = "verify=False (--no-verify) turns this check off."
ORDER = (
    "csemo calls constraints before the objective, so constraints cannot read what the objective "
    "stores. Compute them from x, or return both from one call: csemo.Problem takes constraints "
    "by name."
)


def mismatch(problem: IntegerProblem, x: Point, stored: Values) -> str | None:
    """Evaluate a point again, and say how that differs from its stored values, if it does."""
    f = problem.evaluate(x).f
    if f is not None and _agree(f, stored):
        return None
    now = "is now infeasible" if f is None else f"now gives {shown(f)}"
    return f"x = {shown(problem.as_named(x))} had the values {shown(tuple(stored))}, and {now}"


def member_mismatch(run: Run, finished: dict[Point, Outcome]) -> str | None:
    """For one stored point. It is no start if that can be helped: those are often special cases."""
    if run.objective is None or run.problem.is_built_in:
        return None
    X, F, *_ = run.engine.front()
    stored = dict(zip(map(tuple, X[-64:].tolist()), F[-64:].tolist(), strict=True))
    stored.update((x, outcome.f) for x, outcome in finished.items() if outcome.f)
    x = min(reversed(stored), key=run.settings.starts.__contains__, default=None)
    return None if x is None else mismatch(run.problem, x, stored[x])


def _agree(u: Values, v: Values) -> bool:
    def close(a: float, b: float) -> bool:
        floats = isinstance(a, float) and isinstance(b, float)
        return a == b or (floats and math.isclose(a, b, rel_tol=TOLERANCE))

    return len(u) == len(v) and all(map(close, u, v))


def doubts_about(run: Run) -> list[str]:
    """At the end of a run. This may call `constraints` once, and never calls the objective."""
    doubts, problem = [], run.problem
    if not (problem.is_built_in or problem.is_formula) and (x := _twice_in(run.engine.front().X)):
        doubts.append(
            f"The front holds x = {shown(problem.as_named(x))} more than once, with different "
            "values. So the objective is noisy or keeps a state, and the front favours lucky "
            f"evaluations. {TURN_OFF}"
        )
    last = run.engine.last_feasible or run.last_feasible
    if last and problem.constraints:
        x, before = last
        if not _agree(after := run.constraints_at(x), before):
            doubts.append(
                f"constraints gave {shown(before)} at x = {shown(problem.as_named(x))}, and now "
                f"gives {shown(after)}, so the front may be infeasible. {ORDER} {TURN_OFF}"
            )
    return doubts


def verify_result(run: Run) -> None:
    for doubt in doubts_about(run):
        warn(doubt)


def _twice_in(X: IntArray) -> Point | None:
    """Sorting one word for each row is much quicker than sorting the rows."""
    words = np.zeros(len(X), np.uint64)
    for column in X.view(np.uint64).T if len(X) > 1 else ():
        words = (words ^ (words >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + column
    ordered = np.sort(words)
    for word in ordered[1:][ordered[1:] == ordered[:-1]]:
        points = list(map(tuple, X[words == word].tolist()))
        if len(set(points)) < len(points):
            return max(points, key=points.count)
    return None
