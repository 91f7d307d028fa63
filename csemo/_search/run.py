"""One run: an engine, and the points that wait for their evaluation outside it."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from csemo._backends import backend_named, benchmark_engine
from csemo._backends.contract import (
    Engine,
    Express,
    GeneralEngine,
    NativeError,
    Objective,
    Point,
    Report,
    State,
    Turn,
    Values,
    total_violation,
)
from csemo._problems.c_objective import failure
from csemo._problems.integer_problem import IntegerProblem, Outcome
from csemo._results.fronts import sorted_front
from csemo._results.names import Names
from csemo._results.result import Result
from csemo._results.trace import Row, next_mark, trace_of
from csemo._support.arguments import nearest_float, shown

from .logbook import Logbook
from .overflow_warning import OverflowWatch
from .settings import Settings

NO_LIMIT = 2**62


@dataclass
class Snapshot:
    """A run between two evaluations."""

    problem: IntegerProblem
    settings: Settings
    state: State
    queue: list[Point]
    pending: list[Point]
    starts_left: list[Point]
    trace: list[Row]
    logbook: Logbook = field(default_factory=Logbook)
    finished: dict[Point, Outcome] = field(default_factory=dict)
    """Evaluations that are made, and not yet entered."""


class Run:
    """It knows no stop rule, no file and no thread."""

    def __init__(
        self,
        problem: IntegerProblem,
        settings: Settings,
        backend: str,
        snapshot: Snapshot | None = None,
    ) -> None:
        self.problem, self.settings, self.backend = problem, settings, backend
        self.objective = problem.objective()
        if settings.rules.resample:
            settings.require_new_offspring("resample=True", backend)
        self.queue = deque(snapshot.queue if snapshot else settings.starts)
        """To be evaluated before any new offspring: starts, and points whose evaluation failed."""
        self.pending = _counted(snapshot.pending if snapshot else [])
        """Asked for, and not yet told."""
        self.starts_left = _counted(snapshot.starts_left if snapshot else settings.starts)
        self.trace = list(snapshot.trace) if snapshot else []
        self.logbook = snapshot.logbook if snapshot else Logbook()
        self.asks = self.evaluates_elsewhere = False
        self.last_feasible: tuple[Point, Values] | None = None
        """A point at which `constraints` was called before `fun`, and what it returned."""

        self.general_engine: GeneralEngine | None = None
        self.engine = self.pick_engine([*self.queue, *(snapshot.state.points if snapshot else ())])
        if snapshot:
            self.engine.restore(snapshot.state)
        if settings.logged:
            self.general().keep_log(self.logbook.room)
        self.overflow: OverflowWatch | None = None
        if problem.int64_cause:
            self.overflow = OverflowWatch(problem.int64_cause, settings, backend)
            self.overflow.look_at(settings.starts)

    def pick_engine(self, points: list[Point]) -> Engine:
        """The one place that asks what kind of problem this is."""
        benchmark, s = self.problem.benchmark, self.settings
        plain = bool(points) and not self.pending and not self.problem.constrained
        if benchmark and plain and not s.logged and benchmark._fits_own_engine(s.rules, points):
            return benchmark_engine(self.backend, s.rules, s.seed, s.starts, benchmark.a, s.traced)
        self.general_engine = self.new_general_engine()
        return self.general_engine

    def new_general_engine(self) -> GeneralEngine:
        s = self.settings
        return backend_named(self.backend).Engine(s.rules, s.seed, s.starts, self.problem.target)

    def general(self) -> GeneralEngine:
        """The engine, after the run has left the benchmark's own, if it was on that."""
        if self.general_engine is None:
            if self.settings.rules.skip:
                raise ValueError("skip=True cannot take ask(): most offspring are never made")
            engine = self.new_general_engine()
            engine.restore(self.engine.state())
            self.engine = self.general_engine = engine
        return self.general_engine

    @property
    def iterations(self) -> int:
        evaluated_starts = len(self.settings.starts) - sum(self.starts_left.values())
        return self.engine.evaluations - evaluated_starts

    def required_objective(self) -> Objective:
        if self.objective is None:
            raise ValueError("fun is None: pass an objective, or use ask() and tell()")
        return self.objective

    def advance(
        self, limit: int, seconds: float, punctual: bool, reports: tuple[int, Report] | None = None
    ) -> bool:
        """Get closer to `limit` evaluations, for about so many seconds at most.

        The general engine can make `reports` on its way. True if one of them stopped it.
        """
        objective = self.required_objective()
        self.record()
        if self.queue:
            x = self.queue[0]
            g = self.constraints_at(x)
            f = None if g and total_violation(g) else self.checked(objective.fun(x), x)
            self.count(x, f, g, queued=True)
            if g and f:
                self.last_feasible = x, g
            return False
        try:
            halt = self.next_halt(limit)
            if reports:
                return self.general().advance_reporting(objective, halt, seconds, *reports)
            self.engine.advance(objective, halt, seconds, punctual)
        except BaseException as error:
            if x_failed := self.engine.take_unevaluated():
                self.queue.append(x_failed)
            if not isinstance(error, NativeError):
                raise
            status, values = error.status, error.values
        else:
            return False
        if status:
            raise failure(status, self.queue[-1])
        self.checked(values, self.queue[-1])  # raises the usual error for a NaN
        return False

    def checked(self, f: object, x: Point) -> Values:
        return self.problem.checked_values(f, x, self.engine.n_objectives)

    def constraints_at(self, x: Point) -> Values:
        constraints = (self.objective or self.problem).constraints
        return self.problem.checked_constraints(constraints(x), x) if constraints else ()

    def count(self, x: Point, f: Values | None, g: Values, queued: bool) -> None:
        """Enter the evaluation of the first queued point, or of a pending one."""
        engine, before = self.engine, self.engine.evaluations
        try:
            engine.offer(x, f, g)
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

    def enter(self, x: Point, outcome: Outcome) -> None:
        """Count an evaluation that was made elsewhere, whether or not x has its turn."""
        f, g, error = outcome
        if f is not None and self.engine.n_objectives not in (None, len(f)):
            self.checked(f, x)
        if x in self.queue:
            self.queue.remove(x)
        self.queue.appendleft(x)
        self.record()
        self.count(x, f, g, queued=True)
        if error is not None:
            self.logbook.failures[self.engine.evaluations] = error

    def recall(self, x: Point, outcome: Outcome) -> None:
        """Enter an evaluation from before this run, uncounted."""
        self.general().recall(x, outcome.f, outcome.g)
        self.logbook.recalled += 1
        if x in self.queue:
            self.queue.remove(x)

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
        row = engine.evaluations, engine.size, engine.coverage.covered, engine.least_norm
        return (*row, nearest_float(engine.front().F[0, 0])) if engine.n_objectives == 1 else row

    def propose(self) -> Point | None:
        """A new point that needs an evaluation, or None if there is none left."""
        if not self.asks:
            self.settings.require_new_offspring("ask()", self.backend)
            self.asks = True
        engine, x = self.general(), None
        while x is None and not engine.exhausted:
            self.record()
            x = engine.propose(self.next_halt(NO_LIMIT))
        return x

    def ask(self) -> Point:
        self.general()
        x = self.queue[0] if self.queue else self.propose()
        if x is None:
            raise LookupError("ask() has given every point within the bounds: see `exhausted`")
        self.pending[x] = self.pending.get(x, 0) + 1
        if self.queue:
            del self.queue[0]
        return x

    def express(self, turn: Turn) -> Express | None:
        """Once ask and tell have nothing to convert, check or note that the engine does not."""
        problem = self.problem
        converts = problem.variables or problem.as_array or problem.read
        checks = problem.constrained or problem.is_built_in or not self.asks
        if converts or checks or self.settings.traced or any(self.starts_left.values()):
            return None
        return self.general().express(turn, self.queue, self.pending)

    @property
    def exhausted(self) -> bool:
        return self.engine.exhausted and not self.queue

    def tell(self, x: Point, f: object, g: object) -> None:
        self.require_pending(x)
        if g is not None and self.problem.is_built_in and not self.problem.constrained:
            raise ValueError("g cannot be given for the benchmark: pass constraints instead")
        if self.problem.read and f is not None:
            f, named = self.problem.read(f)
            g = g if named is None else named
        limits = self.constraints_at(x) if g is None else self.problem.checked_constraints(g, x)
        values = None if total_violation(limits) else self.checked(f, x)
        if values and self.problem.is_built_in:
            true = self.required_objective().fun(x)
            if values != true:
                raise ValueError(f"f is {shown(f)}, but the benchmark gives {true} at {shown(x)}")
        self.record()
        self.count(x, values, limits, queued=False)

    def forget(self, x: Point) -> None:
        self.require_pending(x)
        self.pending[x] -= 1
        if not self.pending[x]:
            del self.pending[x]

    def require_pending(self, x: Point) -> None:
        if x not in self.pending:
            named = shown(self.problem.as_named(x))
            raise ValueError(f"x = {named} did not come from ask(), or was told already")

    def whole_logbook(self) -> Logbook:
        return self.logbook.continued(self.general().log() if self.settings.logged else None)

    def result(self, stop_reason: str, with_history: bool = True) -> Result:
        engine, problem = self.engine, self.problem
        X, F, exact, found_at = sorted_front(engine.front())
        if not len(X) and not isinstance(maximize := self.problem.maximize, bool):
            F = exact = F.reshape(0, len(maximize))
        infeasible, trace = engine.violation is not None, None
        if self.overflow and self.overflow.may_warn and len(X):
            self.overflow.look_at([tuple(np.abs(X).max(axis=0).tolist())])
        if self.settings.traced and found_at is not None:
            rows = [row for row in self.trace if row[0] < engine.evaluations]
            rows += [self.trace_row()] if engine.evaluations else []
            trace = trace_of(rows, found_at, self.problem.target is not None)
        names = Names.of(problem, F.shape[1])
        _, first_hit, origin_hit = engine.coverage
        history = (
            self.whole_logbook().history(problem, names)
            if with_history and self.settings.logged
            else None
        )
        return Result._of(
            X=problem.table(X),
            F=F,
            exact_F=exact,
            evaluations=engine.evaluations,
            iterations=self.iterations,
            discarded=engine.discarded,
            stop_reason=stop_reason,
            status="feasible" if len(X) else "infeasible" if infeasible else "empty",
            least_violating=problem.table(np.array(engine.stand_ins[:1], np.int64))[0]
            if infeasible
            else None,
            violation=engine.violation,
            first_hit=first_hit,
            origin_hit=origin_hit,
            trace=trace,
            backend=self.backend,
            seed=self.settings.seed,
            stream_version=self.settings.stream,
            failures=len(self.logbook.failures),
            history=history,
            maximize=problem.senses(F.shape[1]),
            _names=names.plain(),
        )

    def snapshot(self) -> Snapshot:
        self.record()
        state = self.engine.state()
        if not self.settings.traced:
            state.found_at = [0] * len(state.points)
        waiting = list(self.queue), listed(self.pending), listed(self.starts_left)
        return Snapshot(
            self.problem, self.settings, state, *waiting, self.trace[:], self.whole_logbook()
        )


def _counted(points: Iterable[Point]) -> dict[Point, int]:
    counts: dict[Point, int] = {}
    for x in points:
        counts[x] = counts.get(x, 0) + 1
    return counts


def listed(counts: dict[Point, int]) -> list[Point]:
    return [x for x, count in counts.items() for _ in range(count)]
