"""The problems that the adaptive algorithm was tuned on.

Real variables are put on a grid. Tables of data are made up, from fixed seeds.
"""

import math
import random
from collections.abc import Sequence

import numpy as np

from .case import Case, Point, cube, dot


def pressure_vessel() -> Case:
    """Cost against the total shortfall of walls and volume."""

    def fun(x: Point) -> tuple[float, float]:
        wall, cap, radius, length = x[0] / 16, x[1] / 16, x[2] / 10, x[3] / 10
        material = 0.6224 * wall * radius * length + 1.7781 * cap * radius**2
        welding = wall**2 * (3.1661 * length + 19.84 * radius)
        volume = math.pi * radius**2 * (length + radius * 4 / 3)
        shortfalls = 0.0193 * radius - wall, 0.00954 * radius - cap, 1_296_000 - volume
        return material + welding, sum(max(0, v) for v in shortfalls)

    return Case("pressure vessel", 2, fun, (1, 1, 100, 100), (100, 100, 2000, 2400))


def speed_reducer() -> Case:
    """Golinski's gearbox: weight against the stress in the first shaft."""
    units = 100, 1000, 1, 100, 100, 1000, 1000

    def shaft_stress(length: float, pinion: float, diameter: float, torsion: float) -> float:
        return 10 * math.sqrt((745 * length / pinion) ** 2 + torsion) / diameter**3

    def fun(x: Point) -> tuple[float, float]:
        face, module, teeth, l1, l2, d1, d2 = (v / unit for v, unit in zip(x, units, strict=True))
        gears = 0.7854 * face * module**2 * (teeth**2 / 0.3 + 14.933 * teeth - 43.0934)
        hubs = 7.477 * (d1**3 + d2**3) - 1.508 * face * (d1**2 + d2**2)
        shafts = 0.7854 * (l1 * d1**2 + l2 * d2**2)
        return gears + hubs + shafts, shaft_stress(l1, module * teeth, d1, 1.69e7)

    def constraints(x: Point) -> list[float]:
        face, module, teeth, l1, l2, d1, d2 = (v / unit for v, unit in zip(x, units, strict=True))
        pinion = module * teeth
        loads = [27 / (face * module * pinion), 397.5 / (face * pinion**2)]
        loads += [1.93 * length**3 / (pinion * d**4) for length, d in ((l1, d1), (l2, d2))]
        loads += [pinion / 40, 10 * x[0] / (12 * x[1]), x[1] / (2 * x[0])]
        loads += [(1.5 * d1 + 1.9) / l1, (1.1 * d2 + 1.9) / l2]
        loads += [shaft_stress(l1, pinion, d1, 1.69e7) / 1300]
        loads += [shaft_stress(l2, pinion, d2, 1.575e8) / 1100]
        return [load - 1 for load in loads]

    lower, upper = (260, 700, 17, 730, 730, 2900, 5000), (360, 800, 28, 830, 830, 3900, 5500)
    return Case("speed reducer", 2, fun, lower, upper, constraints)


def knapsack(name: str, table: Sequence[Sequence[int]], copies: int) -> Case:
    """A row of weights and rows of profits, with room for half of the whole weight."""
    weights, *profits = table
    n, room = len(weights), copies * sum(weights) // 2
    return Case(
        name,
        len(profits),
        lambda x: [-dot(row, x) for row in profits],
        *cube(n, 0, copies),
        constraints=lambda x: [dot(weights, x) - room],
        start=(0,) * n,
    )


def random_table(rows: int, columns: int, seed: int) -> list[list[int]]:
    draw = random.Random(seed).randint
    return [[draw(10, 100) for _ in range(columns)] for _ in range(rows)]


def budget() -> Case:
    """Exactly 500 units go to 10 uses: a return that saturates, against its variance."""
    draw = random.Random(4).uniform
    ranges = (50, 200), (30, 200), (0.2, 2), (0, 1)
    ceiling, scale, own_risk, market_risk = ([draw(*ends) for _ in range(10)] for ends in ranges)

    def fun(x: Point) -> tuple[float, float]:
        reached = [-math.expm1(-v / s) for v, s in zip(x, scale, strict=True)]
        variance = sum((v * s) ** 2 for v, s in zip(x, own_risk, strict=True))
        return -dot(ceiling, reached), variance + dot(market_risk, x) ** 2

    return Case("budget", 2, fun, *cube(10, 0, 500), lambda x: [abs(sum(x) - 500)], (50,) * 10)


def zdt1() -> Case:
    def fun(x: Point) -> tuple[float, float]:
        first, distance = x[0] / 1000, 1 + sum(x[1:]) / 1000
        return first, distance - math.sqrt(first * distance)

    return Case("ZDT1", 2, fun, *cube(10, 0, 1000))


def shifted_zdt3() -> Case:
    """A front in five pieces. The optimum is a kink inside the box."""

    def fun(x: Point) -> tuple[float, float]:
        first = x[0] / 1000
        distance = 1 + 9 * sum(abs(v - 37 * i - 100) for i, v in enumerate(x[1:])) / 14_000
        return first, distance - math.sqrt(first * distance) - first * math.sin(
            10 * math.pi * first
        )

    return Case("ZDT3, shifted", 2, fun, *cube(15, 0, 1000))


