"""Evaluations one by one, outside the engine: on workers, past errors, or into a journal."""

import time
from concurrent.futures import Future
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path

from csemo._backends.contract import Point
from csemo._problems.integer_problem import IntegerProblem, Outcome
from csemo._results.result import Result
from csemo._workers.failures import USER_ERRORS, described, is_death, portable
from csemo._workers.pools import Workers
from csemo._workers.tasks import Tasks, ctrl_c_held_back

from . import checkpoint, journal
from .progress import Caller
from .run import Run
from .stop_rules import SLICE, Schedule
from .supervisor import Supervisor


class Dispatcher(Supervisor):
    """The run's queue is a window of proposed points, which are entered strictly in its order.

    So timing cannot change the run. The window has 2w - 1 places for w workers, so that one slow
    evaluation at its head does not leave the others idle at once.
    """

    def __init__(
        self,
        run: Run,
        loaded_from: Path | None,
        verify: object,
        *,
        workers: Workers | None,
        skips_errors: bool,
        finished: dict[Point, Outcome],
    ) -> None:
        super().__init__(run, loaded_from, verify)
        self.finished = finished
        """Evaluated, and waiting for their turn."""
        self.size = workers.size() if workers else 1
        self.tasks: Tasks[Point, Outcome | BaseException] | None = None
        if workers:
            self.tasks = Tasks(workers.executor)
        self.is_local = not workers or workers.cancel is not None
        run.evaluates_elsewhere = not self.is_local
        self.evaluate = _Evaluate(run.problem, skips_errors, self.is_local)
        self.path: Path | None = None
        if not self.is_local:
            self.evaluate.__reduce__()  # so that it fails here, with a clear error, if it must

    def advance(self, schedule: Schedule, seconds: float, caller: Caller | None) -> bool:
        self.evaluate_until(schedule, schedule.next_halt(self.run), seconds)
        return False

    def evaluate_until(self, schedule: Schedule, halt: int, seconds: float) -> None:
        run, deadline = self.run, time.monotonic() + seconds
        while run.engine.evaluations < halt:
            self.fill_window()
            if not run.queue:
                return
            if (x := self.next_finished()) is not None:
                run.enter(x, self.fitting(x, self.finished[x]))
                del self.finished[x]
            elif self.tasks is None:
                self.note(run.queue[0], self.evaluate(run.queue[0]))
                continue
            else:
                with ctrl_c_held_back():
                    self.hand_out(schedule.max_evaluations - run.engine.evaluations)
                    self.collect(deadline - time.monotonic())
            if time.monotonic() >= deadline:
                return

    def fitting(self, x: Point, outcome: Outcome) -> Outcome:
        """Only now is it known how many values there should be."""
        if self.evaluate.skips_errors and outcome.f:
            try:
                self.run.checked(outcome.f, x)
            except ValueError as error:
                return Outcome(None, (), described(error))
        return outcome

    def fill_window(self) -> None:
        run = self.run
        while len(run.queue) < 2 * self.size - 1 and not run.engine.done:
            if (x := run.propose()) is None:
                return
            run.queue.append(x)

    def next_finished(self) -> Point | None:
        """The head of the window, or else a stray: a journal of more workers has those."""
        if self.run.queue[0] in self.finished:
            return self.run.queue[0]
        return next((x for x in self.finished if x not in self.run.queue), None)

    def hand_out(self, budget: int) -> None:
        assert self.tasks is not None
        begun = set(self.tasks.in_flight.values())
        window = islice(self.run.queue, min(2 * self.size - 1, budget))
        waiting = (x for x in window if x not in begun and x not in self.finished)
        for x in islice(waiting, self.size - len(begun)):
            self.tasks.submit(x, self.evaluate, x)

    def collect(self, seconds: float) -> bool:
        """Note the next evaluation that ends, if one does in that time."""
        done = self.tasks.next_done(seconds) if self.tasks else None
        if done:
            self.note(done[0], self.outcome_of(done[1]))
        return done is not None

    def outcome_of(self, future: Future[Outcome | BaseException]) -> Outcome | BaseException:
        error = future.exception()
        if error and self.evaluate.skips_errors and is_death(error):
            return Outcome(None, (), described(error))
        return error or future.result()

    def note(self, x: Point, outcome: Outcome | BaseException) -> None:
        if isinstance(outcome, BaseException):
            outcome.add_note(f"It arose at x = {self.run.problem.as_named(x)}.")
            raise outcome
        self.finished[x] = outcome
        if outcome.f and outcome.g:
            self.run.last_feasible = x, outcome.g
        if self.path:
            with self.path.open("a", encoding="utf-8", newline="") as file:
                file.write(journal.line(x, outcome))

    def settle(self, waits: bool) -> None:
        """Keep what the workers have finished, or will."""
        while self.tasks:
            with ctrl_c_held_back(), suppress(*USER_ERRORS):
                if not self.collect(SLICE if waits else 0) and not waits:
                    self.tasks.cancel()
                    return

    def enter_all_finished(self) -> None:
        """Out of turn, for the result alone: a checkpoint has the run as it was before."""
        for x, outcome in self.finished.items():
            with suppress(ValueError):
                self.run.enter(x, outcome)
        self.finished, self.path = {}, None

    def conclude(self, schedule: Schedule) -> Result:
        self.settle(waits=True)
        self.save(schedule.checkpoint)
        if self.stop_reason == "max_seconds":
            self.enter_all_finished()
        return super().conclude(schedule._replace(checkpoint=None))

    def rescue(self, error: BaseException, path: Path | None) -> None:
        """The journal has every finished evaluation, so there is nothing to save."""
        with suppress(KeyboardInterrupt):
            self.settle(waits=not isinstance(error, KeyboardInterrupt))
        self.enter_all_finished()
        super().rescue(error, None)

    def save(self, path: Path | None) -> None:
        if path:
            snapshot = self.run.snapshot()
            snapshot.finished = self.finished
            checkpoint.write(path, snapshot)
            self.path = path


class _Evaluate:
    """What a worker calls. It is pickled once, and each process unpickles it once."""

    def __init__(self, problem: IntegerProblem, skips_errors: bool, is_local: bool) -> None:
        self.problem, self.skips_errors, self.is_local = problem, skips_errors, is_local

    def __call__(self, x: Point) -> Outcome | BaseException:
        try:
            return self.problem.evaluate(x)
        except USER_ERRORS as error:
            if self.skips_errors:
                return Outcome(None, (), described(error))
            return error if self.is_local else portable(error)

    @cached_property
    def pickled(self) -> bytes:
        from cloudpickle import dumps

        try:
            return bytes(dumps(self.problem))
        except Exception as error:
            raise TypeError(
                f"fun cannot be sent to another process ({error}): use threads as the executor"
            ) from error

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (self.pickled, self.skips_errors)


@lru_cache(maxsize=1)
def _unpickled(problem: bytes, skips_errors: bool) -> _Evaluate:
    from cloudpickle import loads

    return _Evaluate(loads(problem), skips_errors, is_local=False)
