"""A worker process: it does one task at a time, and can be stopped in the middle of one.

It is a fresh Python that never runs `__main__` again. Tasks travel by cloudpickle, which takes
lambdas and the functions of a notebook.
"""

import codecs
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import IO, Any

from ..failures import WorkerDied, portable, timed_out
from .child import GUARD, child

EXIT_SECONDS = 2.0
"""For an idle worker to close its files and end by itself."""
_START = (
    "import pickle, sys; sys.path[:], sys.argv[:], *given = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve(*given)"
)


class Worker:
    def __init__(self) -> None:
        self.stack, self.is_busy = ExitStack(), False
        reading, writing = os.pipe()
        self.answers = self.stack.enter_context(os.fdopen(reading, "rb"))
        try:
            handle, options = _handed_down(writing)
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            arguments = [sys.executable, "-P", "-u", "-c", _START]
            self.process = self.stack.enter_context(child(arguments, **pipes, **options))
        finally:
            os.close(writing)
        self.helpers = [
            threading.Thread(target=work, daemon=True) for work in (self.forward, self.watch)
        ]
        for helper in self.helpers:
            helper.start()
        self.greeting: bytes | None = pickle.dumps((sys.path, sys.argv, handle, self.process.mark))

    def send(self, message: bytes) -> None:
        assert self.process.stdin
        self.process.stdin.write(message)
        self.process.stdin.flush()

    def forward(self) -> None:
        """What it prints goes wherever our own `print` goes now, a whole line at a time."""
        assert self.process.stdout
        decoder = codecs.getincrementaldecoder("utf-8")("replace")
        with open(os.dup(self.process.stdout.fileno()), "rb") as printed:
            while line := printed.readline(2**16):
                with suppress(Exception):  # it must never wait for a reader
                    print(decoder.decode(line), end="", flush=True)

    def watch(self) -> None:
        """A process that it has forked would keep its pipes open after its death."""
        self.process.wait()
        self.process.kill_family()

    def do(self, work: Callable[..., object], arguments: object, timeout: float | None) -> Any:
        """The clock starts once the task is loaded: an import may take longer than a call."""
        from cloudpickle import dumps

        task, is_late = pickle.dumps(dumps((work, arguments))), threading.Event()

        def stop() -> None:
            is_late.set()
            self.process.kill_family()

        timer = threading.Timer(timeout or 0, stop)
        timer.daemon = self.is_busy = True
        try:
            if self.greeting:
                self.send(self.greeting)
                self.greeting = pickle.load(self.answers)
            self.send(task)
            if (answer := pickle.load(self.answers)) is None:
                if timeout:
                    timer.start()
                answer = pickle.load(self.answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            if timeout and is_late.is_set():
                raise timed_out(timeout) from None
            self.process.kill_family()
            raise WorkerDied(
                "a worker process died: it crashed, was killed or ran out of memory "
                f"(exit status {self.process.returncode})"
            ) from None
        finally:
            timer.cancel()
            if timer.is_alive():
                timer.join()
        self.is_busy = False
        result, error = pickle.loads(answer)
        if error:
            raise error
        return result

    @property
    def has_ended(self) -> bool:
        return self.is_busy or self.process.poll() is not None

    def close(self) -> None:
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()
            self.helpers[1].join(0 if self.is_busy else EXIT_SECONDS)
        self.process.kill_family()
        for helper in self.helpers:
            helper.join(EXIT_SECONDS)
        self.stack.close()


def _handed_down(descriptor: int) -> tuple[int, dict[str, Any]]:
    """What a child calls it, and the options that let it have it."""
    if sys.platform == "win32":
        import msvcrt

        os.set_handle_inheritable(handle := msvcrt.get_osfhandle(descriptor), True)
        start = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})
        return handle, {"startupinfo": start}
    return descriptor, {"pass_fds": [descriptor]}


def serve(handle: int, mark: str) -> None:
    """In the worker."""
    from cloudpickle import dumps

    if sys.platform == "win32":
        import msvcrt

        handle = msvcrt.open_osfhandle(handle, os.O_WRONLY)
    os.set_inheritable(handle, False)
    GUARD.family = mark
    sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    with open(handle, "wb") as answers, open(os.dup(0), "rb") as tasks:
        with open(os.devnull, "rb") as nothing:  # a task that reads its input must not get ours
            os.dup2(nothing.fileno(), 0)
        _answer(answers, None)
        while tasks.peek(1):
            try:
                work, arguments = pickle.loads(pickle.load(tasks))
                _answer(answers, None)
                answer = dumps((work(*arguments), None))
            except BaseException as error:
                answer = dumps((None, portable(error)))
            _answer(answers, answer)


def _answer(answers: IO[bytes], message: bytes | None) -> None:
    """None says that it is ready, or that a task begins."""
    pickle.dump(message, answers)
    answers.flush()
