"""Rudolph's benchmark."""

import numpy as np

from csemo._contract import IntArray, Point


def evaluate(a: int, x: Point) -> tuple[int, int]:
    rest = sum(abs(v) for v in x[1:])
    return abs(x[0] - a) + rest, abs(x[0] + a) + rest


def evaluate_many(a: int, X: IntArray) -> IntArray:
    """A row of values for each row of X. OverflowError if a value is beyond int64."""
    return np.array([evaluate(a, x) for x in X.tolist()], np.int64).reshape(-1, 2)
