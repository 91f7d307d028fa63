"""Runs a program to its end, and keeps the end of what it prints."""

import os
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, Self

from ..failures import timed_out
from .child import child

MAX_LINE = 2**22
QUOTED = 350
"""Characters of each stream, in an error."""
PAUSE = 0.05


class Printed(NamedTuple):
    status: int
    last_line: str | None
    """The last on stdout that is not blank. None if it is too long."""
    ending: str
    """A sentence that quotes the end of both streams."""


def run_program(
    arguments: Sequence[str], timeout: float | None, is_cancelled: Callable[[], bool]
) -> Printed:
    streams = {"stdin": subprocess.DEVNULL}
    with (
        _Tail() as out,
        _Tail() as err,
        child(arguments, **streams, stdout=out.writing, stderr=err.writing) as process,
    ):
        started, is_late = time.monotonic(), False
        waiter = threading.Thread(target=process.wait, daemon=True)  # `wait(timeout)` only polls
        waiter.start()
        while waiter.is_alive() and not is_late:
            waiter.join(PAUSE)
            if is_cancelled():
                raise InterruptedError("the run has been stopped")
            is_late = (
                waiter.is_alive() and timeout is not None and time.monotonic() - started > timeout
            )
        if is_late:
            process.kill_family()
    quotes = [
        f"{name} ends: {tail.quote()}"
        for name, tail in (("stdout", out), ("stderr", err))
        if tail.kept.strip()
    ]
    ending = f"Its {' Its '.join(quotes)}" if quotes else "It printed nothing."
    if timeout and is_late:
        raise timed_out(timeout, f". {ending}")
    return Printed(process.returncode, out.last_line(), ending)


class _Tail:
    """A pipe, and the last bytes that came through it."""

    def __enter__(self) -> Self:
        self.reading, self.writing = os.pipe()
        self.kept, self.has_lost = bytearray(), False
        # A process that the program leaves behind keeps the pipe open, so the end needs a mark.
        self.end_mark = os.urandom(16).hex().encode()
        self.reader = threading.Thread(target=self.read, daemon=True)
        self.reader.start()
        return self

    def __exit__(self, *raised: object) -> None:
        with suppress(OSError), open(self.writing, "wb") as pipe:
            pipe.write(self.end_mark)
        self.reader.join()

    def read(self) -> None:
        with open(self.reading, "rb", buffering=0) as pipe:
            while chunk := pipe.read(2**16):
                self.kept += chunk
                end = self.kept.find(self.end_mark, max(0, len(self.kept) - len(chunk) - 32))
                if end >= 0:
                    del self.kept[end:]
                    return
                if len(self.kept) > 2 * MAX_LINE:
                    del self.kept[:-MAX_LINE]
                    self.has_lost = True

    def last_line(self) -> str | None:
        """A carriage return begins a line too, as after a progress bar."""
        text = self.kept.rstrip()
        start = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
        if len(text) - start > MAX_LINE or (self.has_lost and not start):
            return None
        return text[start:].decode("utf-8-sig", "replace").strip()

    def quote(self) -> str:
        text = repr(self.kept.strip()[-QUOTED:].decode("utf-8", "replace"))
        is_cut = len(self.kept.strip()) > QUOTED or len(text) > QUOTED + 2
        return f"{text[0]}...{text[1:][-QUOTED:]}" if is_cut else text
