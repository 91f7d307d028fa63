"""How a population develops, recorded on a logarithmic grid of evaluation counts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from csemo._backends.contract import FloatArray, IntArray

from .plots import plot_trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row: TypeAlias = tuple[int, int, int, int]
"""Evaluations, population size, covered front points, least L1 norm."""


def next_mark(evaluations: int) -> int:
    """The next count to record: each up to 32, then 16 in each doubling. That is under 1,000."""
    shift = max(0, evaluations.bit_length() - 5)
    return (evaluations >> shift) + 1 << shift


@dataclass(frozen=True, eq=False)
class Trace:
    """The course of a run. All but `found_at` have an entry for each recorded moment."""

    evaluations: IntArray
    size: IntArray
    """The number of members."""
    covered: IntArray | None
    """The number of Pareto-optimal members. Known for the benchmark only."""
    least_norm: FloatArray
    """The least L1 norm of a member."""
    found_at: IntArray
    """For each row of the result, the evaluation at which its values were first reached."""

    def plot(self) -> "Figure":
        """Draw each series, and return the matplotlib figure."""
        return plot_trace(self.evaluations, self.size, self.covered, self.least_norm, self.found_at)


def trace_of(rows: list[Row], found_at: IntArray, knows_front: bool) -> Trace:
    evaluations, size, covered = (np.array([row[i] for row in rows], np.int64) for i in range(3))
    least_norm = np.array([row[3] for row in rows], np.float64)
    return Trace(evaluations, size, covered if knows_front else None, least_norm, found_at)
