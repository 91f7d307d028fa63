"""The points that have been proposed, as one word each."""

import math

from csemo._backends.contract import Point

from ...rng import MASK
from .steps import Box

GOLDEN = 0x9E3779B97F4A7C15


def volume_of(box: Box) -> int | None:
    """The number of points in the box, if a word can count them."""
    volume = math.prod(box.span(j) + 1 for j in range(len(box.lower)))
    return volume if volume <= MASK else None


def _mixed(word: int) -> int:
    """The last step of Vigna's SplitMix64."""
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 & MASK
    word = (word ^ word >> 27) * 0x94D049BB133111EB & MASK
    return word ^ word >> 31


class Visited:
    def __init__(self, box: Box) -> None:
        self.box, self.volume = box, volume_of(box)
        self.keys: dict[int, None] = {}

    def key(self, x: Point) -> int:
        """The point's number in the box. In a larger box it is a hash, which two may share."""
        key = 0
        for j, v in enumerate(x):
            if self.volume:
                key = key * (self.box.span(j) + 1) + v - self.box.lower[j]
            else:
                key = key + _mixed(v + (j + 1) * GOLDEN & MASK) & MASK
        return key + 1 if self.volume else key or 1

    def add(self, x: Point) -> bool:
        """True if the point is new."""
        before = len(self.keys)
        self.keys[self.key(x)] = None
        return len(self.keys) > before

    def first_left(self) -> Point:
        number, x = 0, []
        while number + 1 in self.keys:
            number += 1
        for j in reversed(range(len(self.box.lower))):
            number, offset = divmod(number, self.box.span(j) + 1)
            x.append(self.box.lower[j] + offset)
        return tuple(reversed(x))
