"""Warns when the user's own int64 arithmetic can wrap around."""

import sys
import warnings
from pathlib import Path

import numpy as np

from ._contract import LIMIT, Point
from ._settings import Settings


class IntegerOverflowWarning(RuntimeWarning):
    """An objective that computes in int64 can get points whose squares do not fit int64."""


def can_wrap(settings: Settings, points: list[Point], backend: str) -> bool:
    """True if a step from these points has a chance of 1e-12 to overflow a sum of squares."""
    strides = 16.0 ** np.arange(16)
    likely = settings.step.sf(strides, backend=backend) > 1e-12
    stride = 16 ** int(likely.sum())
    columns = zip(settings.rules.lower, settings.rules.upper, *points, strict=True)
    reach = (min(max(-lower, upper), max(map(abs, at)) + stride) for lower, upper, *at in columns)
    return sum(v * v for v in reach) > LIMIT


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
