"""Takes a run to its stop, in slices: the callback, the bar, the checkpoint and any error."""

import math
import threading
import time
from contextlib import suppress
from pathlib import Path

from csemo._problems.forms import explain_tuple_misuse
from csemo._results.result import Result
from csemo._support.progress_bar import progress_bar

from . import checkpoint
from .exclusive_use import ExclusiveUse
from .progress import Callback, Progress
from .run import Run
from .stop_rules import SLICE, Schedule


class Supervisor:
    def __init__(self, run: Run, loaded_from: Path | None = None) -> None:
        self.run = run
        self.stop_reason = "in_progress"
        self.own_files = {loaded_from.resolve()} if loaded_from else set()
        self.use = ExclusiveUse()

    def follow(self, schedule: Schedule) -> Result:
        self.run.required_objective()
        schedule.require_an_end(self.run)
        self.claim(schedule.checkpoint)
        try:
            self.stop_reason = "in_progress"
            self.stop_reason = self.iterate(schedule)
            self.save(schedule.checkpoint)
            return self.run.result(self.stop_reason)
        except BaseException as error:
            self.rescue(error, schedule.checkpoint)
            raise

    def claim(self, path: Path | None) -> None:
        if path and path.exists() and path.resolve() not in self.own_files:
            raise FileExistsError(
                f"checkpoint: {path} exists. Continue it with Optimizer.load(), "
                "or remove it to start again"
            )
        self.save(path)  # a place that cannot be written fails now, not after the work

    def iterate(self, schedule: Schedule) -> str:
        run, start = self.run, time.monotonic()
        seconds = saved_at = 0.0
        punctual = schedule.max_seconds < math.inf
        with progress_bar(schedule.progress, "csemo") as show:
            while not (reason := schedule.stop_reason(run, seconds)):
                halt = schedule.next_halt(run.engine.evaluations)
                run.advance(halt, min(SLICE, schedule.max_seconds - seconds), punctual)
                seconds, now = time.monotonic() - start, run.engine.evaluations
                if schedule.progress:
                    remark = f"{now:,} evaluations, {run.engine.size:,} members"
                    show(schedule.share_done(run, seconds), remark)
                due = now == halt and now % schedule.callback_every == 0
                if schedule.callback and due and self.call(schedule.callback, seconds):
                    return "callback"
                if schedule.checkpoint and seconds - saved_at >= schedule.checkpoint_seconds:
                    self.save(schedule.checkpoint)
                    saved_at = time.monotonic() - start
        return reason

    def call(self, callback: Callback, seconds: float) -> bool:
        view = Progress(self.run, seconds)
        try:
            self.use.thread_in_callback = threading.get_ident()
            return bool(callback(view))
        finally:
            self.use.thread_in_callback, view._thread = None, None

    def rescue(self, error: BaseException, path: Path | None) -> None:
        self.stop_reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        if self.run.queue and not self.run.problem.as_array:
            explain_tuple_misuse(error)
        with suppress(AttributeError, MemoryError):
            vars(error)["partial_result"] = self.run.result(self.stop_reason)
        try:
            self.save(path)
        except OSError as problem:
            error.add_note(f"The checkpoint could not be written: {problem}")

    def save(self, path: Path | None) -> None:
        if path:
            checkpoint.write(path, self.run.snapshot())
            self.own_files.add(path.resolve())
