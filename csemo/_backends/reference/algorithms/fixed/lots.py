"""Random tie-breaks. Each lot follows from one word and its number, so none depends on another."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from ...rng import MASK

T = TypeVar("T")

SURVIVAL, NICHE, LINE, EXTREME, REMOVAL, ORDER = range(6)
"""What a lot is for. The order of ties in objective j has ORDER + j."""


class Lots(NamedTuple):
    word: int

    def __call__(self, purpose: int, number: int) -> int:
        """A word of the SplitMix64 generator. No two lots are equal."""
        z = self.word + 0x9E3779B97F4A7C15 * (purpose << 32 | number) & MASK
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & MASK
        return z ^ z >> 31

    def pick(self, purpose: int, number: int, tied: Sequence[T]) -> T:
        return tied[self(purpose, number) * len(tied) >> 64]
