"""Checks of points and bounds. No coordinate passes through a float."""

import math
from typing import Any

import numpy as np

from ._checks import is_sequence, plain, shown, whole
from ._contract import LIMIT, IntArray, Point

MAX_VARIABLES = 10**6
BOUNDS_FORM = "bounds is (lower, upper), each a scalar or one value per variable"


def point(x: Any, name: str, n: int | None = None) -> Point:
    x = plain(x)
    if not is_sequence(x):
        raise TypeError(f"{name} must be a sequence of integers, not {shown(x)}")
    if n is not None and len(x) != n:
        raise ValueError(f"{name} must have {n} coordinates, not {len(x)}: {shown(x)}")
    if not 1 <= len(x) <= MAX_VARIABLES:
        raise ValueError(f"{name} must have 1 to {MAX_VARIABLES:,} coordinates, not {len(x):,}")
    exact = tuple(x)
    if set(map(type, exact)) != {int}:
        exact = tuple(whole(v, f"{name}[{i}]") for i, v in enumerate(x))
    if max(exact) > LIMIT or min(exact) < -LIMIT:
        raise ValueError(f"{name} has a coordinate beyond the limit of 2**63 - 1: {shown(exact)}")
    return exact


def is_nested(x: Any) -> bool:
    """True for several points, false for one."""
    if isinstance(x, np.ndarray) and x.dtype != object:
        return x.ndim > 1
    x = plain(x)
    return is_sequence(x) and len(x) > 0 and type(x[0]) is not int and is_sequence(plain(x[0]))


def starts(x0: Any, n: int | None = None) -> list[Point]:
    if not is_nested(x0):
        return [point(x0, "x0", n)]
    rows = plain(x0)
    if len(rows) == 0:
        raise ValueError("x0 must hold at least one point")
    n = len(point(rows[0], "x0[0]", n))
    return [point(x, f"x0[{i}]", n) for i, x in enumerate(rows)]


def matrix(X: Any, name: str, n: int | None = None) -> IntArray:
    """Points as the rows of a C-ordered int64 array, which may be the caller's own."""
    if type(X) is np.ndarray and X.dtype.kind == "i" and X.ndim == 2:
        fits = X.shape[1] == n if n is not None else X.shape[1] > 0
        if fits and (X.size == 0 or X.min() >= -LIMIT):
            return np.require(X, np.int64, ["C", "A"])
    rows = plain(X)
    if not is_sequence(rows):
        raise TypeError(f"{name} must be a sequence of points, not {shown(X)}")
    if n is None:
        n = len(point(rows[0], f"{name}[0]")) if len(rows) else 0
    points = [point(x, f"{name}[{i}]", n) for i, x in enumerate(rows)]
    return np.array(points, np.int64).reshape(len(points), n)


def box(bounds: Any, n: int) -> tuple[Point, Point]:
    """The lower and the upper bounds, with the limits of the range for those not given."""
    if bounds is None:
        return (-LIMIT,) * n, (LIMIT,) * n
    pair = plain(bounds)
    if not is_sequence(pair) or len(pair) != 2:
        raise ValueError(f"{BOUNDS_FORM}, not {shown(bounds)}")
    lower, upper = _side(pair[0], "lower", -1, n), _side(pair[1], "upper", 1, n)
    for i, (low, high) in enumerate(zip(lower, upper, strict=True)):
        if low > high:
            raise ValueError(f"bounds: lower {low} is above upper {high} for variable {i}")
    return lower, upper


def _side(side: Any, name: str, sign: int, n: int) -> Point:
    def bound(value: Any) -> int:
        if value is None or (isinstance(value, float | np.floating) and value == sign * math.inf):
            return sign * LIMIT
        exact = whole(value, f"bounds: each {name} bound")
        if sign * exact < -LIMIT:
            raise ValueError(f"bounds: {name} {shown(exact)} is beyond the limit of 2**63 - 1")
        return sign * min(sign * exact, LIMIT)

    side = plain(side)
    if not is_sequence(side):
        return (bound(side),) * n
    if len(side) != n:
        raise ValueError(f"{BOUNDS_FORM}: {name} has {len(side)} values for {n} variables")
    return tuple(map(bound, side))


def require_inside(x: Point, name: str, lower: Point, upper: Point) -> None:
    for i, (low, v, high) in enumerate(zip(lower, x, upper, strict=True)):
        if not low <= v <= high:
            raise ValueError(
                f"{name} is out of bounds: variable {i} is {v}, not in [{low}, {high}] "
                f"({BOUNDS_FORM})"
            )
