"""Everything but the problem's functions that decides a run, checked once."""

from typing import NamedTuple

import numpy as np

from csemo._backends.contract import ALGORITHMS, NO_LAW, Point, Rules
from csemo._problems.integer_problem import IntegerProblem
from csemo._support.arguments import choice, flag
from csemo._support.seeds import Rng, seed_of

from .laws import DEFAULT_STEP, StepLaw, checked_law, law_named

MAX_ADAPTIVE_VARIABLES = 10_000


class Settings(NamedTuple):
    rules: Rules
    starts: tuple[Point, ...]
    seed: int
    traced: bool
    logged: bool = False

    @property
    def step(self) -> StepLaw | None:
        return law_named(self.rules.law, self.rules.parameter)

    @property
    def stream(self) -> int:
        return ALGORITHMS[self.rules.algorithm].stream

    def require_new_offspring(self, name: str, backend: str) -> None:
        """Refuse to wait for a changed offspring within the bounds if next to none is."""
        if self.step is None:
            return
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
    history: object = False,
) -> Settings:
    name, seed = choice(algorithm, "algorithm", ALGORITHMS), seed_of(rng)
    starts, law, parameter = problem.starts_for(seed), NO_LAW, 0.0
    if ALGORITHMS[name].uses_law:
        checked = checked_law(step)
        law, parameter = checked._name, checked._parameter
    elif step is not DEFAULT_STEP and step is not None:
        raise ValueError(f"step is for SEMO and GSEMO: the {name} algorithm picks its own moves")
    elif problem.n > MAX_ADAPTIVE_VARIABLES:
        raise ValueError(f"the {name} algorithm takes up to {MAX_ADAPTIVE_VARIABLES:,} variables")
    else:
        starts = tuple(dict.fromkeys(starts))
    rules = Rules(
        n=problem.n,
        algorithm=name,
        law=law,
        parameter=parameter,
        lower=problem.lower,
        upper=problem.upper,
        resample=flag(resample, "resample"),
        maximize=problem.maximize,
    )
    return Settings(rules, starts, seed, flag(trace, "trace"), flag(history, "history"))
