"""SPEA2, as analysed by Ren, Bian, Li and Qian (arXiv 2406.16116). The members are its archive."""

import math
from functools import cache

from csemo._backends.exact.geometry import Exact, squared_distance

from .base import Generational
from .lots import REMOVAL, SURVIVAL, Lots
from .sorting import Candidates, dominates, fronts


class Spea2(Generational):
    def survivors(self, candidates: Candidates, room: int, lots: Lots) -> list[int]:
        distance = cache(squared_distance)

        def distances(i: int, among: Candidates) -> list[Exact]:
            return sorted(distance(among[i], f) for k, f in among.items() if k != i)

        archive = next(fronts(candidates))
        while len(archive) > room:  # truncation
            nearness = {i: distances(i, archive) for i in archive}
            least = min(nearness.values())
            # Tied values have equally many copies, so these two draws are one uniform draw.
            tied = sorted({archive[i] for i in archive if nearness[i] == least})
            value = lots.pick(REMOVAL, len(archive), tied)
            del archive[max((lots(SURVIVAL, i), i) for i in archive if archive[i] == value)[1]]
        if len(archive) == room:
            return list(archive)

        F = list(candidates.values())
        strength = {u: sum(dominates(u, v) for v in F) for u in set(F)}
        k = min(math.isqrt(self.size + self.shape.offspring), len(F) - 1)

        def fitness(i: int) -> tuple[int, Exact]:
            """The density 1 / (distance + 2) is below 1, so it only parts equal raw fitnesses."""
            raw = sum(strength[u] for u in F if dominates(u, candidates[i]))
            return raw, -distances(i, candidates)[k - 1]

        return sorted(candidates, key=lambda i: (fitness(i), lots(SURVIVAL, i)))[:room]
