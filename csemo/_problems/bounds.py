"""The bounds of the variables. No bound passes through a float."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from csemo._backends.contract import LIMIT, Point
from csemo._support.arguments import is_sequence, plain, shown, whole

Side: TypeAlias = ArrayLike | Sequence[float | None] | None
BoundsLike: TypeAlias = Sequence[Side] | ArrayLike
Box: TypeAlias = tuple[Point, Point]
"""The lower and the upper bounds, with the limits of the range for those not given."""

BOUNDS_FORM = "bounds is (lower, upper), each a scalar or one value per variable"


def checked_box(bounds: object, n: int) -> Box:
    if bounds is None:
        return (-LIMIT,) * n, (LIMIT,) * n
    pair = plain(bounds)
    if not is_sequence(pair) or len(pair) != 2:
        raise ValueError(f"{BOUNDS_FORM}, not {shown(bounds)}")
    return _in_order(_side(pair[0], "lower", -1, n), _side(pair[1], "upper", 1, n))


def intersection(box: Box, other: Box) -> Box:
    return _in_order(tuple(map(max, box[0], other[0])), tuple(map(min, box[1], other[1])))


def _in_order(lower: Point, upper: Point) -> Box:
    for i, (low, high) in enumerate(zip(lower, upper, strict=True)):
        if low > high:
            raise ValueError(f"bounds: lower {low} is above upper {high} for variable {i}")
    return lower, upper


def _side(side: object, name: str, sign: int, n: int) -> Point:
    def bound(value: object) -> int:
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
