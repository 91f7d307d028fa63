"""Every point that a run has evaluated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from csemo._backends.contract import FloatArray, IntArray, ValueArray
from csemo._support.files import PathLike

from .choosing import Reference, corner, in_order, minimised, nondominated, volume
from .names import Names, PlainNames
from .plots import plot_hypervolume
from .tables import Columns, frame_of, write_csv

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

MOMENTS = 100
"""At most, in a curve of the hypervolume."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class History:
    """A row for each evaluated point, in the order in which the search learned of them."""

    evaluation: IntArray
    """Counts from 1. It is 0 for the earlier results that were passed as `evaluated`."""
    X: ValueArray
    F: ValueArray
    """NaN where a point is infeasible or its evaluation failed."""
    exact_F: ValueArray
    """Like `F`, but as an array of Python numbers wherever `F` converts any."""
    G: FloatArray
    """The values of the constraints."""
    feasible: NDArray[np.bool_]
    errors: NDArray[np.object_]
    """What went wrong, or None."""
    maximize: tuple[bool, ...]
    complete: bool
    """False if it ends early, at its limit of 2**25 numbers."""
    _names: PlainNames

    def __len__(self) -> int:
        return len(self.X)

    def __repr__(self) -> str:
        return f"<History: {len(self):,} points, {self.feasible.sum():,} of them feasible>"

    def _columns(self) -> Columns:
        names = Names(*self._names).columns(self.G.shape[1], ("feasible", "error", "evaluation"))
        columns = *self.X.T, *self.exact_F.T, *self.G.T, self.feasible, self.errors, self.evaluation
        return dict(zip(names, columns, strict=True))

    def to_frame(self) -> "DataFrame":
        """Variables, objectives and constraints, then `feasible`, `error` and `evaluation`."""
        return frame_of(self._columns())

    def to_csv(self, path: PathLike) -> None:
        """Write the columns of `to_frame`, with exact numbers."""
        write_csv(path, self._columns())

    def hypervolume(self, reference: Reference = None) -> tuple[IntArray, FloatArray]:
        """Up to 100 counts of evaluations, and the hypervolume of the front at each.

        `reference` is as for `Result.hypervolume`, which gives the last value.
        """
        F, found = minimised(self.F[self.feasible], self.maximize), self.evaluation[self.feasible]
        point = corner(
            nondominated(F), in_order(reference, Names(*self._names).objectives), self.maximize
        )
        first, last = self.evaluation.min(initial=1), self.evaluation.max(initial=0)
        moments = np.unique(np.linspace(min(first, last), last, MOMENTS).round().astype(np.int64))
        front, volumes = F[:0], []
        for news in np.split(F, np.searchsorted(found, moments, side="right"))[:-1]:
            front = nondominated(np.vstack([front, news]))
            volumes.append(volume(front, point))
        return moments, np.array(volumes)

    def plot(self, ax: "Axes | None" = None, *, reference: Reference = None) -> "Axes":
        """Draw the hypervolume over the evaluations, and return the matplotlib axes."""
        return plot_hypervolume(*self.hypervolume(reference), ax)
