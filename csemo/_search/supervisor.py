"""Takes a run to its stop, in slices: the callback, the bar, the checkpoint and any error."""

import math
import time
from contextlib import suppress
from pathlib import Path

from csemo._problems.forms import explain_tuple_misuse
from csemo._results.result import Result
from csemo._support.arguments import flag
from csemo._support.files import remove_drafts_of
from csemo._support.progress_bar import progress_bar
from csemo._support.user_warnings import warn

from . import checkpoint
from .exclusive_use import ExclusiveUse
from .progress import Caller
from .run import Run
from .stop_rules import SLICE, Schedule
from .verification import ORDER, verify_result


class Supervisor:
    def __init__(self, run: Run, loaded_from: Path | None = None, verify: object = True) -> None:
        self.run, self.verify = run, flag(verify, "verify")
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
            return self.conclude(schedule)
        except BaseException as error:
            self.rescue(error, schedule.checkpoint)
            raise

    def conclude(self, schedule: Schedule) -> Result:
        self.save(schedule.checkpoint)
        if self.verify:
            verify_result(self.run)
        result = self.run.result(self.stop_reason)
        if self.stop_reason == "memory_limit":
            warn(
                f"The run stopped at its memory limit, with {result.evaluations:,} evaluations and "
                f"{len(result.X):,} members. If the front has no end, bound the variables."
            )
        if result.history and not result.history.complete:
            warn(f"The history is full: it ends after {len(result.history):,} points.")
        return result

    def claim(self, path: Path | None) -> None:
        if path and path.exists() and path.resolve() not in self.own_files:
            raise FileExistsError(
                f"checkpoint: {path} exists. Continue it with Optimizer.load(), "
                "or remove it to start again"
            )
        if path:
            remove_drafts_of(path)
        self.save(path)  # a place that cannot be written fails now, not after the work

    def iterate(self, schedule: Schedule) -> str:
        run, start = self.run, time.monotonic()
        seconds = saved_at = 0.0
        caller = Caller(schedule.callback, run, self.use, start) if schedule.callback else None
        with progress_bar(schedule.progress, "csemo") as show:
            while not (reason := schedule.stop_reason(run, seconds)):
                until_saving = schedule.checkpoint_seconds if schedule.checkpoint else SLICE
                length = min(SLICE, schedule.max_seconds - seconds, until_saving)
                if self.advance(schedule, length, caller):
                    return "callback"
                seconds, now = time.monotonic() - start, run.engine.evaluations
                if schedule.progress:
                    remark = f"{now:,} evaluations, {run.engine.size:,} members"
                    show(schedule.share_done(run, seconds), remark)
                if caller and now % schedule.callback_every == 0 and caller.calls_now():
                    return "callback"
                if schedule.checkpoint and seconds - saved_at >= schedule.checkpoint_seconds:
                    self.save(schedule.checkpoint)
                    saved_at = time.monotonic() - start
        return reason

    def advance(self, schedule: Schedule, seconds: float, caller: Caller | None) -> bool:
        """True if the callback stopped the run meanwhile."""
        run, punctual = self.run, schedule.max_seconds < math.inf
        if caller and run.general_engine and not run.queue:
            caller.note_starts()
            reports = schedule.callback_every, caller.report
            return run.advance(schedule.limit(run), seconds, punctual, reports)
        return run.advance(schedule.next_halt(run), seconds, punctual)

    def rescue(self, error: BaseException, path: Path | None) -> None:
        self.stop_reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        if self.run.queue and not self.run.problem.as_array:
            explain_tuple_misuse(error)
        unstarted = self.run.problem.constraints and not self.run.engine.evaluations
        if unstarted and isinstance(error, AttributeError | KeyError | NameError):
            error.add_note(ORDER)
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
