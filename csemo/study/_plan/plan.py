"""What a study runs: its settings, and the seed of each run."""

import hashlib
import json
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from csemo._backends.contract import ALGORITHMS, Point
from csemo._problems.rudolph import RudolphBenchmark, paper_start
from csemo._search.laws import StepLaw, law_named

SEED_RANGE = 10**15
"""Seeds stay below this, so that R and spreadsheets hold them exactly."""
MAX_RUNS = 10**8


class StudyError(ValueError):
    """A folder cannot be used as the study that was asked for."""


@dataclass(frozen=True)
class Setting:
    """One point of a grid. `a` and `start` are None on a user's objective."""

    algorithm: str
    law: str
    parameter: float
    n: int
    a: int | None
    start: int | None

    @cached_property
    def key(self) -> str:
        """It starts with a letter, so that no spreadsheet takes it for a number."""
        return "s" + _digest(astuple(self))[:11]

    @property
    def step(self) -> StepLaw | None:
        return law_named(self.law, self.parameter)

    def benchmark(self) -> tuple[RudolphBenchmark, Point]:
        assert self.a is not None
        assert self.start is not None
        return RudolphBenchmark(self.a, self.n), paper_start(self.n, self.start)

    def seeds(self, root: int, runs: NDArray[np.int64]) -> NDArray[np.uint64]:
        """Consecutive seeds give unrelated runs, since seeding hashes them."""
        return ((self.first_seed(root) + runs) % SEED_RANGE).astype(np.uint64)

    def first_seed(self, root: int) -> int:
        return int(_digest([hex(root), *astuple(self)]), 16) % SEED_RANGE


def _digest(items: object) -> str:
    return hashlib.sha256(json.dumps(items).encode()).hexdigest()


class Entry(NamedTuple):
    """A setting, with the names of the step and the start that led to it, such as "100a"."""

    setting: Setting
    step_label: str
    start_label: str


@dataclass(frozen=True)
class Plan:
    entries: tuple[Entry, ...]
    runs: int
    seed: int
    max_evaluations: int | None
    trace: bool
    objective: dict[str, Any] | None = None
    """What identifies a user's objective."""

    def __post_init__(self) -> None:
        if self.total_runs > MAX_RUNS:
            raise ValueError(
                f"runs: a study holds at most {MAX_RUNS:,} runs, not {self.total_runs:,}"
            )

    @cached_property
    def settings(self) -> dict[str, Setting]:
        return {entry.setting.key: entry.setting for entry in self.entries}

    @property
    def total_runs(self) -> int:
        return self.runs * len(self.settings)

    @property
    def has_details(self) -> bool:
        return self.trace or self.objective is not None

    @property
    def stream(self) -> int:
        """The newest that any of its settings uses."""
        return max(ALGORITHMS[s.algorithm].stream for s in self.settings.values())

    def goal(self, setting: Setting) -> int | None:
        """How many values a run is to cover: the benchmark's front, or a problem's target."""
        if setting.a is not None:
            return 2 * setting.a + 1
        return len((self.objective or {}).get("problem", {}).get("target") or ()) or None

    def differences(self, stored: "Plan") -> tuple[list[str], list[str]]:
        """How this plan contradicts a stored one, and how it merely adds to it."""
        conflicts = [
            f"{name} is {getattr(stored, name)} there and {getattr(self, name)} here"
            for name in ("seed", "max_evaluations", "trace")
            if getattr(self, name) != getattr(stored, name)
        ]
        mine, theirs = self.objective or {}, stored.objective or {}
        if changed := sorted(key for key in mine | theirs if mine.get(key) != theirs.get(key)):
            conflicts.append(f"the objective differs in: {', '.join(changed)}")
        additions: list[str] = []
        if self.runs != stored.runs:
            kind = additions if self.runs > stored.runs else conflicts
            kind.append(f"runs is {stored.runs} there and {self.runs} here")
        if lacking := stored.settings.keys() - self.settings.keys():
            one = asdict(stored.settings[min(lacking)])
            example = ", ".join(f"{axis} {v}" for axis, v in one.items() if v is not None)
            conflicts.append(
                f"this grid lacks {len(lacking)} of its points, such as ({example}); "
                "to extend a study, list its old values too"
            )
        if new := self.settings.keys() - stored.settings.keys():
            additions.append(f"this grid has {len(new)} new point(s)")
        return conflicts, additions
