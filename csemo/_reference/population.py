"""The population update of Algorithm 1, by linear scans."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from csemo._contract import LIMIT, IntArray, Members, Point, Values


class Member(NamedTuple):
    x: Point
    f: Values
    found_at: int


class Population:
    def __init__(self, n: int, maximize: tuple[bool, ...]) -> None:
        self.n = n
        self.maximize = maximize
        self.slots: list[Member] = []

    def __len__(self) -> int:
        return len(self.slots)

    def weakly_dominates(self, u: Values, v: Values) -> bool:
        return all(p >= q if up else p <= q for p, q, up in zip(u, v, self.maximize, strict=True))

    def add(self, f: Values, x: Point, now: int = 0) -> bool:
        """Lines 6 to 8 of Algorithm 1. True if the point is now a member."""
        if any(self.weakly_dominates(z.f, f) and z.f != f for z in self.slots):
            return False
        evicted = [i for i, z in enumerate(self.slots) if self.weakly_dominates(f, z.f)]
        found_at = next((self.slots[i].found_at for i in evicted if self.slots[i].f == f), now)

        # The newcomer takes the lowest free slot. The last members fill the others, top down.
        slots = self.slots.copy()
        if evicted:
            slots[evicted[0]] = Member(x, f, found_at)
        else:
            slots.append(Member(x, f, found_at))
        for i in reversed(evicted[1:]):
            slots[i] = slots[-1]
            slots.pop()
        self.slots = slots
        return True

    def add_if_plain(self, f: Any, x: Any) -> bool | None:
        """The compiled twin adds input that needs no conversion. Here all input is checked."""
        return None

    def add_many(self, F: NDArray[Any], X: IntArray) -> None:
        for f, x in zip(F.tolist(), X.tolist(), strict=True):
            self.add(tuple(f), tuple(x))

    def members(self) -> Members:
        values = [v for z in self.slots for v in z.f]
        dtype: type = object
        if all(isinstance(v, int) and -LIMIT - 1 <= v <= LIMIT for v in values):
            dtype = np.int64
        elif all(isinstance(v, float) for v in values):
            dtype = np.float64
        return Members(
            np.array([z.x for z in self.slots], np.int64).reshape(len(self), self.n),
            np.array(values, dtype).reshape(len(self), len(self.maximize)),
            np.array([z.found_at for z in self.slots], np.int64),
        )