def dtlz2(m: int, n: int) -> Case:
    """The middle is optimal, so the start is a corner."""

    def fun(x: Point) -> list[float]:
        radius, values = 1 + sum((v - 500) ** 2 for v in x[m - 1 :]) / 1e6, []
        for v in x[: m - 1]:
            values.append(radius * math.sin(v * math.pi / 2000))
            radius *= math.sin((1000 - v) * math.pi / 2000)
        return [radius, *reversed(values)]

    return Case(f"DTLZ2, m = {m}", m, fun, *cube(n, 0, 1000), start=(0,) * n)


def dtlz1() -> Case:
    """It has 11 local optima in each of three variables."""

    def fun(x: Point) -> tuple[float, float, float]:
        a, b, *rest = (v / 1000 for v in x)
        ripples = sum(1 + (v - 0.5) ** 2 - math.cos(20 * math.pi * (v - 0.5)) for v in rest)
        height = (1 + 100 * ripples) / 2
        return height * a * b, height * a * (1 - b), height * (1 - a)

    return Case("DTLZ1", 3, fun, *cube(5, 0, 1000), start=(0,) * 5)


def ellipsoids() -> Case:
    """Each has its own rotation, and a condition number of 1,000."""
    draw, shapes = random.Random(5), []
    for _ in range(2):
        q, r = np.linalg.qr(np.array([[draw.gauss(0, 1) for _ in range(6)] for _ in range(6)]).T)
        axes = (q * np.sign(np.diag(r)) * 1000 ** (np.arange(6) / 10)).T
        shapes.append((axes, np.array([draw.randint(-300, 300) for _ in range(6)])))

    def fun(x: Point) -> list[float]:
        return [float(np.sum((axes @ (x - centre)) ** 2)) for axes, centre in shapes]

    start = 41_000, -37_000, 29_000, 45_000, -33_000, -48_000
    return Case("ellipsoids", 2, fun, *cube(6, -50_000, 50_000), None, start, "both")


def gear_train() -> Case:
    def fun(x: Point) -> tuple[float, int]:
        return abs(6.931 - x[2] * x[3] / (x[0] * x[1])), max(x)

    return Case("gear train", 2, fun, *cube(4, 12, 60))


def spheres() -> Case:
    centres = (3, -8, 20, 0, 11), (13, 2, 12, 6, 5)

    def fun(x: Point) -> list[int]:
        return [sum((v - c) ** 2 for v, c in zip(x, centre, strict=True)) for centre in centres]

    start = 900_000, -700_000, 800_000, -600_000, 500_000
    return Case("spheres", 2, fun, *cube(5, -(10**6), 10**6), None, start, "both")


def rudolph() -> Case:
    def fun(x: Point) -> tuple[int, int]:
        rest = sum(map(abs, x[1:]))
        return abs(x[0] - 200) + rest, abs(x[0] + 200) + rest

    start = 7000, 20_000, -13_000, 900, -5000, 11_000
    return Case("Rudolph's benchmark", 2, fun, *cube(6, -25_000, 20_000), None, start, "both")


def osyczka_kundu() -> Case:
    """The front runs along five different edges of the feasible region."""

    def fun(x: Point) -> tuple[float, float]:
        a, b, c, d, e, _ = (v / 100 for v in x)
        away = 25 * (a - 2) ** 2 + (b - 2) ** 2 + (c - 1) ** 2 + (d - 4) ** 2 + (e - 1) ** 2
        return -away, dot(x, x) / 1e4

    def constraints(x: Point) -> list[float]:
        a, b, c, d, e, f = x
        lines = [(200 - a - b) / 200, (a + b - 600) / 600, (b - a - 200) / 200]
        lines += [(a - 3 * b - 200) / 200]
        parabolas = (c - 300) ** 2 + 100 * d - 40_000, 40_000 - (e - 300) ** 2 - 100 * f
        return lines + [v / 40_000 for v in parabolas]

    lower, upper = (0, 0, 100, 0, 100, 0), (1000, 1000, 500, 600, 500, 1000)
    return Case("OSY", 2, fun, lower, upper, constraints)


def welded_beam() -> Case:
    """Cost against deflection. Lengths are in thousandths of an inch."""

    def fun(x: Point) -> tuple[float, float]:
        weld, length, height, width = (v / 1000 for v in x)
        cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
        return cost, 2.1952 / (width * height**3)

    def constraints(x: Point) -> list[float]:
        weld, length, height, width = (v / 1000 for v in x)
        throat, arm = math.sqrt(2) * weld * length, math.hypot(length, weld + height) / 2
        inertia = throat * (length**2 / 12 + (weld + height) ** 2 / 4)
        direct, twist = 6000 / throat, 6000 * (14 + length / 2) * arm / inertia
        shear = math.sqrt(direct**2 + twist**2 + direct * twist * length / arm)
        buckling = 64_746.022 * (1 - 0.0282346 * height) * height * width**3
        bending = 504_000 / (width * height**2)
        return [
            shear / 13_600 - 1,
            bending / 30_000 - 1,
            (weld - width) / 4.875,
            1 - buckling / 6000,
        ]

    return Case(
        "welded beam", 2, fun, (125, 100, 100, 125), (5000, 10_000, 10_000, 5000), constraints
    )


CASES = [
    pressure_vessel(),
    speed_reducer(),
    knapsack("knapsack of bits", random_table(3, 50, seed=1), copies=1),
    budget(),
    zdt1(),
    dtlz2(m=3, n=10),
    ellipsoids(),
    gear_train(),
    knapsack("bounded knapsack", np.random.default_rng(0).integers(5, 50, (3, 15)).tolist(), 5),
    spheres(),
    osyczka_kundu(),
    welded_beam(),
    shifted_zdt3(),
    dtlz1(),
    rudolph(),
    dtlz2(m=5, n=9),
]
