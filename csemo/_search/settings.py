"""Everything but the problem's functions that decides a run, checked once."""

from typing import NamedTuple

import numpy as np

from csemo._backends.contract import ALGORITHMS, Point, Rules
from csemo._problems.integer_problem import IntegerProblem
from csemo._support.arguments import choice, flag
from csemo._support.seeds import Rng, seed_of

from .laws import DEFAULT_STEP, StepLaw, checked_law, law_named


class Settings(NamedTuple):
    rules: Rules
    starts: tuple[Point, ...]
    seed: int
    traced: bool

    @property
    def step(self) -> StepLaw:
        return law_named(self.rules.law, self.rules.parameter)

    @property
    def stream(self) -> int:
        return ALGORITHMS[self.rules.algorithm].stream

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
    problem: IntegerProblem,
    *,
    rng: Rng,
    algorithm: object = "gsemo",
    step: object = DEFAULT_STEP,
    resample: object = False,
    trace: object = False,
) -> Settings:
    law = checked_law(step)
    rules = Rules(
        n=problem.n,
        algorithm=choice(algorithm, "algorithm", ALGORITHMS),
        law=law._name,
        parameter=law._parameter,
        lower=problem.lower,
        upper=problem.upper,
        resample=flag(resample, "resample"),
        maximize=problem.maximize,
    )
    return Settings(rules, problem.starts, seed_of(rng), flag(trace, "trace"))
