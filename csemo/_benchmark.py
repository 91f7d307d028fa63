"""Rudolph's benchmark, and the limits within which a run on it is exactly the unbounded one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _points
from ._backends import backend_named
from ._checks import integer
from ._contract import IntArray, Point

MAX_A = 10**7
MAX_COORDINATES = 250_000_000
"""Of the whole Pareto set: 2 GB."""
MAX_START_NORM = 2**61
"""Members then stay so far inside int64 that each of them dominates every point outside."""


@dataclass(frozen=True)
class RudolphBenchmark:
    """Minimise |x[0] - a| + s and |x[0] + a| + s, where s = |x[1]| + ... + |x[n - 1]|.

    The Pareto set is the 2a + 1 points (k, 0, ..., 0) with |k| <= a.
    Limits: a <= 10**7, n <= 10**6, and (2a + 1) * n <= 2.5 * 10**8.

    >>> RudolphBenchmark(a=3, n=2)((1, -4))
    (6, 8)
    """

    a: int
    n: int = 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", integer(self.a, "a", 0, MAX_A))
        object.__setattr__(self, "n", integer(self.n, "n", 1, _points.MAX_VARIABLES))
        if (2 * self.a + 1) * self.n > MAX_COORDINATES:
            raise ValueError(
                f"a = {self.a:,} and n = {self.n:,} are too large together: "
                f"(2a + 1) * n must be at most {MAX_COORDINATES:,}"
            )

    def __call__(self, x: Any, *, backend: str = "compiled") -> Any:
        """Two exact ints for a point, or an int64 row for each row of an array of points."""
        if not _points.is_nested(x):
            return backend_named(backend).evaluate(self.a, _points.point(x, "x", self.n))
        try:
            return backend_named(backend).evaluate_many(self.a, _points.matrix(x, "x", self.n))
        except OverflowError:
            raise OverflowError(
                "x has a row whose values are beyond int64: pass it alone for exact ints"
            ) from None

    def pareto_front(self) -> IntArray:
        """The 2a + 1 optimal values, in the order of `Result.F`."""
        first = np.arange(2 * self.a + 1, dtype=np.int64)
        return np.column_stack([first, first[::-1]])

    def pareto_set(self) -> IntArray:
        """The optimal points, row for row with `pareto_front()`."""
        X = np.zeros((2 * self.a + 1, self.n), np.int64)
        X[:, 0] = np.arange(self.a, -self.a - 1, -1)
        return X


def norm(x: Point) -> int:
    return sum(map(abs, x))


def paper_start(n: int, distance: int) -> Point:
    """(0, distance, 0, ...). With one variable, (distance,)."""
    return (0, distance) + (0,) * (n - 2) if n > 1 else (distance,)
