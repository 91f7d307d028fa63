"""A run's progress, for a callback and on the terminal."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, final

from numpy.typing import NDArray

from ._contract import IntArray
from ._result import Result
from ._run import Run


@final
class Progress:
    """What a callback sees. The numbers cost nothing; `X`, `F` and `result()` copy the front."""

    def __init__(self, run: Run, seconds: float) -> None:
        self._run = run
        self.evaluations: int = run.engine.evaluations
        self.iterations: int = run.iterations
        self.discarded: int = run.engine.discarded
        self.size: int = run.engine.size
        self.seconds = seconds
        self._thread: int | None = threading.get_ident()

    def result(self) -> Result:
        """The result so far. Ask for it in the callback itself."""
        if self._thread != threading.get_ident():
            raise RuntimeError("the run moves on: read X, F or result() in the callback itself")
        return self._run.result("in_progress")

    @property
    def X(self) -> IntArray:
        return self.result().X

    @property
    def F(self) -> NDArray[Any]:
        return self.result().F

    def __repr__(self) -> str:
        return f"<Progress: {self.evaluations:,} evaluations, {self.size:,} members>"


Show = Callable[[float | None, str], None]
_SILENT: AbstractContextManager[Show] = nullcontext(lambda share, remark: None)


def progress_bar(shown: bool, title: str) -> AbstractContextManager[Show]:
    """Gives a function that shows the share of work done, if that is known, and a remark."""
    return _rich_bar(title) if shown else _SILENT


@contextmanager
def _rich_bar(title: str) -> Iterator[Show]:
    from rich import console, progress

    with progress.Progress(
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda share, remark: bar.update(
            task, total=None if share is None else 1, completed=share or 0, description=remark
        )
