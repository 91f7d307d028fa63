"""Hands out the runs that are still to do, and stores what comes back."""

from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from itertools import islice

from csemo._support.progress_bar import progress_bar
from csemo.study._folder.store import Store

from .batch import Batch, Finished, Job, execute
from .workers import Workers

BATCH_SECONDS = 0.2
"""Long enough to hide the cost of a task, and short enough to lose to a crash."""
MAX_BATCH = 20_000


class Runner:
    def __init__(self, store: Store, job: Job, workers: Workers) -> None:
        self.store, self.job, self.workers = store, job, workers
        self.in_flight: dict[Future[Finished], Batch] = {}
        self.batch_sizes: dict[str, int] = {}
        self.done = len(store.outcomes)

    def batches(self) -> Iterator[Batch]:
        """Made as late as possible, since their size follows the time that earlier ones took."""
        for key, setting in self.store.plan.settings.items():
            to_do = self.store.outcomes.to_do(setting)
            while len(to_do):
                fair_share = -(-len(to_do) // self.workers.size())
                size = min(self.batch_sizes.get(key, 1), fair_share)
                yield Batch(self.job, setting, to_do[:size])
                to_do = to_do[size:]

    def run(self, progress: bool) -> None:
        batches, total = self.batches(), self.store.plan.total_runs
        try:
            with progress_bar(progress, "runs") as show:
                while True:
                    show(self.done / total, f"{self.done:,} of {total:,}")
                    room = max(0, 2 * self.workers.size() - len(self.in_flight))
                    for batch in islice(batches, room):
                        future = self.workers.executor.submit(execute, batch, self.workers.cancel)
                        self.in_flight[future] = batch
                    if not self.in_flight:
                        return
                    for future in wait(self.in_flight, 0.2, FIRST_COMPLETED).done:
                        if error := self.collect(future):
                            raise error
        except BaseException as error:
            self.wind_down()
            error.add_note(
                f"The finished runs are in {self.store.folder}. The same call continues."
            )
            raise

    def collect(self, future: Future[Finished]) -> BaseException | None:
        batch, finished = self.in_flight.pop(future), future.result()
        if count := len(finished.rows):
            self.store.add(batch.setting, batch.runs[:count], finished.rows, finished.details)
            self.done += count
            fitting = int(count * BATCH_SECONDS / max(finished.seconds, 1e-6))
            self.batch_sizes[batch.setting.key] = max(1, min(fitting, 50 * count, MAX_BATCH))
        return finished.error

    def wind_down(self) -> None:
        running = [future for future in self.in_flight if not future.cancel()]
        if self.workers.cancel:
            self.workers.cancel.set()
            wait(running, timeout=2)  # an objective in the middle of a slow call is left behind
        for future in running:
            if future.done() and not self.store.is_torn:
                with suppress(BaseException):  # the first error is the one to report
                    self.collect(future)
