"""One run: an engine, and the points that wait for their evaluation outside it."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._backends import backend_named
from ._checks import shown
from ._contract import NativeError, Point, State, Value
from ._front import sorted_front
from ._native import failure
from ._problem import Problem, objective_of
from ._result import Result
from ._settings import Settings
from ._trace import Row, next_mark, trace_of
from ._values import total_violation
from ._version import STREAM_VERSION
from ._wrapping import can_wrap, warn_of_wrapping

NO_LIMIT = 2**62


@dataclass
class Snapshot:
    """A run between two evaluations."""

    settings: Settings
    state: State
    queue: list[Point]
    pending: list[Point]
    starts_left: list[Point]
    trace: list[Row]


class Run:
    """It knows no stop rule and no thread: `Optimizer` sees to those."""

    def __init__(
        self, problem: Problem, settings: Settings, backend: str, snapshot: Snapshot | None = None
    ) -> None:
        self.problem, self.settings, self.backend = problem, settings, backend
        self.objective = objective_of(problem, settings.rules.maximize)
        if settings.rules.resample:
            settings.require_new_offspring("resample=True", backend)
        self.queue = deque(snapshot.queue if snapshot else settings.starts)
        """To be evaluated before any new offspring: starts, and points whose evaluation failed."""
        self.pending = _counted(snapshot.pending if snapshot else [])
        """Asked for, and not yet told."""
        self.starts_left = _counted(snapshot.starts_left if snapshot else settings.starts)
        self.trace = list(snapshot.trace) if snapshot else []
        self.asks = False

        points = [*self.queue, *(snapshot.state.points if snapshot else ())]
        fast = bool(points) and not self.pending and settings.allows_fast_path(points)
        self.start_engine(fast, snapshot.state if snapshot else None)
        self.wraps = problem.wraps
        if self.wraps:
            self.watch_for_wrapping(settings.starts)

    def start_engine(self, fast: bool, state: State | None) -> None:
        engines, s = backend_named(self.backend), self.settings
        if fast:
            engine: Any = engines.BenchmarkEngine(s.rules, s.seed, s.starts, s.traced)
        else:
            engine = engines.Engine(s.rules, s.seed, s.starts)
        if state:
            engine.restore(state)
        self.engine, self.fast = engine, fast

    def watch_for_wrapping(self, points: list[Point]) -> None:
        if self.wraps and can_wrap(self.settings, points, self.backend):
            cause, self.wraps = self.wraps, None
            warn_of_wrapping(cause)

    @property
    def iterations(self) -> int:
        evaluated_starts = len(self.settings.starts) - sum(self.starts_left.values())
        return int(self.engine.evaluations) - evaluated_starts

    def advance(self, limit: int, seconds: float, punctual: bool) -> None:
        """Get closer to `limit` evaluations, for about so many seconds at most."""
        self.record()
        if self.queue:
            x = self.queue[0]
            violation = self.violation_at(x)
            self.count(x, None if violation else self.objective.fun(x), violation, queued=True)
            return
        try:
            self.engine.advance(self.objective, self.next_halt(limit), seconds, punctual)
        except BaseException as error:
            if x_failed := self.engine.take_unevaluated():
                self.queue.append(x_failed)
            if not isinstance(error, NativeError):
                raise
            status, values = error.status, error.values
        else:
            return
        if status:
            raise failure(status, x_failed)
        self.objective.check(values, x_failed, None)  # raises the usual error for a NaN

    def violation_at(self, x: Point) -> Value:
        return self.objective.violation(x) if self.objective.violation else 0

    def count(self, x: Point, f: Any, violation: Value, queued: bool) -> None:
        """Enter the evaluation of the first queued point, or of a pending one."""
        engine, before = self.engine, self.engine.evaluations
        try:
            if violation:
                engine.offer_infeasible(x, violation)
            elif self.fast:  # then f comes from the benchmark itself
                engine.offer(x, f)
            else:
                engine.offer(x, self.objective.check(f, x, engine.n_objectives))
        finally:
            # Ctrl-C lands at calls. There is none here, so a point is never counted twice.
            if engine.evaluations > before:
                if queued:
                    del self.queue[0]
                elif self.pending[x] > 1:
                    self.pending[x] -= 1
                else:
                    del self.pending[x]
                if x in self.starts_left and self.starts_left[x] > 0:
                    self.starts_left[x] -= 1

    def next_halt(self, limit: int) -> int:
        return min(limit, next_mark(self.engine.evaluations)) if self.settings.traced else limit

    def record(self) -> None:
        """Call this before the count moves on."""
        if self.settings.traced:
            now, last = self.engine.evaluations, self.trace[-1][0] if self.trace else 0
            if now > last and now == next_mark(now - 1):
                self.trace.append(self.trace_row())

    def trace_row(self) -> Row:
        engine = self.engine
        return engine.evaluations, engine.size, engine.covered, engine.least_norm

    def ask(self) -> Point:
        if not self.queue and not self.asks:
            self.settings.require_new_offspring("ask()", self.backend)
            self.asks = True
        if self.fast:
            self.start_engine(False, self.engine.state())
        x = self.queue[0] if self.queue else None
        while x is None:
            self.record()
            x = self.engine.propose(self.next_halt(NO_LIMIT))
        self.pending[x] = self.pending.get(x, 0) + 1
        if self.queue:
            del self.queue[0]
        return x

    def tell(self, x: Point, f: Any, g: Any) -> None:
        self.require_pending(x)
        if g is not None:
            if self.problem.benchmark and not self.settings.constrained:
                raise ValueError("g cannot be given for the benchmark: pass constraints instead")
            violation = total_violation(g, x)
        else:
            violation = self.violation_at(x)
        if self.problem.benchmark and not violation:
            true = self.objective.fun(x)
            if self.objective.check(f, x, 2) != true:
                raise ValueError(f"f is {shown(f)}, but the benchmark gives {true} at {shown(x)}")
        self.record()
        self.count(x, f, violation, queued=False)

    def forget(self, x: Point) -> None:
        self.require_pending(x)
        self.pending[x] -= 1
        if not self.pending[x]:
            del self.pending[x]

    def require_pending(self, x: Point) -> None:
        if x not in self.pending:
            raise ValueError(f"x = {shown(x)} did not come from ask(), or was told already")

    def result(self, stop_reason: str) -> Result:
        engine = self.engine
        X, F, exact, found_at = sorted_front(engine.front())
        if not len(X) and not isinstance(maximize := self.settings.rules.maximize, bool):
            F = exact = F.reshape(0, len(maximize))
        infeasible, trace = engine.violation is not None, None
        if self.wraps and len(X):
            self.watch_for_wrapping([tuple(np.abs(X).max(axis=0).tolist())])
        if self.settings.traced and found_at is not None:
            rows = [row for row in self.trace if row[0] < engine.evaluations]
            rows += [self.trace_row()] if engine.evaluations else []
            trace = trace_of(rows, found_at, self.settings.rules.a is not None)
        return Result(
            X=X,
            F=F,
            exact_F=exact,
            evaluations=engine.evaluations,
            iterations=self.iterations,
            discarded=engine.discarded,
            stop_reason=stop_reason,
            status="feasible" if len(X) else "infeasible" if infeasible else "empty",
            least_violating=np.array(engine.stand_ins[0], np.int64) if infeasible else None,
            violation=engine.violation,
            first_hit=engine.first_hit,
            origin_hit=engine.origin_hit,
            trace=trace,
            backend=self.backend,
            seed=self.settings.seed,
            stream_version=STREAM_VERSION,
        )

    def snapshot(self) -> Snapshot:
        self.record()
        state = self.engine.state()
        if not self.settings.traced:
            state.found_at = [0] * len(state.points)
        pending, starts_left = listed(self.pending), listed(self.starts_left)
        return Snapshot(self.settings, state, list(self.queue), pending, starts_left, self.trace[:])


def _counted(points: list[Point]) -> dict[Point, int]:
    counts = dict.fromkeys(points, 0)
    for x in points:
        counts[x] += 1
    return counts


def listed(counts: dict[Point, int]) -> list[Point]:
    return [x for x, count in counts.items() for _ in range(count)]
