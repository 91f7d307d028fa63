"""What a run returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from csemo._backends.contract import IntArray, Value, ValueArray
from csemo._support.files import PathLike, path_of, replacing

from .plots import plot_front
from .trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The population at the end of a run, sorted by ascending values, first objective first."""

    X: IntArray
    """The members, a row each."""
    F: ValueArray
    """Their values, with the objective's own signs: int64 if all fit that, otherwise float64."""
    exact_F: ValueArray
    """Like `F`, but as an array of Python numbers wherever `F` converts any."""
    evaluations: int
    """Start points and offspring, unchanged and discarded ones included."""
    iterations: int
    """Offspring alone."""
    discarded: int
    """Offspring that left the bounds or the range of int64."""
    stop_reason: str
    """front_covered, max_evaluations, max_seconds, callback, interrupted, error or in_progress."""
    status: str
    """feasible; infeasible if no point met the constraints; empty before any evaluation."""
    least_violating: IntArray | None
    """If the status is infeasible: the point with the least total violation."""
    violation: Value | None
    """That total."""
    first_hit: int | None
    """On the benchmark: the evaluation that first reached the Pareto front."""
    origin_hit: int | None
    """On the benchmark: the evaluation that first reached the all-zero point."""
    trace: Trace | None
    backend: str
    seed: int
    """Passed as `rng`, it repeats the run."""
    stream_version: int

    def __repr__(self) -> str:
        lines = {
            "front": f"{len(self.X):,} point{'s' * (len(self.X) != 1)}",
            "status": self.status,
            "stop_reason": self.stop_reason,
            "evaluations": f"{self.evaluations:,} ({self.discarded:,} discarded)",
        }
        for name in ("first_hit", "origin_hit"):
            if (hit := getattr(self, name)) is not None:
                lines[name] = f"{hit:,}"
        if self.least_violating is not None:
            lines["least_violating"] = f"{self.least_violating} (violation {self.violation})"
        if len(self.F):
            for j, column in enumerate(self.F.T[:8]):
                form = "," if self.F.dtype.kind == "i" else ".6g"
                lines[f"f{j + 1}"] = f"{column.min():{form}} to {column.max():{form}}"
        lines.update(seed=str(self.seed), backend=self.backend)
        width = max(map(len, lines))
        return "\n".join(["Result", *(f"  {key:<{width}}  {text}" for key, text in lines.items())])

    def to_csv(self, path: PathLike) -> None:
        """Write a row for each member, with exact numbers: x1, ..., xn, f1, ..., fm."""
        header = [f"x{i + 1}" for i in range(self.X.shape[1])]
        header += [f"f{j + 1}" for j in range(self.F.shape[1])]
        with replacing(path_of(path, "path")) as file:
            file.write(",".join(header) + "\n")
            for x, f in zip(self.X, self.exact_F, strict=True):
                file.write(",".join(map(repr, x.tolist() + f.tolist())) + "\n")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the front, and return the matplotlib axes.

        Two or three objectives give a scatter plot, any other number parallel coordinates.
        """
        return plot_front(self.F, ax)
