"""Problems that had no say in the design of the adaptive algorithm. Keep them out of any tuning."""

import itertools
import math
import random

from .case import Case, Point, cube, dot
from .tuning import knapsack, random_table


def two_bar_truss() -> Case:
    """Volume against stress. Sections are in mm², and the height is in mm."""

    def fun(x: Point) -> tuple[float, float]:
        first, second, height = x[0] / 1e6, x[1] / 1e6, x[2] / 1000
        long, short = math.hypot(4, height), math.hypot(1, height)
        return first * long + second * short, max(20 * long / first, 80 * short / second) / height

    lower, upper = (1, 1, 1000), (10_000, 10_000, 3000)
    return Case("two-bar truss", 2, fun, lower, upper, lambda x: [fun(x)[1] / 1e5 - 1])


def disc_brake() -> Case:
    """Mass against stopping time. Radii are in tenths of a millimetre."""

    def sizes(x: Point) -> tuple[float, float]:
        inner, outer = x[0] / 10, x[1] / 10 + 1e-9
        return outer**2 - inner**2, outer**3 - inner**3

    def fun(x: Point) -> tuple[float, float]:
        squares, cubes = sizes(x)
        return 4.9e-5 * squares * (x[3] - 1), 9.82e6 * squares / (x[2] * x[3] * cubes)

    def constraints(x: Point) -> list[float]:
        (squares, cubes), force, faces = sizes(x), x[2], x[3]
        return [
            1 - (x[1] - x[0]) / 200,
            (faces + 1) / 12 - 1,
            force / (3.14 * squares) / 0.4 - 1,
            2.22e-3 * force * cubes / squares**2 - 1,
            1 - 2.66e-2 * force * faces * cubes / squares / 900,
        ]

    return Case("disc brake", 2, fun, (550, 750, 1000, 2), (800, 1100, 3000, 20), constraints)


def kursawe() -> Case:
    def fun(x: Point) -> tuple[float, float]:
        reals = [v / 1000 for v in x]
        first = sum(-10 * math.exp(-0.2 * math.hypot(*pair)) for pair in itertools.pairwise(reals))
        return first, sum(abs(v) ** 0.8 + 5 * math.sin(v**3) for v in reals)

    return Case("Kursawe", 2, fun, *cube(3, -5000, 5000), start=(4000, -3000, 2500))


def dtlz7() -> Case:
    """A front in four pieces."""

    def fun(x: Point) -> tuple[float, float, float]:
        a, b, height = x[0] / 200, x[1] / 200, 2 + 9 * sum(x[2:]) / 2000
        return a, b, 3 * height - sum(v * (1 + math.sin(3 * math.pi * v)) for v in (a, b))

    return Case("DTLZ7", 3, fun, *cube(12, 0, 200))


def redundancy() -> Case:
    """Six stages in series, each with three kinds of parts in parallel: failure, cost, weight."""
    draw = random.Random(11)
    fails = [draw.uniform(0.05, 0.35) for _ in range(18)]
    costs = [round(draw.uniform(0.5, 1.5) / p) for p in fails]
    weights = [draw.randint(2, 9) for _ in fails]

    def fun(x: Point) -> tuple[float, float, float]:
        chances = [p**k for p, k in zip(fails, x, strict=True)]
        hazard = -sum(math.log1p(-math.prod(chances[i : i + 3])) for i in range(0, 18, 3))
        return math.log(hazard), dot(costs, x), dot(weights, x)

    def constraints(x: Point) -> list[int]:
        counts = [sum(x[i : i + 3]) for i in range(0, 18, 3)]
        return [1 - k for k in counts] + [k - 8 for k in counts]

    return Case("redundancy", 3, fun, *cube(18, 0, 8), constraints, (1,) * 18, "upper")


def lot_sizes() -> Case:
    """Order sizes and safety stocks of six goods in one store: cost against shortages."""
    draw = random.Random(12).uniform
    goods = [(draw(500, 9000), draw(20, 200), draw(0.5, 6), draw(10, 120)) for _ in range(6)]

    def fun(x: Point) -> tuple[float, float]:
        cost = short = 0.0
        for (demand, order, holding, sd), lot, stock in zip(goods, x[:6], x[6:], strict=True):
            z = stock / sd
            loss = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * math.erfc(z / 2**0.5) / 2
            cost += order * demand / lot + holding * (lot / 2 + stock)
            short += demand / lot * sd * loss
        return cost, short

    lower, upper, start = (1,) * 6 + (0,) * 6, (3000,) * 12, (100,) * 6 + (0,) * 6
    return Case("lot sizes", 2, fun, lower, upper, lambda x: [sum(x) - 4500], start, "upper")


def valley() -> Case:
    """Rosenbrock's curved valley against the distance to a point outside it."""

    def fun(x: Point) -> tuple[float, float]:
        reals = [v / 100 for v in x]
        along = sum(100 * (b - a * a) ** 2 + (1 - a) ** 2 for a, b in itertools.pairwise(reals))
        return along, math.dist(reals, (-1, 0.5, 2, -0.5, 1))

    start = 1500, -900, 1900, -1700, 600
    return Case("Rosenbrock's valley", 2, fun, *cube(5, -2000, 2000), None, start, "both")


CASES = [
    two_bar_truss(),
    disc_brake(),
    kursawe(),
    dtlz7(),
    redundancy(),
    lot_sizes(),
    valley(),
    knapsack("knapsack, m = 4", random_table(5, 20, seed=13), copies=3),
]
