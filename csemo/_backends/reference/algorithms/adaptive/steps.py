"""Draws, and arithmetic on coordinates that stops at the bounds.

Nothing here or in the rest of the algorithm needs more than +, -, *, / and the square root, which
every machine rounds alike.
"""

from collections.abc import Iterable
from functools import reduce
from operator import add
from typing import NamedTuple

from csemo._backends.contract import LIMIT, Point

from ...rng import MASK, Sfc64


class Draws(Sfc64):
    def unit(self) -> float:
        return (self.word() >> 11) / 2**53

    def below(self, count: int) -> int:
        return self.word() * count >> 64

    def coin(self) -> bool:
        return self.word() >> 63 == 1

    def log_uniform(self, most: int) -> int:
        """From 1 to `most`, with the same chance for each number of binary digits."""
        least = 1 << self.below(most.bit_length())
        return least + self.below(min(least, most - least + 1))

    def fraction(self, octaves: int) -> float:
        """From 2**-octaves to 1, with the same chance for each doubling."""
        size = 1 + self.unit()
        return size / (2 << self.below(octaves))


class Box(NamedTuple):
    lower: Point
    upper: Point

    def is_closed(self, j: int) -> bool:
        return self.lower[j] != -LIMIT and self.upper[j] != LIMIT

    def span(self, j: int) -> int:
        return self.upper[j] - self.lower[j]

    def shifted(self, j: int, v: int, by: float) -> int:
        return towards(v, self.upper[j] if by > 0 else self.lower[j], whole(abs(by) + 0.5))

    def pushed(self, draws: Draws, j: int, v: int, amount: int) -> int:
        """Up or down at random, but away from a bound that v is on."""
        up = v == self.lower[j] or (draws.coin() and v != self.upper[j])
        return towards(v, self.upper[j] if up else self.lower[j], amount)

    def anywhere(self, draws: Draws, j: int) -> int:
        return self.lower[j] + draws.below(self.span(j) + 1)


def towards(v: int, end: int, amount: int) -> int:
    return min(v + amount, end) if v < end else max(v - amount, end)


def whole(size: float) -> int:
    """Rounded down. NaN counts as too large."""
    return int(size) if size < 2.0**64 else MASK


def total(terms: Iterable[float]) -> float:
    """From left to right. Python's own `sum` rounds otherwise since version 3.12."""
    return reduce(add, terms, 0.0)
