"""What a worker does: some runs of one setting."""

import copy
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from csemo._backends import backend_named
from csemo._contract import IntArray, Rules
from csemo._optimizer import SLICE, Optimizer
from csemo._points import box
from csemo._result import Result
from csemo._run import NO_LIMIT
from csemo._version import STREAM_VERSION

from . import _details
from ._objective import loaded, place_of
from ._outcomes import FIELDS
from ._plan import Setting


@dataclass(frozen=True)
class Job:
    """What all batches of a study share."""

    seed: int
    max_evaluations: int | None
    trace: bool
    backend: str
    arguments: dict[str, Any] | None = None
    """On a user's objective: `fun`, `x0` and the other arguments of `minimize`."""
    stream_version: int = STREAM_VERSION

    def optimizer(self, setting: Setting, seed: int) -> Optimizer:
        arguments = self.arguments or dict(zip(("fun", "x0"), setting.benchmark(), strict=True))
        return Optimizer(
            **loaded(arguments),
            algorithm=setting.algorithm,
            step=setting.step,
            rng=seed,
            backend=self.backend,
            trace=self.trace,
        )


class Batch(NamedTuple):
    job: Job
    setting: Setting
    runs: IntArray


class Finished(NamedTuple):
    """The first runs of a batch: all of them, unless it was cancelled or one failed."""

    rows: IntArray
    details: list[str]
    seconds: float
    error: BaseException | None = None


def execute(batch: Batch, cancel: threading.Event | None = None) -> Finished:
    job, start = batch.job, time.monotonic()
    if job.stream_version != STREAM_VERSION:
        raise RuntimeError("a worker has a version of csemo with another stream: install the same")
    cancelled = cancel.is_set if cancel else lambda: False
    if job.arguments is None and not job.trace:
        return Finished(_in_one_engine(batch, cancelled), [], time.monotonic() - start)
    rows, details, error = [], [], None
    seeds = batch.setting.seeds(job.seed, batch.runs)
    try:
        for run, seed in zip(batch.runs.tolist(), seeds.tolist(), strict=True):
            optimizer = job.optimizer(batch.setting, seed)
            result = optimizer._run_unless(cancelled, job.max_evaluations)
            if result is None:
                break
            details.append(_details.line(batch.setting, run, result))
            rows.append(row_of(batch.setting, result))
    except (Exception, SystemExit) as failure:
        place_of(failure)
        error = failure if cancel else _portable(failure)
        error.add_note(f"It arose in run {batch.runs[len(rows)]} of setting {batch.setting.key}.")
    table = np.array(rows, np.int64).reshape(-1, len(FIELDS))
    return Finished(table, details, time.monotonic() - start, error)


def _portable(error: BaseException) -> BaseException:
    """What a worker process can send back. Pickling drops the traceback, so it becomes a note."""
    trail = "".join(traceback.format_tb(error.__traceback__, limit=-2)).rstrip()
    try:
        portable = copy.deepcopy(error)  # this fails where pickling would
    except Exception:
        portable = RuntimeError(f"{type(error).__name__}: {error}")
    if not place_of(portable):
        portable.add_note(trail)
    return portable


def _in_one_engine(batch: Batch, cancelled: Callable[[], bool]) -> IntArray:
    """Seeding and all, with no Python between two runs."""
    job, s = batch.job, batch.setting
    rules = Rules(s.n, s.algorithm, s.law, s.parameter, *box(None, s.n), a=s.a)
    engine = backend_named(job.backend).BenchmarkEngine(rules, 0, [s.benchmark()[1]])
    seeds, parts = s.seeds(job.seed, batch.runs), [np.empty((0, len(FIELDS) - 1), np.int64)]
    while len(seeds) and not cancelled():
        parts.append(engine.repeat(seeds, job.max_evaluations or NO_LIMIT, SLICE))
        seeds = seeds[len(parts[-1]) :]
    rows = np.concatenate(parts)
    return np.column_stack([rows[:, 0], rows[:, 0] - 1, rows[:, 1:]])


def row_of(setting: Setting, result: Result) -> list[int]:
    covered = 0 if setting.a is None else int((result.F.sum(axis=1) == 2 * setting.a).sum())
    hits = result.first_hit or 0, result.origin_hit or 0
    return [result.evaluations, result.iterations, *hits, result.discarded, len(result.X), covered]
