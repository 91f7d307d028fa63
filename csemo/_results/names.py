"""What the columns of a result are called."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, Self

from csemo._problems.integer_problem import IntegerProblem

PlainNames = tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...], str | None]
"""What a result holds, so that its pickle names no private class."""


class Names(NamedTuple):
    variables: tuple[str, ...]
    objectives: tuple[str, ...]
    constraints: tuple[str, ...] = ()
    problem: str | None = None

    @classmethod
    def of(cls, problem: IntegerProblem, m: int) -> Self:
        variables = problem.variables.names if problem.variables else numbered("x", problem.n)
        objectives = problem.objective_names or numbered("f", m)
        return cls(variables, objectives, problem.constraint_names, problem.name)

    def plain(self) -> PlainNames:
        return self[:]

    def columns(self, n_constraints: int = 0, more: Iterable[str] = ()) -> list[str]:
        """A name that is taken gets an underscore: a variable may be an objective too."""
        named = len(self.constraints) == n_constraints
        constraints = self.constraints if named else numbered("g", n_constraints)
        distinct: dict[str, None] = {}
        for name in (*self.variables, *self.objectives, *constraints, *more):
            while name in distinct:
                name += "_"
            distinct[name] = None
        return list(distinct)

    def labels(self) -> list[str] | None:
        """For plots, if the user has named the objectives."""
        given = self.objectives != numbered("f", len(self.objectives))
        return list(self.objectives) if given else None


@lru_cache(maxsize=16)
def numbered(letter: str, count: int) -> tuple[str, ...]:
    return tuple(f"{letter}{i + 1}" for i in range(count))
