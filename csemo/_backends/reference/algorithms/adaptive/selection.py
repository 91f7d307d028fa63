"""The parent of a move: a member that is best under random weights."""

from itertools import pairwise
from typing import NamedTuple

from csemo._backends import tuning
from csemo._backends.contract import Point

from .steps import Draws, total

Keys = tuple[float, ...]
"""Objective values as floats, negated where they are maximised."""
HUGE = 1e305
"""Larger values count as infinite, so that no difference overflows."""


class Rated(NamedTuple):
    x: Point
    keys: Keys


class Aim(NamedTuple):
    """Turns values into one score, of which less is better: their sum, or else the worst."""

    is_sum: bool = True
    origin: Keys = ()
    factor: Keys = ()

    def score(self, keys: Keys | list[float]) -> float:
        scaled = ((v - o) * f for v, o, f in zip(keys, self.origin, self.factor, strict=False))
        terms = [max(-1e30, v) if v < 1e30 else 1e30 for v in scaled]
        return total(terms) if self.is_sum else max(terms) + tuning.TIE_BREAK * total(terms)


class Choice(NamedTuple):
    x: Point
    neighbour: Point
    """The next best."""
    keys: Keys = ()
    aim: Aim = Aim()


def with_extreme(extremes: tuple[Rated, ...], new: Rated) -> tuple[Rated, ...]:
    """An extreme is the best in one objective. The objectives after that one break ties."""
    return tuple(
        new if new.keys[j:] + new.keys[:j] <= old.keys[j:] + old.keys[:j] else old
        for j, old in enumerate(extremes or (new,) * len(new.keys))
    )


def choose(draws: Draws, candidates: list[Rated], sum_chance: float) -> Choice:
    aim = random_aim(draws, candidates, sum_chance)
    best = min(candidates, key=lambda z: aim.score(z.keys))
    others = [z for z in candidates if aim.score(z.keys) > aim.score(best.keys)]
    neighbour = min(others, key=lambda z: aim.score(z.keys), default=best)
    return Choice(best.x, neighbour.x, best.keys, aim)


def random_aim(draws: Draws, candidates: list[Rated], sum_chance: float) -> Aim:
    m = len(candidates[0].keys)
    cuts = [0.0, *sorted(draws.unit() for _ in range(m - 1)), 1.0]
    weights = [
        high - low + tuning.LEAST_WEIGHT for low, high in pairwise(cuts)
    ]  # uniform on the simplex
    is_sum = draws.unit() < sum_chance
    if draws.unit() < tuning.AT_AN_END:  # at one end of the front
        is_sum, end, others = True, draws.below(m), tuning.TIE_BREAK * draws.coin()
        weights = [1.0 if j == end else w * others for j, w in enumerate(weights)]
    elif not is_sum:  # along the ray that the weights point in
        weights = [min(weights) / w for w in weights]
    origin, factor = [], []
    for j, weight in enumerate(weights):
        column = [z.keys[j] for z in candidates if abs(z.keys[j]) < HUGE] or [0.0]
        low = min(column) + 0.0  # never -0.0
        width = (max(column) - low) or abs(low) or 1.0
        origin.append(low if is_sum else low - tuning.BEYOND_IDEAL * width)
        factor.append(weight / width)
    return Aim(is_sum, tuple(origin), tuple(factor))
