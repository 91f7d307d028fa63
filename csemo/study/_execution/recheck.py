"""Evaluates stored members again, to see that the objective still gives their values."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias

from csemo._backends.contract import Point, Values
from csemo._problems.integer_problem import IntegerProblem, Outcome
from csemo._search.verification import mismatch
from csemo.study._folder import details
from csemo.study._folder.store import Store
from csemo.study._plan.objective_identity import NOISY
from csemo.study._plan.plan import Parameters, StudyError

LOOKED_AT = 20
"""Runs of each setting."""
Stored: TypeAlias = dict[Point, Values]

Problems: TypeAlias = dict[Parameters, IntegerProblem]


def stored_mismatches(store: Store, problems: Problems | None) -> Iterator[tuple[str, bool]]:
    """For each problem that has one: the difference, and whether its objective is noisy."""
    offsets, members = details.index(store.folder), defaultdict[Parameters, Stored](dict)
    noisy = {}
    for setting, runs, _ in store.outcomes:
        noisy[setting.parameters] = store.plan.objective_of(setting).get("values_at_x0") == NOISY
        with suppress(StudyError):  # such a run is done again
            numbers = runs[:LOOKED_AT].tolist()
            for record in details.records(store.folder, offsets, setting.key, numbers):
                points = map(tuple, record.get("X", ()))
                members[setting.parameters].update(zip(points, record["F"], strict=False))
    for parameters, problem in (problems or {}).items():
        if difference := _mismatch(problem, members[parameters]):
            yield difference, noisy[parameters]


def _mismatch(problem: IntegerProblem, members: Stored) -> str | None:
    """For two members: the farthest from the start, and one of middling distance."""
    x0 = problem.starts_for(0)[0]
    ranked = sorted(members, key=lambda x: sum(abs(u - v) for u, v in zip(x, x0, strict=True)))
    picks = dict.fromkeys(ranked[-1:] + ranked[len(ranked) // 2 :][:1])
    return next(filter(None, (mismatch(problem, x, Outcome(members[x])) for x in picks)), None)
