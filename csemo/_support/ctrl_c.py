"""Keeping Ctrl-C out of code that it must not break off."""

import _signal as signal  # type: ignore[import-not-found]  # `signal` would take 20 times as long
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def ctrl_c_held_back() -> Iterator[list[object]]:
    """Ctrl-C within the block takes effect at its end. The list gets an item for each press."""
    usual = signal.getsignal(signal.SIGINT)
    pressed: list[object] = []
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield pressed
        return
    try:
        signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
        yield pressed
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            usual(signal.SIGINT, None)
