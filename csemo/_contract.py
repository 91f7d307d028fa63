"""The plain values that pass between the interface and a backend.

The interface checks them once. A backend trusts them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Point: TypeAlias = tuple[int, ...]
Value: TypeAlias = int | float
Values: TypeAlias = tuple[Value, ...]
IntArray: TypeAlias = NDArray[np.int64]
FloatArray: TypeAlias = NDArray[np.float64]

LIMIT = 2**63 - 1
"""Every coordinate lies in [-LIMIT, LIMIT]."""


class Rules(NamedTuple):
    """Everything but the seed and the start that decides how a run unfolds."""

    n: int
    algorithm: str
    law: str
    parameter: float
    lower: Point
    upper: Point
    resample: bool = False
    maximize: bool | tuple[bool, ...] = False
    a: int | None = None
    """The benchmark's parameter, if the run is to watch for the benchmark's front."""


class Objective(NamedTuple):
    """The user's functions, as an engine calls them."""

    fun: Callable[[Point], Any]
    check: Callable[[Any, Point, int | None], Values]
    """Given what `fun` returned, the point and the expected count: plain values, or an error."""
    violation: Callable[[Point], Value] | None = None
    native: tuple[int, int, int] | None = None
    """If `fun` wraps a C function: its address, its data pointer and its number of objectives."""


class NativeError(Exception):
    """A C objective returned this status, and these values."""

    def __init__(self, status: int, values: tuple[float, ...]) -> None:
        super().__init__(status, values)
        self.status = status
        self.values = values


class Members(NamedTuple):
    """A population, a row for each member."""

    X: IntArray
    F: NDArray[Any]
    """Exact: int64 if that holds all values, float64 if all are floats, otherwise objects."""
    found_at: IntArray | None
    """When each member's objective value entered the population, if that is kept."""
    is_sorted: bool = False
    """True if the rows are known to ascend by F."""


class StreamState(NamedTuple):
    """Where a run stands in its random stream, between two offspring."""

    generators: tuple[int, ...]
    """Four words each for the main, the detail and the spare generator."""
    idle: int
    """The number of offspring that step no position before the next one that does."""
    position: int
    """The first position that this next offspring steps."""


@dataclass
class State:
    """All that an engine needs to go on with a run. The lists are in slot order."""

    stream: StreamState
    evaluations: int
    discarded: int
    first_hit: int | None
    origin_hit: int | None
    points: list[Point]
    values: list[Values]
    found_at: list[int]
    violation: Value | None
    """The least total violation so far, while no point was feasible."""
    stand_ins: list[Point]
    """The parents while the population is empty: the starts, or the least-violating point."""
