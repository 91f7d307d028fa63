"""Laws on the natural numbers, each sampled by a search of its tail function."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from functools import lru_cache
from itertools import accumulate

import numpy as np

from csemo._backends.contract import LIMIT, FloatArray, IntArray, Parameter, Table

from .rng import Sfc64, Uniform, generators

BEYOND = 54 * 2048
"""The last cell. It holds all sizes from 2**64 on."""

SERIES_FROM = 256
BERNOULLI = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000)
"""B(2j) / (2j)! for j = 1, ..., 6."""


def cell_start(cell: int) -> int:
    """Sizes below 4096 have a cell each. From there on, 2048 cells share each power of two."""
    return cell if cell < 4096 else (2048 + cell % 2048) << (cell // 2048 - 1)


def sign_of(word: int) -> int:
    return -1 if word >> 31 & 1 else 1


class Sampler(ABC):
    """The law of a size S."""

    prefix_bits = 12

    @abstractmethod
    def tail(self, k: float) -> float:
        """P(S >= k), for k >= 1."""

    @abstractmethod
    def decay(self, start: int, offset: int) -> float:
        """P(S = start + offset) / P(S = start)."""

    def draw(self, bits: int, detail: Sfc64) -> int:
        """Invert the tail to find the cell, then find the place in it by rejection."""
        u = Uniform(detail, bits % 2**self.prefix_bits, self.prefix_bits)

        def too_far(cell: int) -> bool:
            return cell > BEYOND or not u < self.tail(float(cell_start(cell)))

        end = 1
        while not too_far(end):
            end *= 2
        cell = bisect_left(range(end), True, lo=end // 2 + 1, key=too_far) - 1
        start = cell_start(cell)
        width = cell_start(cell + 1) - start
        if width == 1 or cell == BEYOND:
            return start
        while True:
            offset = detail.word() * width >> 64
            if Uniform(detail) < self.decay(start, offset):
                return start + offset


class StepSampler(Sampler):
    """The law of a symmetric step Z, through its size S = |Z|."""

    prefix_bits = 14

    @abstractmethod
    def mass(self, k: float) -> float:
        """P(Z = k), for k >= 0."""

    def step(self, word: int, detail: Sfc64) -> int:
        return sign_of(word) * self.draw(word >> 16, detail)

    def sample(self, count: int, seed: int) -> IntArray:
        main, detail, _ = generators(seed)
        steps = (self.step(main.word(), detail) for _ in range(count))
        return np.fromiter((max(-LIMIT, min(z, LIMIT)) for z in steps), np.int64, count)

    def tails(self, sizes: FloatArray) -> FloatArray:
        return np.array([self.tail(k) for k in sizes.tolist()], np.float64)

    def masses(self, sizes: FloatArray) -> FloatArray:
        return np.array([self.mass(k) for k in sizes.tolist()], np.float64)


class Unit(StepSampler):
    def mass(self, k: float) -> float:
        return 0.5 if k == 1 else 0.0

    def tail(self, k: float) -> float:
        return 1.0 if k <= 1 else 0.0

    def decay(self, start: int, offset: int) -> float:
        return 0.0


class Geometric(StepSampler):
    def __init__(self, q: float) -> None:
        self.q = q
        self.log_p = math.log1p(-q)

    def mass(self, k: float) -> float:
        return self.q / (2 - self.q) * math.exp(k * self.log_p)

    def tail(self, k: float) -> float:
        return min(1.0, 2 / (2 - self.q) * math.exp(k * self.log_p))

    def decay(self, start: int, offset: int) -> float:
        return math.exp(offset * self.log_p)


class Zeta(StepSampler):
    def __init__(self, beta: float) -> None:
        self.beta = beta
        self.zeta = hurwitz(beta, 1.0)

    def mass(self, k: float) -> float:
        return math.pow(k, -self.beta) / (2 * self.zeta) if k else 0.0

    def tail(self, k: float) -> float:
        return hurwitz(self.beta, k) / self.zeta

    def decay(self, start: int, offset: int) -> float:
        return math.pow(float(start) / float(start + offset), self.beta)


class Tabled(StepSampler):
    def __init__(self, table: Table) -> None:
        self.sizes, self.weights = zip(*table, strict=True)
        self.beyond = [*accumulate(reversed(self.weights), initial=0.0)][::-1]

    def mass(self, k: float) -> float:
        weight = self.weights[self.sizes.index(k)] if k in self.sizes else 0.0
        return weight / self.beyond[0] / (2 if k else 1)

    def tail(self, k: float) -> float:
        return self.beyond[bisect_left(self.sizes, k)] / self.beyond[0]

    def decay(self, start: int, offset: int) -> float:
        raise AssertionError("each size of a table has a cell of its own")

    def draw(self, bits: int, detail: Sfc64) -> int:
        u = Uniform(detail, bits % 2**self.prefix_bits, self.prefix_bits)
        too_far = bisect_left(self.sizes, True, lo=1, key=lambda k: not u < self.tail(k))
        return int(self.sizes[too_far - 1])


@lru_cache(maxsize=2**14)
def hurwitz(beta: float, k: float) -> float:
    """The sum of j**-beta over j >= k: the far terms by Euler-Maclaurin, then the near ones."""
    far = max(k, float(SERIES_FROM))
    total = math.pow(far, 1 - beta)
    if total > 0:
        terms, rising = [], beta
        for j, bernoulli in enumerate(BERNOULLI):
            terms.append(bernoulli * rising)
            rising *= (beta + (2 * j + 1)) * (beta + (2 * j + 2))
        inverse, series = 1 / far, 0.0
        for term in reversed(terms):
            series = (series + term) * (inverse * inverse)
        total *= 1 / (beta - 1) + (0.5 * inverse + series)
    for j in reversed(range(int(min(k, far, SERIES_FROM)), SERIES_FROM)):
        total += math.pow(j, -beta)
    return total


class Gap(Sampler):
    """GSEMO: how many positions stay as they are before the next one is stepped."""

    def __init__(self, rate: float) -> None:
        self.log_p = math.log1p(-rate) if rate < 1 else -math.inf

    def tail(self, k: float) -> float:
        return math.exp(k * self.log_p)

    def decay(self, start: int, offset: int) -> float:
        return math.exp(offset * self.log_p)


class Position(Sampler):
    """SEMO: the one position that is stepped."""

    def __init__(self, n: int) -> None:
        self.n = n

    def tail(self, k: float) -> float:
        return max(0.0, (self.n - k) / self.n)

    def decay(self, start: int, offset: int) -> float:
        return 1.0 if start + offset < self.n else 0.0


def sampler_for(law: str, parameter: Parameter) -> StepSampler:
    if isinstance(parameter, tuple):
        return Tabled(parameter)
    if law == "unit":
        return Unit()
    return Geometric(parameter) if law == "geometric" else Zeta(parameter)
