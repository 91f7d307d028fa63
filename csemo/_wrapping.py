"""Warns when the user's own int64 arithmetic can wrap around."""

import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

from ._contract import LIMIT
from ._settings import Settings


class IntegerOverflowWarning(RuntimeWarning):
    """An objective that computes in int64 can get points whose squares do not fit int64."""


def can_wrap(reach: Iterable[int]) -> bool:
    """True if the sum of the squares of these coordinates is beyond int64."""
    return sum(v * v for v in reach) > LIMIT


def first_reach(settings: Settings, backend: str) -> list[int]:
    """How far from 0 one step from a start can take each variable, bar a chance of 1e-12."""
    stride = 1
    while stride < LIMIT and settings.step.sf(stride, backend=backend) > 1e-12:
        stride *= 16
    columns = zip(settings.rules.lower, settings.rules.upper, *settings.starts, strict=True)
    return [
        min(max(-lower, upper), max(map(abs, starts)) + stride) for lower, upper, *starts in columns
    ]


def warn_of_wrapping(cause: str) -> None:
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parent):
        frame, level = frame.f_back, level + 1
    warnings.warn(
        f"With {cause}, x is int64, and this run can reach points whose squares overflow int64. "
        "Such arithmetic wraps around silently, and one wrong value can wipe out the front. "
        "Set bounds that keep the arithmetic in range, or compute in floats or Python ints.",
        IntegerOverflowWarning,
        stacklevel=level,
    )
