"""A problem as the search sees it, whichever form it came in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from csemo._backends.contract import (
    IntArray,
    Native,
    Objective,
    Point,
    Senses,
    Target,
    ValueArray,
    Values,
    total_violation,
)

from .bounds import middle, require_inside
from .points import checked_point, checked_starts
from .returned_values import constraint_values, objective_values
from .rudolph import RudolphBenchmark
from .variables import Variables

Function = Callable[[Point], object]


class Outcome(NamedTuple):
    """Of one evaluation."""

    f: Values | None
    """None if the point is infeasible, or if its evaluation failed."""
    g: Values = ()
    error: str | None = None


@dataclass(frozen=True, kw_only=True)
class IntegerProblem:
    """Functions of a tuple of ints, and all else that is known before a run."""

    fun: Function | None
    """None if all values are told."""
    constraints: Function | None = None
    joint: Callable[[Point], tuple[object, object]] | None = None
    """In place of those two, if one call gives the values of both."""
    native: Native | None = None
    """`fun`, if an engine may call it through its address."""
    runs_python: bool = True
    """If not, threads can share the problem, and gain by it."""
    read: Callable[[object], tuple[object, object]] | None = None
    """Parts what the user's function returns into objective values and constraint values."""
    starts: tuple[Point, ...] = ()
    draw_starts: Callable[[np.random.Generator], object] | None = None
    lower: Point = ()
    upper: Point = ()
    """Both are empty until the number of variables is known."""
    maximize: Senses = False
    as_array: bool = False
    variables: Variables | None = None
    objective_names: tuple[str, ...] | None = None
    constraint_names: tuple[str, ...] = ()
    name: str | None = None
    target: Target | None = None
    ends_by_itself: bool = False
    """True if a run needs no stop rule but the target."""
    benchmark: RudolphBenchmark | None = None
    """Set if the target is this benchmark's front, which may allow its own engine."""
    is_built_in: bool = False
    """True if `fun` is csemo's own, and so is cheap enough to check told values against."""
    is_formula: bool = False
    """True for those of `csemo.benchmarks`, which are known to be functions of x alone."""
    int64_cause: str | None = None
    """Why the user's arithmetic is done in int64, if it is."""
    recipe: Callable[[], "IntegerProblem"] | None = None
    """Makes this problem again. Unlike the functions above, it can be sent to a process."""

    def changed(self, **fields: object) -> Self:
        """As `dataclasses.replace`, at a tenth of its cost, which shows in short runs."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **fields)
        return copy

    @property
    def n(self) -> int:
        return len(self.lower)

    @property
    def constrained(self) -> bool:
        return self.constraints is not None or self.joint is not None

    def started_at(self, given: object, name: str) -> Self:
        if self.variables:
            starts = self.variables.points(given, name)
        else:
            starts = checked_starts(given, name, self.n)
        for x in starts:
            require_inside(x, name, self.lower, self.upper)
        return self.changed(starts=tuple(starts), draw_starts=None)

    def starts_for(self, seed: int) -> tuple[Point, ...]:
        if self.draw_starts:
            # A child of the seed: its words have nothing to do with those of the run.
            generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0,)))
            return self.started_at(self.draw_starts(generator), "start").starts
        return self.starts or (middle(self.lower, self.upper),)

    def point(self, given: object, name: str) -> Point:
        if self.variables:
            return self.variables.point(given, name)
        return checked_point(given, name, self.n)

    def as_given(self, x: Point) -> object:
        """A point in the form that the user's functions get."""
        if self.variables:
            return self.variables.keywords(x)
        return np.array(x, np.int64) if self.as_array else x

    def table(self, X: IntArray) -> ValueArray:
        return self.variables.table(X) if self.variables else X

    def senses(self, m: int) -> tuple[bool, ...]:
        return (self.maximize,) * m if isinstance(self.maximize, bool) else self.maximize

    def checked_values(self, f: object, x: Point, count: int | None) -> Values:
        return objective_values(self.maximize, f, self.as_named(x), count)

    def checked_constraints(self, g: object, x: Point) -> Values:
        return constraint_values(g, self.as_named(x))

    def as_named(self, x: Point) -> object:
        return self.variables.keywords(x) if self.variables else x

    def objective(self) -> Objective | None:
        """For one run, or one thread."""
        fun, constraints = self.fun, self.constraints
        if self.joint:
            last = _LastCall(self.joint)
            fun, constraints = last.values, last.constraints
        if fun is None:
            return None
        return Objective(
            fun, self.checked_values, constraints, self.checked_constraints, self.native
        )

    def evaluate(self, x: Point) -> Outcome:
        objective = self.objective()
        assert objective
        g = self.checked_constraints(objective.constraints(x), x) if objective.constraints else ()
        f = None if total_violation(g) else self.checked_values(objective.fun(x), x, None)
        return Outcome(f, g)

    def signature(self) -> dict[str, object] | None:
        """What a stored file keeps of a problem that brings its own description."""
        if self.name is None and self.variables is None:
            return None
        return {
            "variables": self.variables.signature() if self.variables else self.n,
            "objectives": self.objective_names and list(self.objective_names),
            "bounds": [list(self.lower), list(self.upper)],
            "maximize": list(self.senses(1)),
            "target": self.target and self.target.values().tolist(),
        }

    def __reduce__(self) -> tuple[object, ...]:
        return self.recipe, ()


class _LastCall:
    """An engine asks for the constraints' values first. Those of the objective wait here."""

    def __init__(self, joint: Callable[[Point], tuple[object, object]]) -> None:
        self.joint = joint
        self.x: Point | None = None
        self.f: object = None

    def constraints(self, x: Point) -> object:
        self.f, g = self.joint(x)
        self.x = x
        return g

    def values(self, x: Point) -> object:
        return self.f if x == self.x else self.joint(x)[0]
