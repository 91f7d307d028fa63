"""Expands the axes of a sweep into settings."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple, TypeAlias, TypeVar

from csemo._backends.contract import ALGORITHMS, NO_LAW
from csemo._problems.rudolph import MAX_START_NORM, RudolphBenchmark
from csemo._search.laws import DEFAULT_STEP, BilateralGeometric, PowerLaw, StepLaw, checked_law
from csemo._support.arguments import choice, integer, plain, real, shown

from .plan import Entry, Setting

MAX_SETTINGS = 100_000
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"
_MULTIPLE = re.compile(rf"(?:({_NUMBER})\*?)?a(?:/({_NUMBER}))?")


T = TypeVar("T")
Axis: TypeAlias = T | Iterable[T]
"""One value or several."""


class Step(NamedTuple):
    label: str
    law_at: Callable[[int | None], StepLaw]

    def for_algorithm(self, name: str, a: int | None) -> tuple[str, float, str]:
        """The law's name, its parameter and its label."""
        if not ALGORITHMS[name].uses_law:
            return NO_LAW, 0.0, "its own moves"
        law = self.law_at(a)
        return law._name, law._parameter, self.label


def axis(values: object, name: str) -> list[Any]:
    values = plain(values)
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    if isinstance(values, range) and values[MAX_SETTINGS:]:
        raise ValueError(f"{name} must have at most {MAX_SETTINGS:,} values")
    if not (listed := list(values)):
        raise ValueError(f"{name} must have at least one value")
    return listed


def scaled(value: object, name: str, a: int | None) -> Any:
    """A number as it is, or the value of a multiple of a, such as "100a" or "a/4"."""
    if not isinstance(value, str):
        return value
    match = _MULTIPLE.fullmatch(value.replace(" ", ""))
    if not match or not Fraction(match[2] or 1):
        raise ValueError(f"{name} must be a number or a multiple like 100a or a/4, not {value!r}")
    if a is None:
        raise ValueError(f"{name} can be a multiple of a on the benchmark only")
    return a * Fraction(match[1] or 1) / Fraction(match[2] or 1)


def label_of(law: StepLaw) -> str:
    if isinstance(law, PowerLaw):
        return f"power law beta={law.beta:.15g}"
    return f"geometric q={law.q:.15g}" if isinstance(law, BilateralGeometric) else "unit"


def steps_of(step: object, mean_step: object) -> list[Step]:
    def fixed(law: StepLaw) -> Step:
        return Step(label_of(law), lambda a: law)

    def by_mean(mean: object) -> Step:
        text = (
            mean.replace(" ", "") if isinstance(mean, str) else f"{real(mean, 'mean_step', 0):.15g}"
        )
        return Step(
            f"geometric mean={text}",
            lambda a: BilateralGeometric.from_mean_step(float(scaled(mean, "mean_step", a))),
        )

    steps = [] if step is None else [fixed(checked_law(law)) for law in axis(step, "step")]
    steps += [] if mean_step is None else map(by_mean, axis(mean_step, "mean_step"))
    return steps or [fixed(DEFAULT_STEP)]


def start_at(start: object, a: int) -> int:
    """A multiple of a is rounded to the nearest integer."""
    distance = round(scaled(start, "start", a)) if isinstance(start, str) else start
    return integer(distance, "start", 0, MAX_START_NORM)


def benchmark_grid(
    algorithm: object, steps: list[Step], a: object, n: object, start: object
) -> list[Entry]:
    axes = _algorithms(algorithm), axis(n, "n"), axis(start, "start"), steps, axis(a, "a")
    entries: list[Entry] = []
    for name, n_value, distance, step, a_value in product(*axes):
        if len(entries) == MAX_SETTINGS:
            raise ValueError(f"a grid must have at most {MAX_SETTINGS:,} points")
        problem = RudolphBenchmark(a_value, n_value)
        law, parameter, label = step.for_algorithm(name, problem.a)
        at = start_at(distance, problem.a)
        setting = Setting(name, law, parameter, problem.n, problem.a, at)
        start_label = distance.replace(" ", "") if isinstance(distance, str) else shown(at)
        entries.append(Entry(setting, label, start_label))
    return list(dict.fromkeys(entries))


def objective_grid(algorithm: object, steps: list[Step], n: int) -> list[Entry]:
    entries = []
    for name, step in product(_algorithms(algorithm), steps):
        law, parameter, label = step.for_algorithm(name, None)
        entries.append(Entry(Setting(name, law, parameter, n, None, None), label, ""))
    return list(dict.fromkeys(entries))


def _algorithms(algorithm: object) -> list[str]:
    return [choice(name, "algorithm", ALGORITHMS) for name in axis(algorithm, "algorithm")]
