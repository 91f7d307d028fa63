"""The random choices of a run: which positions move, by how much, and from which parent."""

from typing import NamedTuple

from csemo._contract import Rules, StreamState

from .rng import Sfc64, generators
from .samplers import Gap, Position, sampler_for


class Move(NamedTuple):
    parent_bits: int
    steps: dict[int, int]
    """The step of each position that takes one."""


class Moves:
    """GSEMO tosses a coin for each position of each offspring in turn, and steps on heads.

    The tails between two heads are drawn as one geometric gap, which is the same law.
    """

    def __init__(self, rules: Rules, seed: int) -> None:
        self.n = rules.n
        self.semo = rules.algorithm == "semo"
        self.steps = sampler_for(rules.law, rules.parameter)
        self.places = Position(self.n) if self.semo else Gap(self.n)
        self.main, self.detail, self.spare = generators(seed)
        first = self.places.draw(self.main.word(), self.detail)
        self.idle, self.position = divmod(first, self.n)

    def next(self) -> Move | None:
        """The next offspring's move, or None if it steps no position."""
        if self.idle:
            self.idle -= 1
            return None
        words, steps, position = [], {}, self.position
        while position < self.n:
            word = self.main.word()
            words.append(word)
            steps[position] = self.steps.step(word, self.detail)
            place = self.places.draw(word, self.detail)
            position = self.n + place if self.semo else position + 1 + place
        self.idle, self.position = divmod(position - self.n, self.n)
        return Move(words[0] >> 32, steps)

    def parent(self, move: Move, size: int) -> int:
        """A slot below `size`, exactly uniform (Lemire's method)."""
        slot, remainder = divmod(move.parent_bits * size, 2**32)
        while remainder < 2**32 % size:
            slot, remainder = divmod((self.spare.word() >> 32) * size, 2**32)
        return slot

    def state(self) -> StreamState:
        words = tuple(w for g in (self.main, self.detail, self.spare) for w in vars(g).values())
        return StreamState(words, self.idle, self.position)

    def restore(self, state: StreamState) -> None:
        words, self.idle, self.position = state
        self.main, self.detail, self.spare = (Sfc64(*words[i : i + 4]) for i in (0, 4, 8))
