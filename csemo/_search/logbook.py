"""What a run remembers of its evaluations beside the population, and their `History`."""

from dataclasses import dataclass, field, replace

import numpy as np

from csemo._backends.contract import Log, Point
from csemo._backends.reference.population import exact_array
from csemo._problems.integer_problem import IntegerProblem
from csemo._results.history import History
from csemo._results.names import Names
from csemo._support.arguments import nearest_floats

MAX_LOGGED = 2**25
"""Numbers in a log: 256 MiB."""


@dataclass
class Logbook:
    log: Log | None = None
    recalled: int = 0
    """So many points came from before the run. They are the first in the log."""
    failures: dict[int, str] = field(default_factory=dict)
    """What went wrong, by the number of the evaluation."""

    @property
    def room(self) -> int:
        if self.log is None:
            return MAX_LOGGED
        X, _, F, G = self.log
        return MAX_LOGGED - X.size - F.size - int(np.count_nonzero(G == G))

    def began_with(self, points: list[Point]) -> bool:
        """Whether these are the recalled ones, as far as the log can tell."""
        logged = self.log.X[: self.recalled].tolist() if self.log else []
        return len(points) == self.recalled and set(map(tuple, logged)) <= set(points)

    def continued(self, more: Log | None) -> "Logbook":
        """A copy, with what an engine has logged since."""
        log = _joined(self.log, more) if self.log and more else self.log or more
        return replace(self, log=log, failures=dict(self.failures))

    def history(self, problem: IntegerProblem, names: Names) -> History | None:
        if self.log is None:
            return None
        X, has_values, values, G = self.log
        exact = values
        if not has_values.all() or not len(values):
            kind = np.float64 if values.dtype == np.float64 else object
            exact = np.full((len(X), len(names.objectives)), np.nan, kind)
            if len(values):
                exact[has_values] = values
        errors = np.full(len(X), None, object)
        for evaluation, error in self.failures.items():
            errors[self.recalled + evaluation - 1 :][:1] = error
        return History(
            evaluation=np.maximum(0, np.arange(1, len(X) + 1) - self.recalled),
            X=problem.table(X),
            F=nearest_floats(exact) if exact.dtype == object else exact,
            exact_F=exact,
            G=G,
            feasible=has_values,
            errors=errors,
            maximize=problem.senses(exact.shape[1]),
            complete=self.room > 0,
            _names=names.plain(),
        )


def _joined(first: Log, second: Log) -> Log:
    width = max(first.G.shape[1], second.G.shape[1])
    G = [
        np.pad(part, ((0, 0), (0, width - part.shape[1])), constant_values=np.nan)
        for part in (first.G, second.G)
    ]
    if first.F.dtype == second.F.dtype and first.F.shape[1] == second.F.shape[1]:
        F = np.vstack([first.F, second.F])
    else:
        F = exact_array(first.F.tolist() + second.F.tolist(), second.F.shape[1])
    X = np.vstack([first.X, second.X])
    return Log(X, np.concatenate([first.has_values, second.has_values]), F, np.vstack(G))
