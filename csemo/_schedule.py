"""When a run stops, reports and is saved."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ._checks import flag, function, integer, real
from ._files import path_of, require_place
from ._progress import Progress
from ._run import NO_LIMIT, Run


class Schedule(NamedTuple):
    max_evaluations: int
    max_seconds: float
    callback: Callable[[Progress], object] | None
    callback_every: int
    progress: bool
    checkpoint: Path | None
    checkpoint_seconds: float

    def require_an_end(self, run: Run) -> None:
        stops = self.max_evaluations < NO_LIMIT or self.max_seconds < math.inf or self.callback
        if not stops and not run.settings.ends_by_itself:
            raise ValueError("this run needs a stop rule: max_evaluations, max_seconds or callback")

    def stop_reason(self, run: Run, seconds: float) -> str | None:
        if run.engine.done and not run.queue:
            return "front_covered"
        if run.engine.evaluations >= self.max_evaluations:
            return "max_evaluations"
        return "max_seconds" if seconds >= self.max_seconds and run.engine.evaluations else None

    def next_halt(self, evaluations: int) -> int:
        if self.callback is None:
            return self.max_evaluations
        next_call = (evaluations // self.callback_every + 1) * self.callback_every
        return min(self.max_evaluations, next_call)

    def share_done(self, run: Run, seconds: float) -> float | None:
        """The progress towards the nearest stop, if any can be foreseen."""
        shares = []
        if self.max_evaluations < NO_LIMIT:
            shares.append(run.engine.evaluations / self.max_evaluations)
        if self.max_seconds < math.inf:
            shares.append(seconds / self.max_seconds)
        if (a := run.settings.rules.a) is not None:
            shares.append(run.engine.covered / (2 * a + 1))
        return min(1.0, max(shares)) if shares else None


def schedule_of(
    max_evaluations: Any,
    max_seconds: Any,
    callback: Any,
    callback_every: Any,
    progress: Any,
    checkpoint: Any,
    checkpoint_seconds: Any,
) -> Schedule:
    if checkpoint is not None:
        checkpoint = path_of(checkpoint, "checkpoint").absolute()  # an objective may call chdir
        require_place(checkpoint, "checkpoint")
    if max_evaluations is not None:
        max_evaluations = integer(max_evaluations, "max_evaluations", 1, NO_LIMIT - 1)
    return Schedule(
        max_evaluations or NO_LIMIT,
        math.inf if max_seconds is None else real(max_seconds, "max_seconds", 0),
        function(callback, "callback"),
        integer(callback_every, "callback_every", 1),
        flag(progress, "progress"),
        checkpoint,
        real(checkpoint_seconds, "checkpoint_seconds", 0),
    )
