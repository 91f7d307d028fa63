"""More problems that are kept out of all tuning: pymoo's on a grid, and some from planning."""

import math
import random
from functools import lru_cache

import numpy as np
from pymoo.problems import get_problem

from .case import Case, Point, cube, dot

GRID = 1000


def from_pymoo(name: str, **sizes: int) -> Case:
    """Each range is cut into equal steps. The start is random, since the middle is often best."""
    problem = get_problem(name.lower(), **sizes)

    @lru_cache(1)
    def evaluate(x: Point) -> list[np.ndarray]:
        reals = problem.xl + (problem.xu - problem.xl) * np.array(x) / GRID
        both: list[np.ndarray] = problem.evaluate(reals, return_values_of=["F", "G"])
        return both

    def fun(x: Point) -> list[float]:
        return list(map(float, evaluate(x)[0]))

    def constraints(x: Point) -> list[float]:
        return list(map(float, evaluate(x)[1]))

    n, draw = problem.n_var, random.Random(name)
    start = tuple(draw.randint(0, GRID) for _ in range(n))
    limits = constraints if problem.n_ieq_constr else None
    return Case(name, problem.n_obj, fun, *cube(n, 0, GRID), limits, start)


def portfolio() -> Case:
    """Lots of twelve shares that follow one market, within a budget: variance against gain."""
    draw = random.Random(21).uniform
    prices, betas = [draw(20, 200) for _ in range(12)], [draw(0.3, 1.6) for _ in range(12)]
    risks, gains = [draw(0.1, 0.4) for _ in prices], [0.05 * b + draw(0, 0.04) for b in betas]

    def fun(x: Point) -> tuple[float, float]:
        held = [lots * price for lots, price in zip(x, prices, strict=True)]
        own = sum((value * risk) ** 2 for value, risk in zip(held, risks, strict=True))
        return (0.15 * dot(held, betas)) ** 2 + own, -dot(held, gains)

    def constraints(x: Point) -> list[float]:
        return [dot(x, prices) - 10_000]

    return Case("portfolio", 2, fun, *cube(12, 0, 500), constraints, (0,) * 12, "upper")


def depots() -> Case:
    """Which of 30 sites to open: their cost against the way from 60 towns to the nearest."""
    draw = np.random.default_rng(22)
    sites, towns, costs = draw.random((30, 2)), draw.random((60, 2)), draw.integers(10, 40, 30)
    ways = np.linalg.norm(sites[:, None] - towns, axis=2)

    def fun(x: Point) -> tuple[float, float]:
        is_open = np.array(x, bool)
        return float(costs[is_open].sum()), float(ways[is_open].min(axis=0).sum())

    return Case("depots", 2, fun, *cube(30, 0, 1), lambda x: [1 - sum(x)], (1,) * 30)


def shifts() -> Case:
    """How many begin an 8-hour shift at each of 24 hours: wages against squared shortage."""
    needs = [round(30 - 20 * math.cos(h / 3.82) + 8 * math.sin(h / 1.27)) for h in range(24)]
    wages = [8 + sum(0.5 for h in range(k, k + 8) if not 6 <= h % 24 < 20) for k in range(24)]

    def fun(x: Point) -> tuple[float, float]:
        present = [sum(x[h - k] for k in range(8)) for h in range(24)]
        short = [max(0, need - there) for need, there in zip(needs, present, strict=True)]
        return dot(wages, x), dot(short, short)

    return Case("shifts", 2, fun, *cube(24, 0, 40), None, (5,) * 24, "upper")


def machines() -> Case:
    """One of five machines for each of 20 jobs: the last finish against the energy."""
    draw = random.Random(23).randint
    hours = [[draw(20, 60) / speed for speed in (1, 1.5, 2, 2.5, 3)] for _ in range(20)]

    def fun(x: Point) -> tuple[float, float]:
        loads = [0.0] * 5
        for job, machine in zip(hours, x, strict=True):
            loads[machine] += job[machine]
        return max(loads), dot(loads, (1, 2.25, 4, 6.25, 9))

    return Case("machines", 2, fun, *cube(20, 0, 4))


CASES = [
    from_pymoo("BNH"),
    from_pymoo("TNK"),
    from_pymoo("Carside"),
    from_pymoo("MW3"),
    from_pymoo("ZDT4"),
    from_pymoo("ZDT6"),
    from_pymoo("WFG4", n_var=8, n_obj=3),
    from_pymoo("WFG9", n_var=8, n_obj=2),
    portfolio(),
    depots(),
    shifts(),
    machines(),
]
