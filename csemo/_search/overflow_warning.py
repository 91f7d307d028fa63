"""Warns when the user's own int64 arithmetic can wrap around."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from csemo._backends.contract import LIMIT, Parameter, Point, Rules
from csemo._support.user_warnings import warn

from .laws import law_named
from .settings import Settings


class IntegerOverflowWarning(RuntimeWarning):
    """An objective that computes in int64 can get points whose squares do not fit int64."""


@lru_cache(maxsize=16)
def _stride(law: str, parameter: Parameter, backend: str) -> int:
    if (step := law_named(law, parameter)) is None:
        return LIMIT
    likely = step.sf(16.0 ** np.arange(16), backend=backend) > 1e-12
    return 1 << 4 * int(likely.sum())


def can_overflow(rules: Rules) -> bool:
    """False if no sum of squares within the bounds does."""
    ends = zip(rules.lower, rules.upper, strict=True)
    return sum(max(-low, high) ** 2 for low, high in ends) > LIMIT


class OverflowWatch:
    """Warns once, if a step has a chance of 1e-12 to overflow a sum of squares."""

    def __init__(self, cause: str, settings: Settings, backend: str) -> None:
        self.cause, self.rules, self.has_warned = cause, settings.rules, False
        self.stride = _stride(self.rules.law, self.rules.parameter, backend)

    def look_at(self, points: Iterable[Point]) -> None:
        columns = zip(self.rules.lower, self.rules.upper, *points, strict=True)
        reach = (
            min(max(-low, high), max(map(abs, at)) + self.stride) for low, high, *at in columns
        )
        if not self.has_warned and sum(v * v for v in reach) > LIMIT:
            self.has_warned = True
            warn(
                f"With {self.cause}, x is int64, and this run can reach points whose squares "
                "overflow int64. Such arithmetic wraps around silently, and one wrong value can "
                "wipe out the front. Set bounds that keep the arithmetic in range, or compute in "
                "floats or Python ints.",
                IntegerOverflowWarning,
            )
