"""Has points evaluated, by the caller or by workers, and gives back their rows."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice

from csemo._backends.contract import Point
from csemo._problems.integer_problem import IntegerProblem
from csemo._record.row import Row
from csemo._support.arguments import integer, real
from csemo._support.ctrl_c import ctrl_c_held_back

from .call import Call
from .command import Command
from .failures import failure, is_death
from .lanes import Lanes
from .pools import ExecutorLike, Workers, workers_of
from .processes.child import GUARD
from .tasks import Tasks

PAUSE = 0.05
"""Seconds of waiting, after which Ctrl-C gets its turn."""
GRACE_SECONDS = 5.0
"""After Ctrl-C, for our threads to finish their calls."""


class Evaluator:
    def __init__(
        self,
        problem: IntegerProblem,
        workers: Workers | None = None,
        skips_errors: bool = False,
        timeout: float | None = None,
    ) -> None:
        self.workers, self.skips_errors = workers, skips_errors
        self.call = Call(problem, skips_errors, timeout, workers.cancel if workers else None)
        self.tasks: Tasks[tuple[Point, float], Row | BaseException] | None = None
        self.deadline = math.inf
        """Until then it waits for a cluster that has no workers."""
        self.is_plain = not (workers or skips_errors or timeout)
        """If so, it adds nothing to a call of the objective."""
        if workers:
            self.tasks = Tasks(workers.executor)

    @property
    def is_remote(self) -> bool:
        return self.workers is not None and self.workers.cancel is None

    def size(self) -> int:
        return self.workers.size() if self.workers else 1

    def is_hopeless(self) -> bool:
        is_late = time.monotonic() >= self.deadline
        return is_late and self.workers is not None and self.workers.are_absent()

    def running(self) -> set[Point]:
        return {x for x, _ in self.tasks.keys()} if self.tasks else set()  # noqa: SIM118

    def start(self, x: Point) -> None:
        """Hold Ctrl-C back for this and for `next_row`."""
        assert self.tasks is not None
        self.tasks.submit((x, time.time()), self.call, x)

    def next_row(self, seconds: float) -> Row | None:
        """Of the next evaluation that ends, if one does in that time."""
        if not (done := self.tasks and self.tasks.next_done(seconds)):
            return None
        (x, started), future = done
        outcome = future.exception() or future.result()
        if isinstance(outcome, Row):
            return outcome
        if self.skips_errors and (is_death(outcome) or isinstance(outcome, TimeoutError)):
            return failure(x, outcome, started)
        outcome.add_note(f"It arose at x = {self.call.problem.as_named(x)}.")
        raise outcome

    def rows_at(self, points: Iterator[Point]) -> Iterator[Row]:
        """In any order."""
        if self.tasks is None:
            yield from map(self.call.here, points)
            return
        while True:
            with ctrl_c_held_back():
                for x in islice(points, max(0, self.size() - len(self.tasks))):
                    self.start(x)
                if not self.tasks:
                    return
                row = self.next_row(PAUSE)
            if row:
                yield row
            elif self.is_hopeless():
                return self.cancel()

    def cancel(self) -> None:
        """Drop what has not begun, and stop the programs that have."""
        if self.workers and self.tasks:
            with ctrl_c_held_back():
                self.tasks.cancel()
                if self.workers.cancel:
                    self.workers.cancel.set()

    def grace(self) -> float:
        """Seconds to wait after Ctrl-C. A process is stopped at once, but a thread cannot be."""
        if not self.tasks or not self.workers or self.is_remote:
            return 0.0
        is_ours = isinstance(self.workers.executor, Lanes)
        if not isinstance(self.call.problem.sources[0], Command):
            how_long = f"up to {GRACE_SECONDS:g} s " * is_ours
            print(
                f"csemo: waiting {how_long}for the evaluations in flight. Ctrl-C gives them up.",
                file=sys.stderr,
            )
        return GRACE_SECONDS if is_ours else math.inf  # Python would wait for the caller's threads


@contextmanager
def evaluator_of(
    problem: IntegerProblem,
    executor: ExecutorLike | None,
    workers: object,
    skips_errors: bool,
    timeout: object,
) -> Iterator[Evaluator]:
    """Whatever would keep a call from being made, or from being stopped, is refused here."""
    limit = None if timeout is None else min(real(timeout, "timeout", 0), _LONGEST_WAIT)
    if executor is None:
        workers = 1 if workers is None else integer(workers, "workers", 1)
    is_program = isinstance(problem.sources[0], Command)
    if limit and executor is None and (problem.constraints or not is_program):
        executor = "processes"
    if limit and executor != "processes" and not is_program:
        raise ValueError(
            "timeout cannot stop a function on threads, on a cluster or in your own executor. "
            "Leave executor out, so that it runs in processes, or run a program with csemo.Command"
        )
    with ExitStack() as stack:
        stack.enter_context(GUARD.held())
        pool = None
        if executor is not None or workers != 1:
            pool = stack.enter_context(workers_of(executor, workers, limit))
        evaluator = Evaluator(
            problem, pool, skips_errors, None if executor == "processes" else limit
        )
        stack.callback(evaluator.cancel)
        try:
            _ = evaluator.is_remote and evaluator.call.pickled
        except Exception as error:
            advice = "so timeout cannot stop it" if limit else "use threads as the executor"
            raise TypeError(f"fun cannot be sent to another process ({error}): {advice}") from error
        yield evaluator


_LONGEST_WAIT = 4e6
"""Seconds, or 46 days: on Windows, no thread can wait longer."""
