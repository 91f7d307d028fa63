"""Signs that a function is not the one that gave the stored values, or not one of x alone."""

import math
from contextlib import suppress

import numpy as np

from csemo._backends.contract import ALGORITHMS, IntArray, Point, Values
from csemo._problems.integer_problem import IntegerProblem, Outcome
from csemo._support.arguments import nearest_float, shown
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


def mismatch(problem: IntegerProblem, x: Point, stored: Outcome) -> str | None:
    """Evaluate a point again, and say how that differs from what is stored, if it does."""
    now, place = problem.evaluate(x), f"x = {shown(problem.as_named(x))}"
    if stored.f and not (now.f and _agree(now.f, stored.f)):
        found = "is now infeasible" if now.f is None else f"now gives {shown(now.f)}"
        return f"{place} had the values {shown(tuple(stored.f))}, and {found}"
    before, after = (tuple(map(nearest_float, outcome.g)) for outcome in (stored, now))
    if before and not _agree(after, before):
        return f"{place} had the constraint values {shown(before)}, and now has {shown(after)}"
    return None


def member_mismatch(run: Run, known: dict[Point, Outcome]) -> str | None:
    """For one stored point: a feasible one if there is any, and no start if that can be helped,
    since those are often special cases.
    """
    if run.objective is None or run.problem.is_built_in:
        return None
    X, F, *_ = run.engine.front()
    stored = {x: Outcome(None, _logged_limits(run, x)) for x in run.engine.stand_ins[:1]}
    for x, f in zip(X[-64:].tolist(), F[-64:].tolist(), strict=True):
        stored[tuple(x)] = Outcome(f)
    stored.update(known)
    usable = (x for x in reversed(stored) if stored[x].f or stored[x].g)
    x = min(usable, key=lambda x: (not stored[x].f, x in run.settings.starts), default=None)
    if x is None:
        return None
    try:
        return mismatch(run.problem, x, Outcome(stored[x].f, stored[x].g or _logged_limits(run, x)))
    except Exception as error:
        error.add_note(f"It arose when a stored point was evaluated again. {TURN_OFF}")
        raise


def _logged_limits(run: Run, x: Point) -> Values:
    if (log := run.logbook.log) is None:
        return ()
    g = log.G[np.equal(log.X, x).all(axis=1)][:1].ravel()
    return tuple(g[~np.isnan(g)].tolist())


def _agree(u: Values, v: Values) -> bool:
    def close(a: float, b: float) -> bool:
        floats = isinstance(a, float) and isinstance(b, float)
        return a == b or (floats and math.isclose(a, b, rel_tol=TOLERANCE))

    return len(u) == len(v) and all(map(close, u, v))


def doubts_about(run: Run) -> list[str]:
    """At the end of a run. This may call `constraints` once, and never calls the objective."""
    doubts, problem = [], run.problem
    may_vary = not (problem.is_built_in or problem.is_formula)
    may_repeat = ALGORITHMS[run.settings.rules.algorithm].uses_law
    if may_vary and may_repeat and (x := _twice_in(run.engine.front().X)):
        doubts.append(
            f"The front holds x = {shown(problem.as_named(x))} more than once, with different "
            "values. So the objective is noisy or keeps a state, and the front favours lucky "
            f"evaluations. {TURN_OFF}"
        )
    last = run.engine.last_feasible or run.last_feasible
    if last and problem.constraints:
        x, before = last
        after = before
        with suppress(*[Exception] * run.evaluates_elsewhere):  # they may need their worker
            after = run.constraints_at(x)
        if not _agree(after, before):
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
