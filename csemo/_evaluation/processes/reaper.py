"""Ends a process with every process that it has started.

As a script, it is the guard: it does that for each process that it is told of, once its parent has
gone. A worker cannot be left to do so itself, since it may be in C code that never lets go of the
GIL. The guard has to start quickly, so this file imports nothing but the standard library.
"""

import os
import signal
import sys
from contextlib import suppress

ROUNDS = 20
"""A process may start another while it is being looked for."""


def variable(mark: str) -> str:
    """Of the environment. A process hands it down, so it shows who belongs to its family."""
    return f"CSEMO_FAMILY_{mark}_"


def folder(mark: str) -> str:
    """For a family's work files."""
    import tempfile

    return os.path.join(tempfile.gettempdir(), f"csemo-{mark}")


def kill_family(pid: int | None, mark: str) -> None:
    """`pid` leads a session, and has the variable of this mark. The family's folder goes too."""
    import shutil

    _kill(pid, mark)
    shutil.rmtree(folder(mark), ignore_errors=True)


def _kill(pid: int | None, mark: str) -> None:
    if sys.platform == "win32":
        import subprocess

        if pid:
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(pid)], capture_output=True)
        return
    # All are stopped before any is killed. A parent that saw its child die would report that.
    stopped: set[int] = set()
    for _ in range(ROUNDS):
        members = _family(pid, variable(mark).encode()) - stopped
        for member in members:
            with suppress(OSError):
                os.kill(member, signal.SIGSTOP)
        if not members:
            break
        stopped |= members
    for member in stopped:
        with suppress(OSError):
            os.kill(member, signal.SIGKILL)
    with suppress(OSError):  # all that can be done without /proc
        if pid:
            os.killpg(pid, signal.SIGKILL)


def _family(pid: int | None, mark: bytes) -> set[int]:
    """Those in the session, those with the mark, and the descendants of both."""
    members, children = [], dict[int, list[int]]()
    for name in filter(str.isdigit, os.listdir("/proc") if os.path.isdir("/proc") else ()):
        with suppress(OSError, ValueError):
            _, parent, _, session, *_ = _read(name, "stat").rpartition(b")")[2].split()
            children.setdefault(int(parent), []).append(int(name))
            if int(session) == pid or mark in _read(name, "environ"):
                members.append(int(name))
    for member in members:
        members += children.pop(member, ())
    return set(members)


def _read(pid: str, name: str) -> bytes:
    with open(f"/proc/{pid}/{name}", "rb") as file:
        return file.read()


def guard() -> None:
    """A line has a mark; then the pid once that is known, or a dash once it has ended."""
    watched: dict[str, str] = {}
    for line in sys.stdin:
        mark, _, watched[mark] = line.strip().partition(" ")
        if watched[mark] == "-":
            del watched[mark]
    for mark, pid in reversed(watched.items()):  # a program ends before its folder goes
        kill_family(int(pid) if pid else None, mark)


if __name__ == "__main__":
    guard()
