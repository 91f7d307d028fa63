"""The resumable form of a run."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, final

import numpy as np

from . import _checkpoint, _points
from ._backends import backend_named
from ._benchmark import RudolphBenchmark
from ._checks import flag, function
from ._contract import Point
from ._files import PathLike, path_of
from ._laws import DEFAULT_STEP, StepLaw
from ._problem import explain_tuple_misuse, problem_of
from ._progress import Progress, progress_bar
from ._result import Result
from ._run import Run, listed
from ._schedule import Schedule, schedule_of
from ._seeds import Rng
from ._settings import settings_of
from ._turns import Turns

SLICE = 0.05
"""Seconds that an engine runs before Python sees Ctrl-C, the progress bar and the checkpoint."""


@final
class Optimizer:
    """A run that can be continued, saved, or driven by `ask` and `tell`.

    The arguments are those of `minimize`. `fun` may be None if only `ask` and `tell` are used.
    However a run is cut into pieces, its seed decides it.

    >>> optimizer = Optimizer(lambda x: (abs(x[0]), abs(x[0] - 2)), [40], rng=1)
    >>> optimizer.run(max_evaluations=2000).X.tolist()
    [[0], [1], [2]]
    """

    def __init__(
        self,
        fun: Any,
        x0: Any,
        *,
        algorithm: str = "gsemo",
        step: StepLaw = DEFAULT_STEP,
        rng: Rng = None,
        backend: str = "compiled",
        bounds: Any = None,
        maximize: Any = False,
        constraints: Callable[[Any], Any] | None = None,
        resample: bool = False,
        as_array: bool = False,
        callback: Callable[[Progress], object] | None = None,
        trace: bool = False,
    ) -> None:
        backend_named(backend)
        problem = problem_of(fun, constraints, flag(as_array, "as_array"), backend)
        settings = settings_of(
            problem,
            x0,
            algorithm=algorithm,
            step=step,
            rng=rng,
            bounds=bounds,
            maximize=maximize,
            resample=resample,
            as_array=bool(as_array),
            trace=trace,
        )
        self._adopt(Run(problem, settings, backend), callback)

    def _adopt(self, run: Run, callback: Any) -> None:
        self._run = run
        self._callback = function(callback, "callback")
        self._stop_reason = "in_progress"
        self._own_files: set[Path] = set()
        self._turns = Turns()

    def run(
        self,
        *,
        max_evaluations: int | None = None,
        max_seconds: float | None = None,
        callback: Callable[[Progress], object] | None = None,
        callback_every: int = 1,
        progress: bool = False,
        checkpoint: PathLike | None = None,
        checkpoint_seconds: float = 60.0,
    ) -> Result:
        """Go on until a stop rule holds.

        `max_evaluations` is a total, counted from the first evaluation. `max_seconds` is for this
        call. An exception gets the result so far as its `partial_result`, and the next call
        begins with the point that failed. `forget(ask())` skips that point.
        """
        schedule = schedule_of(
            max_evaluations,
            max_seconds,
            self._callback if callback is None else callback,
            callback_every,
            progress,
            checkpoint,
            checkpoint_seconds,
        )
        return self._turns.take(self._follow, schedule)

    def _follow(self, schedule: Schedule) -> Result:
        if self._run.problem.fun is None:
            raise ValueError("fun is None: pass an objective, or use ask() and tell()")
        schedule.require_an_end(self._run)
        self._claim(schedule.checkpoint)
        try:
            self._stop_reason = "in_progress"
            self._stop_reason = self._iterate(schedule)
            self._save(schedule.checkpoint)
            return self._run.result(self._stop_reason)
        except BaseException as error:
            self._rescue(error, schedule.checkpoint)
            raise

    def _run_unless(self, cancelled: Callable[[], bool], max_evaluations: Any) -> Result | None:
        """For worker threads, which Ctrl-C does not reach."""
        schedule = schedule_of(max_evaluations, None, None, 1, False, None, 1)
        while not (reason := schedule.stop_reason(self._run, 0)):
            if cancelled():
                return None
            self._run.advance(schedule.max_evaluations, SLICE, False)
        return self._run.result(reason)

    def _claim(self, checkpoint: Path | None) -> None:
        if checkpoint and checkpoint.exists() and checkpoint.resolve() not in self._own_files:
            raise FileExistsError(
                f"checkpoint: {checkpoint} exists. Continue it with Optimizer.load(), "
                "or remove it to start again"
            )
        self._save(checkpoint)  # a place that cannot be written fails now, not after the work

    def _iterate(self, schedule: Schedule) -> str:
        run, start = self._run, time.monotonic()
        seconds = saved_at = 0.0
        punctual = schedule.max_seconds < float("inf")
        with progress_bar(schedule.progress, "csemo") as show:
            while not (reason := schedule.stop_reason(run, seconds)):
                halt = schedule.next_halt(run.engine.evaluations)
                run.advance(halt, min(SLICE, schedule.max_seconds - seconds), punctual)
                seconds, now = time.monotonic() - start, run.engine.evaluations
                if schedule.progress:
                    remark = f"{now:,} evaluations, {run.engine.size:,} members"
                    show(schedule.share_done(run, seconds), remark)
                due = now == halt and now % schedule.callback_every == 0
                if schedule.callback and due and self._call(schedule.callback, seconds):
                    return "callback"
                if schedule.checkpoint and seconds - saved_at >= schedule.checkpoint_seconds:
                    self._save(schedule.checkpoint)
                    saved_at = time.monotonic() - start
        return reason

    def _call(self, callback: Callable[[Progress], object], seconds: float) -> bool:
        view = Progress(self._run, seconds)
        try:
            self._turns.thread_in_callback = threading.get_ident()
            return bool(callback(view))
        finally:
            self._turns.thread_in_callback, view._thread = None, None

    def _rescue(self, error: BaseException, checkpoint: Path | None) -> None:
        self._stop_reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        if self._run.queue and not self._run.settings.as_array:
            explain_tuple_misuse(error)
        with suppress(AttributeError, MemoryError):
            vars(error)["partial_result"] = self._run.result(self._stop_reason)
        try:
            self._save(checkpoint)
        except OSError as problem:
            error.add_note(f"The checkpoint could not be written: {problem}")

    def result(self) -> Result:
        """The result so far."""
        return self._turns.read(self._run.result, self._stop_reason)

    def ask(self) -> Any:
        """The next point to evaluate: a tuple, or an int64 array with `as_array`.

        The start points come first. Any number of points may be outstanding. Unchanged and
        out-of-bounds offspring are counted on the way, and never returned.
        """
        self._stop_reason = "in_progress"
        return self._as_given(self._turns.take(self._run.ask))

    def tell(self, x: Any, f: Any, *, g: Any = None) -> None:
        """Enter the values `f` of a point from `ask`.

        `g` holds its constraint values, if they too are computed elsewhere; `f` is ignored if the
        point is infeasible. After an error the point is still outstanding.
        """
        self._turns.take(self._run.tell, _points.point(x, "x", self._run.settings.rules.n), f, g)
        self._stop_reason = "in_progress"

    def forget(self, x: Any) -> None:
        """Give up a point from `ask` without counting it, as when its evaluation failed."""
        self._turns.take(self._run.forget, _points.point(x, "x", self._run.settings.rules.n))

    @property
    def pending(self) -> list[Any]:
        """The points that were asked for and not yet told."""
        return list(map(self._as_given, self._turns.read(listed, self._run.pending)))

    @property
    def evaluations(self) -> int:
        """The evaluations counted so far."""
        return int(self._run.engine.evaluations)

    def _as_given(self, x: Point) -> Any:
        return np.array(x, np.int64) if self._run.settings.as_array else x

    def save(self, path: PathLike) -> None:
        """Write a checkpoint. It replaces an earlier file whole, or not at all."""
        self._turns.read(self._save, path_of(path, "path"))

    def _save(self, path: Path | None) -> None:
        if path:
            _checkpoint.write(path, self._run.snapshot())
            self._own_files.add(path.resolve())

    @classmethod
    def load(
        cls,
        path: PathLike,
        fun: Any = None,
        *,
        constraints: Callable[[Any], Any] | None = None,
        backend: str = "compiled",
        callback: Callable[[Progress], object] | None = None,
    ) -> Self:
        """Continue from a checkpoint, on either backend.

        A file holds no code, so pass the same `fun` and `constraints` again. `fun` may be left
        out for the benchmark, and for `ask` and `tell`.
        """
        file = path_of(path, "path")
        snapshot = _checkpoint.read(file)
        settings, rules = snapshot.settings, snapshot.settings.rules
        saved = None if rules.a is None else RudolphBenchmark(rules.a, rules.n)
        problem = problem_of(saved if fun is None else fun, constraints, settings.as_array, backend)
        if (saved and problem.benchmark != saved) or problem.n not in (None, rules.n):
            wanted = saved or f"an objective of {rules.n} variables"
            raise ValueError(f"fun must be {wanted}, which {file} was saved with")
        if (problem.constraints is not None) != settings.constrained:
            saved_how = "with" if settings.constrained else "without"
            raise ValueError(f"constraints must be as they were: {file} was saved {saved_how} them")
        run = Run(problem, settings, backend, snapshot)
        if run.engine.size != len(snapshot.state.points):
            raise _checkpoint.CheckpointError(f"{file} is damaged: one member dominates another")
        optimizer = cls.__new__(cls)
        optimizer._adopt(run, callback)
        optimizer._own_files.add(file.resolve())
        return optimizer

    def __repr__(self) -> str:
        return f"<Optimizer: {self.evaluations:,} evaluations, {self._run.engine.size:,} members>"

    def __reduce__(self) -> Any:
        raise TypeError("an Optimizer cannot be pickled or copied: use save() and load()")
