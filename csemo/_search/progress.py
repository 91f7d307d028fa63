"""A callback's view of a run."""

import threading
from collections.abc import Callable
from typing import final

from csemo._backends.contract import ValueArray
from csemo._results.result import Result

from .run import Run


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
        return self._result(with_history=True)

    def _result(self, with_history: bool) -> Result:
        if self._thread != threading.get_ident():
            raise RuntimeError("the run moves on: read X, F or result() in the callback itself")
        return self._run.result("in_progress", with_history)

    @property
    def X(self) -> ValueArray:
        return self._result(with_history=False).X

    @property
    def F(self) -> ValueArray:
        return self._result(with_history=False).F

    def __repr__(self) -> str:
        return f"<Progress: {self.evaluations:,} evaluations, {self.size:,} members>"


Callback = Callable[[Progress], object]
