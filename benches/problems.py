"""Three problems whose exact fronts are known."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import moocore
import numpy as np


class Problem(NamedTuple):
    name: str
    fun: Callable[[Any], tuple[Any, Any]]
    """Takes a point, or an array with a column for each point."""
    constraint: Callable[[Any], Any] | None
    lower: int
    upper: int
    unbounded: bool
    """csemo gets no bounds then. NSGA-II needs its box."""
    x0: tuple[int, ...]
    front: np.ndarray


def minimal(F: np.ndarray) -> np.ndarray:
    return F[moocore.is_nondominated(F)]


def gear_train() -> Problem:
    def fun(x: Any) -> tuple[Any, Any]:
        return abs(6.931 - x[2] * x[3] / (x[0] * x[1])), np.max(x, axis=0)

    every_point = np.indices((49,) * 4).reshape(4, -1) + 12
    front = minimal(np.column_stack(fun(every_point)))
    return Problem("gear train", fun, None, 12, 60, False, (36,) * 4, front)


def knapsack() -> Problem:
    """Up to 5 copies of each of 15 items, two profits, and room for half of the whole weight."""
    weight, first, second = np.random.default_rng(0).integers(5, 50, (3, 15))
    capacity = 5 * int(weight.sum()) // 2
    states = np.zeros((1, 3), np.int64)  # weight and negated profits, by dynamic programming
    for item in np.column_stack([weight, -first, -second]):
        states = np.vstack([states + copies * item for copies in range(6)])
        states = minimal(states[states[:, 0] <= capacity])
    return Problem(
        "bounded knapsack",
        lambda x: (-first @ x, -second @ x),
        lambda x: weight @ x - capacity,
        *(0, 5, False, (0,) * 15),
        minimal(states[:, 1:]),
    )


def spheres() -> Problem:
    near, far = (3, -8, 20, 0, 11), (13, 2, 12, 6, 5)

    def fun(x: Any) -> tuple[Any, Any]:
        return tuple(
            sum((v - c) ** 2 for v, c in zip(x, centre, strict=True)) for centre in (near, far)
        )

    # A coordinate outside the two centres' range improves both objectives by moving inside.
    between = itertools.product(
        *(range(min(pair), max(pair) + 1) for pair in zip(near, far, strict=True))
    )
    front = minimal(np.column_stack(fun(np.array(list(between)).T)))
    x0 = (900_000, -700_000, 800_000, -600_000, 500_000)
    return Problem("shifted spheres", fun, None, -(10**6), 10**6, True, x0, front)
