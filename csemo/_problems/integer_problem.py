"""A problem as the search sees it, whichever form it came in."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from csemo._backends.contract import Objective, Point, Senses, Target

from .returned_values import constraint_values, objective_values
from .rudolph import RudolphBenchmark

Function = Callable[[Point], object]


@dataclass(frozen=True, kw_only=True)
class IntegerProblem:
    """Functions of a tuple of ints, and all else that is known before a run."""

    fun: Function | None
    """None if all values are told."""
    constraints: Function | None = None
    joint: Callable[[Point], tuple[object, object]] | None = None
    """In place of those two, if one call gives the values of both."""
    native: tuple[int, int, int] | None = None
    """See `Objective.native`."""
    starts: tuple[Point, ...] = ()
    lower: Point = ()
    upper: Point = ()
    """Both are empty until the number of variables is known."""
    maximize: Senses = False
    as_array: bool = False
    target: Target | None = None
    ends_by_itself: bool = False
    """True if a run needs no stop rule but the target."""
    benchmark: RudolphBenchmark | None = None
    """Set if the target is this benchmark's front, which may allow its own engine."""
    is_built_in: bool = False
    """True if `fun` is csemo's own, and so is cheap enough to check told values against."""
    int64_cause: str | None = None
    """Why the user's arithmetic is done in int64, if it is."""
    recipe: Callable[[], "IntegerProblem"] | None = None
    """Makes this problem again. Unlike the functions above, it can be sent to a process."""

    @property
    def n(self) -> int:
        return len(self.lower)

    @property
    def constrained(self) -> bool:
        return self.constraints is not None or self.joint is not None

    def objective(self) -> Objective | None:
        """For one run, or one thread."""
        fun, constraints = self.fun, self.constraints
        if self.joint:
            last = _LastCall(self.joint)
            fun, constraints = last.values, last.constraints
        if fun is None:
            return None
        check = partial(objective_values, self.maximize)
        return Objective(fun, check, constraints, constraint_values, self.native)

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
