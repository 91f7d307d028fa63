"""Evaluates stored members again, to see that the objective still gives their values."""

from contextlib import suppress

from csemo._backends.contract import Point, Values
from csemo._problems.integer_problem import IntegerProblem
from csemo._search.verification import mismatch
from csemo.study._folder import details
from csemo.study._folder.store import Store
from csemo.study._plan.plan import StudyError

LOOKED_AT = 20
"""Runs of each setting."""


def stored_mismatch(store: Store, problem: IntegerProblem) -> str | None:
    """For two members: the farthest from the start, and one of middling distance."""
    offsets = details.index(store.folder)
    members: dict[Point, Values] = {}
    for setting, runs, _ in store.outcomes:
        with suppress(StudyError):  # such a run is done again
            numbers = runs[:LOOKED_AT].tolist()
            for record in details.records(store.folder, offsets, setting.key, numbers):
                members.update(zip(map(tuple, record["X"]), record["F"], strict=True))
    x0 = problem.starts_for(0)[0]
    ranked = sorted(members, key=lambda x: sum(abs(u - v) for u, v in zip(x, x0, strict=True)))
    picks = dict.fromkeys(ranked[-1:] + ranked[len(ranked) // 2 :][:1])
    return next(filter(None, (mismatch(problem, x, members[x]) for x in picks)), None)
