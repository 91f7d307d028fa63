"""Algorithm 1 on Rudolph's benchmark, making only the offspring that might change the population.

A *ticket* is a parent, a position and a sign. In an iteration each has the chance 1 / (2nN) to be
the parent, and a step that it takes. Every offspring that matters uses a ticket of `Tickets`, so
all other iterations are only counted. docs/skipping.md has the argument.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from csemo._backends.contract import AlgorithmState, Point, Rules
from csemo._support.arguments import integer, integers

from ..rng import below, from_words, generators, words_of
from ..samplers import Gap, sampler_for, sign_of
from ..search import Search
from ..waiting import waiting_time
from .base import Algorithm

Step = tuple[int, int]
"""A sign and a size. A step of size 0 has a sign too."""
LONE = 0, 0
"""The ticket for a unit step of x[0], either way, while no other position steps."""


class Tickets(NamedTuple):
    """Of one population."""

    a: int
    n: int
    is_lean: bool
    """For GSEMO with unit steps, and n > 1."""
    covered: list[int]
    """x[0] of the members on the front."""
    uncovered: list[int]
    off: list[Point]
    """The other members."""

    @property
    def width(self) -> int:
        """The tickets of a member off the front. One with few non-zero coordinates has blanks."""
        most = 1 if self.n == 2 else max((len(nonzero(x)) for x in self.off), default=0)
        return (1 if self.is_lean else 2) + most

    @property
    def landings(self) -> list[int]:
        """Where a member on the front has to step: to a gap, or not too far beyond an end."""
        left, right = min(self.covered, default=-self.a), max(self.covered, default=self.a)
        under, over = range(1, left + self.a + 1), range(1, self.a - right + 1)
        return self.uncovered + [-self.a - t for t in under] + [self.a + t for t in over]

    @property
    def total(self) -> int:
        return len(self.off) * self.width + 2 * min(len(self.covered), len(self.landings))

    @property
    def chance(self) -> float:
        """That an iteration has one."""
        return self.total / (2 * self.n * (len(self.covered) + len(self.off)))

    def of_member(self, x: Point) -> list[tuple[int, int]]:
        """Positions and signs: those of x[0], and then other coordinates towards zero."""
        towards_zero = [(j, -1 if v > 0 else 1) for j, v in enumerate(x)]
        first = [(0, 1), (0, -1)]
        if self.is_lean:
            first = [towards_zero[0] if abs(x[0]) > self.a else LONE]
        return first + [towards_zero[j] for j in nonzero(x)]

    def of_front(self, number: int, size: int) -> int | None:
        """The new x[0]. Where landings are fewer than parents, the step is drawn backwards."""
        index, step = number // 2, -size if number % 2 else size
        if len(landings := self.landings) < len(self.covered):
            return landings[index] if landings[index] - step in self.covered else None
        first = self.covered[index] + step
        return None if max(-self.a, min(first, self.a)) in self.covered else first

    def offspring(
        self, x: Point, position: int, step: Step, others: dict[int, Step]
    ) -> Point | None:
        """None if it uses an earlier ticket of x too: it counts under that one alone."""
        if any(j < position and (j, sign) in self.of_member(x) for j, (sign, _) in others.items()):
            return None
        steps = {position: step, **others}
        return tuple(v + math.prod(steps.get(j, (0, 0))) for j, v in enumerate(x))


def nonzero(x: Point) -> list[int]:
    return [j for j in range(1, len(x)) if x[j]]


class Skipping(Algorithm):
    def __init__(self, rules: Rules, seed: int, starts: Sequence[Point]) -> None:
        self.n, self.one_position = rules.n, rules.algorithm == "semo"
        self.sizes, self.gaps = sampler_for(rules.law, rules.parameter), Gap(1 / rules.n)
        self.main, self.detail, self.spare = generators(seed)
        self.idle = -1
        """The iterations before the next ticket, or -1 if that is still to be drawn."""

    def pass_time(self, search: Search, tickets: Tickets, limit: int) -> bool:
        """Count the iterations before the next ticket. False if the limit comes first."""
        if self.idle < 0:
            self.idle = waiting_time(tickets.chance, self.main.word(), self.detail)
        passed = min(self.idle, limit - search.evaluations)
        search.evaluations += passed
        self.idle -= passed
        return search.evaluations < limit

    def candidate(self, tickets: Tickets) -> Point | None:
        word, self.idle = self.main.word(), -1
        number = below(tickets.total, word >> 32, self.spare)
        size, (member, own) = (
            self.sizes.draw(word >> 16, self.detail),
            divmod(number, tickets.width),
        )
        if member >= len(tickets.off):
            first = tickets.of_front(number - len(tickets.off) * tickets.width, size)
            if first is None:
                return None
            landed = (first,) + (0,) * (self.n - 1)
            return tickets.offspring(landed, 0, (1, 0), self.other_steps(0, word))
        its = tickets.of_member(x := tickets.off[member])
        if own >= len(its):
            return None
        if its[own] == LONE:
            return (x[0] + sign_of(word), *x[1:]) if self.stays_alone(word) else None
        position, sign = its[own]
        return tickets.offspring(x, position, (sign, size), self.other_steps(position, word))

    def stays_alone(self, word: int) -> bool:
        """One ticket stands for two, so this has twice the chance that no other position steps.

        That chance is 1/2 at most. So it is doubled if the gap's uniform number is kept below 1/2.
        """
        return self.n == 2 or self.gaps.draw(word & ~(1 << 11), self.detail) >= self.n - 1

    def other_steps(self, position: int, word: int) -> dict[int, Step]:
        """GSEMO's coins for the other positions. Each word gives the gap before the next step."""
        others = [] if self.one_position else [j for j in range(self.n) if j != position]
        steps = {}
        while others and (others := others[self.gaps.draw(word, self.detail) :]):
            word = self.main.word()
            steps[others.pop(0)] = sign_of(word), self.sizes.draw(word >> 16, self.detail)
        return steps

    def propose(self, search: Search) -> Point | None:
        raise NotImplementedError("a skipping run hands out no points")

    def state(self) -> AlgorithmState:
        words = words_of(self.main, self.detail, self.spare)
        return {"generators": words, "idle": self.idle}

    def restore(self, state: AlgorithmState) -> None:
        words, self.idle = state["generators"], state["idle"]
        self.main, self.detail, self.spare = from_words(words)

    @staticmethod
    def checked_state(stored: Mapping[str, object], rules: Rules, m: int) -> AlgorithmState:
        return {
            "generators": integers(stored["generators"], "generators", 12, 0, 2**64 - 1),
            "idle": integer(stored["idle"], "idle", -1, 10**13 if m else -1),
        }
