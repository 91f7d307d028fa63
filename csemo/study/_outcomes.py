"""The numbers of all runs of a study, in memory."""

from collections.abc import Iterator

import numpy as np

from csemo._backends.contract import IntArray

from ._plan.plan import Plan, Setting

FIELDS = ("evaluations", "iterations", "first_hit", "origin_hit", "discarded", "size", "covered")
EVALUATIONS, _, FIRST_HIT, ORIGIN_HIT, _, SIZE, COVERED = range(len(FIELDS))


class Outcomes:
    """For each setting, a row of FIELDS for each run.

    A run that is still to do has 0 evaluations, and a hit that did not happen is 0.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.tables = {key: np.zeros((plan.runs, len(FIELDS)), np.int64) for key in plan.settings}

    def done(self, setting: Setting) -> IntArray:
        return np.flatnonzero(self.tables[setting.key][:, EVALUATIONS])

    def to_do(self, setting: Setting) -> IntArray:
        return np.flatnonzero(self.tables[setting.key][:, EVALUATIONS] == 0)

    def __len__(self) -> int:
        return sum(len(self.done(setting)) for setting in self.plan.settings.values())

    def __iter__(self) -> Iterator[tuple[Setting, IntArray, IntArray]]:
        """Each setting, with the numbers and the rows of its runs that are done."""
        for key, setting in self.plan.settings.items():
            runs = self.done(setting)
            yield setting, runs, self.tables[key][runs]


def covers_front(setting: Setting, rows: IntArray) -> np.ndarray:
    return np.equal(rows[:, COVERED], setting.front_size or -1)
