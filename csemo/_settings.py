"""Everything that decides a run, checked once."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from . import _points
from ._benchmark import MAX_START_NORM, norm
from ._checks import choice, flag, senses
from ._contract import LIMIT, Point, Rules
from ._laws import StepLaw, checked_law, law_named
from ._problem import Problem
from ._seeds import seed_of

ALGORITHMS = ("gsemo", "semo")


class Settings(NamedTuple):
    rules: Rules
    starts: list[Point]
    seed: int
    constrained: bool
    as_array: bool
    traced: bool

    @property
    def step(self) -> StepLaw:
        return law_named(self.rules.law, self.rules.parameter)

    @property
    def ends_by_itself(self) -> bool:
        """True if the run is sure to cover the benchmark's front."""
        a, lower, upper = self.rules.a, self.rules.lower, self.rules.upper
        if a is None or self.constrained:
            return False
        return lower[0] <= -a and a <= upper[0] and max(lower) <= 0 <= min(upper)

    def allows_fast_path(self, points: Iterable[Point]) -> bool:
        """True for the benchmark as the paper has it, with no point near the end of int64."""
        rules = self.rules
        if rules.a is None or rules.resample or self.constrained:
            return False
        unbounded = max(rules.lower) == -LIMIT and min(rules.upper) == LIMIT
        return unbounded and max(map(norm, points)) <= MAX_START_NORM + 4 * rules.a

    def require_new_offspring(self, name: str, backend: str) -> None:
        """Refuse to wait for a changed offspring within the bounds if next to none is."""
        sides = zip(self.rules.lower, self.rules.upper, strict=True)
        room = np.array([(upper - lower + 1) // 2 for lower, upper in sides], np.float64)
        if not room.any():
            raise ValueError(f"{name} needs a variable that can change, but bounds fix them all")
        chance = self.step.sf(0, backend=backend) - self.step.sf(room, backend=backend)
        if chance.mean() < 1e-6:
            raise ValueError(
                f"{name} would redraw almost for ever: with step={self.step}, fewer than one "
                "offspring in a million changes and stays within the bounds"
            )


def settings_of(
    problem: Problem,
    x0: Any,
    *,
    algorithm: Any,
    step: Any,
    rng: Any,
    bounds: Any = None,
    maximize: Any = False,
    resample: Any = False,
    as_array: bool = False,
    trace: Any = False,
) -> Settings:
    starts = _points.starts(x0, problem.n)
    n, law, up = len(starts[0]), checked_law(step), senses(maximize)
    lower, upper = _points.box(bounds, n)
    if problem.bounds is not None:
        own_lower, own_upper = _points.box(problem.bounds, n)
        both = tuple(map(max, lower, own_lower)), tuple(map(min, upper, own_upper))
        lower, upper = _points.box(both, n)
    for x in starts if bounds is not None or problem.bounds else ():
        _points.require_inside(x, "x0", lower, upper)
    minimises = up is False or up == (False, False)
    a = problem.benchmark.a if problem.benchmark and minimises else None
    if a is not None and max(map(norm, starts)) > MAX_START_NORM:
        raise ValueError("x0 must have an L1 norm of at most 2**61 (2.3e18) on the benchmark")
    algorithm, resample = choice(algorithm, "algorithm", ALGORITHMS), flag(resample, "resample")
    rules = Rules(n, algorithm, law._name, law._parameter, lower, upper, resample, up, a)
    constrained = problem.constraints is not None
    return Settings(rules, starts, seed_of(rng), constrained, as_array, flag(trace, "trace"))
