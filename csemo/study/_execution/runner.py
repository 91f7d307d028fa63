"""Hands out the runs that are still to do, and stores what comes back."""

import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from itertools import islice

from csemo._evaluation.failures import described, is_death
from csemo._evaluation.pools import Workers
from csemo._evaluation.tasks import Tasks
from csemo._support.ctrl_c import ctrl_c_held_back
from csemo._support.progress_bar import progress_bar
from csemo.study._folder.store import Store

from .batch import Batch, Finished, Job, execute

BATCH_SECONDS = 0.2
"""Long enough to hide the cost of a task, and short enough to lose to a crash."""
MAX_BATCH = 20_000


class Runner:
    def __init__(
        self, store: Store, jobs: dict[str, Job], workers: Workers, skips_errors: bool
    ) -> None:
        self.store, self.jobs, self.workers, self.skips_errors = store, jobs, workers, skips_errors
        self.tasks: Tasks[Batch, Finished] = Tasks(workers.executor)
        self.batch_sizes: dict[str, int] = {}
        self.again: list[Batch] = []
        """What is left of batches in which a run failed."""
        self.done = len(store.outcomes) + len(store.failures)
        self.doubts: tuple[str, ...] = ()

    def batches(self) -> Iterator[Batch]:
        """Made as late as possible, since their size follows the time that earlier ones took."""
        left = self.store.plan.total_runs - self.done
        for key, setting in self.store.plan.settings.items():
            for to_do in self.store.outcomes.to_do(setting):
                while len(to_do):
                    fair_share = -(-left // self.workers.size())
                    size = min(self.batch_sizes.get(key, 1), fair_share, len(to_do))
                    yield Batch(self.jobs[key], setting, to_do[:size])
                    to_do, left = to_do[size:], left - size

    def run(self, progress: bool) -> None:
        batches, total = self.batches(), self.store.plan.total_runs
        try:
            with progress_bar(progress, "runs") as show:
                while True:
                    show(self.done / total, f"{self.done:,} of {total:,}")
                    room = max(0, 2 * self.workers.size() - len(self.tasks))
                    with ctrl_c_held_back() as pressed:
                        ready, self.again = [*self.again, *islice(batches, room)], []
                        for batch in ready:
                            self.tasks.submit(batch, execute, batch, self.workers.cancel)
                        if not self.tasks:
                            return
                        if done := self.tasks.next_done(0.1):
                            self.collect(*done, is_stopping=bool(pressed))
        except BaseException as error:
            self.wind_down()
            error.add_note(
                f"The finished runs are in {self.store.folder}. The same call continues."
            )
            raise

    def collect(self, batch: Batch, future: Future[Finished], is_stopping: bool) -> None:
        """While it stops, no run counts as failed: Ctrl-C reaches the objective's programs too."""
        if is_stopping and future.exception():
            return
        if self.skips_errors and (death := future.exception()) and is_death(death):
            if len(batch.runs) == 1:
                self.fail(batch, death)
            else:  # one by one, they show which of them it was
                self.again += [batch._replace(runs=run) for run in batch.runs[:, None]]
            return
        finished = future.result()
        self.doubts = self.doubts or finished.doubts
        if count := len(finished.rows):
            self.store.add(batch.setting, batch.runs[:count], finished.rows, finished.details)
            self.done += count
            fitting = int(count * BATCH_SECONDS / max(finished.seconds, 1e-6))
            self.batch_sizes[batch.setting.key] = max(1, min(fitting, 50 * count, MAX_BATCH))
        if finished.error and not is_stopping:
            self.fail(batch._replace(runs=batch.runs[count:]), finished.error)

    def fail(self, batch: Batch, error: BaseException) -> None:
        """For the first run of the batch."""
        if not self.skips_errors:
            error.add_note('on_error="skip" (--on-error skip) records such a run, and goes on.')
            raise error
        self.store.give_up(batch.setting, int(batch.runs[0]), described(error))
        self.done += 1
        self.again += [batch._replace(runs=batch.runs[1:])] * (len(batch.runs) > 1)

    def wind_down(self) -> None:
        """Only threads can be waited for. An objective in the middle of a slow call is left."""
        deadline = time.monotonic() + (2 if self.workers.cancel else 0)
        with ctrl_c_held_back():
            self.tasks.cancel()
            if self.workers.cancel:
                self.workers.cancel.set()
            while done := self.tasks.next_done(deadline - time.monotonic()):
                if not self.store.is_torn:
                    with suppress(BaseException):  # the first error is the one to report
                        self.collect(*done, is_stopping=True)
