"""Benchmarks of runtime analysis, compiled, each with its known front as the `target`.

Each function takes parameters and gives a `Problem`, so `sweep` takes it with `parameters`. Those
on a bounded range start at a uniform random point. Standard bit mutation on them is
`step=UnitStep(), boundary="wrap"`.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ._backends.contract import IntArray
from ._problems.native.formula import Formula
from ._problems.points import MAX_VARIABLES, checked_point
from ._problems.problem import Problem
from ._problems.rudolph import MAX_A, RudolphBenchmark, paper_start
from ._support.arguments import integer, is_sequence, plain

__all__ = [
    "cocz",
    "l1_distance",
    "leading_ones",
    "lotz",
    "one_jump_zero_jump",
    "one_max",
    "one_min_max",
    "rudolph",
]


def rudolph(a: int, n: int = 2) -> Problem:
    """Minimise |x[0] - a| + s and |x[0] + a| + s over all integers, where s = |x[1]| + ... .

    It starts at (0, 100a, 0, ...). This form takes any start and any options. `RudolphBenchmark`
    is the same function with an engine of its own, which is quicker and can skip.
    """
    benchmark = RudolphBenchmark(a, n)
    a, n = benchmark.a, benchmark.n
    start, front = paper_start(n, 100 * a), benchmark.pareto_front()
    return Problem(Formula("rudolph", n, 2, (a,)), n, 2, start=start, target=front, name="Rudolph")


def l1_distance(n: int, centre: ArrayLike = 1000) -> Problem:
    """Minimise the L1 distance to `centre` over all integers, from the all-zero point.

    `centre` is a point, or one value for all of its coordinates.
    """
    n = _variables(n)
    point = checked_point(centre if is_sequence(plain(centre)) else [centre] * n, "centre", n)
    fun, objectives = Formula("l1_distance", n, 1, point), {"distance": "min"}
    return Problem(fun, n, objectives, start=[0] * n, target=[[0]], name="L1 distance")


def one_max(n: int, r: int = 2) -> Problem:
    """Maximise the sum of n values from 0 to r - 1."""
    n, r = _variables(n), integer(r, "r", 2, 2**31)
    return _on_a_range("OneMax", Formula("one_max", n, 1), r, ["ones"], [n * (r - 1)])


def leading_ones(n: int) -> Problem:
    """Maximise the number of ones before the first zero, among n bits."""
    n = _variables(n)
    return _on_a_range("LeadingOnes", Formula("leading_ones", n, 1), 2, ["leading ones"], [n])


def one_min_max(n: int, r: int = 2) -> Problem:
    """Maximise the sum of r - 1 - x[i] and the sum of x[i], for n values from 0 to r - 1.

    Every point is optimal. The front has n(r - 1) + 1 values.

    >>> one_min_max(3).target.tolist()
    [[0, 3], [1, 2], [2, 1], [3, 0]]
    """
    n = _variables(n)
    r = integer(r, "r", 2, 1 + 2 * MAX_A // n)
    fun, sums = Formula("one_min_max", n, 2, (r,)), np.arange(n * (r - 1) + 1)
    return _on_a_range("OneMinMax", fun, r, ["zeros", "ones"], sums, sums[::-1])


def lotz(n: int) -> Problem:
    """Maximise the leading ones and the trailing zeros of n bits. The front has n + 1 values."""
    n = _variables(n)
    names, counts = ["leading ones", "trailing zeros"], np.arange(n + 1)
    return _on_a_range("LOTZ", Formula("lotz", n, 2), 2, names, counts, counts[::-1])


def cocz(n: int) -> Problem:
    """Maximise the ones of n bits, and the ones of the first half plus the zeros of the second.

    n is even. The front has n/2 + 1 values.
    """
    if (n := _variables(n)) % 2:
        raise ValueError(f"n must be even, not {n}")
    names, counts = ["ones", "ones, then zeros"], np.arange(n // 2, n + 1)
    return _on_a_range("COCZ", Formula("cocz", n, 2), 2, names, counts, counts[::-1])


def one_jump_zero_jump(n: int, k: int = 2) -> Problem:
    """Maximise the jump function of the ones of n bits, and that of the zeros, for k <= n/2.

    For a count c it is k + c if c <= n - k or c = n, and otherwise n - c. For k >= 2, SEMO cannot
    cover the front's n - 2k + 3 values, so it needs a budget.
    """
    n = _variables(n, least=2)
    k = integer(k, "k", 1, n // 2)
    fun, ones = Formula("one_jump_zero_jump", n, 2, (k,)), np.r_[0, k : n - k + 1, n]
    names = ["jump of ones", "jump of zeros"]
    return _on_a_range("OneJumpZeroJump", fun, 2, names, k + ones, k + n - ones)


def _variables(n: object, least: int = 1) -> int:
    return integer(n, "n", least, MAX_VARIABLES)


def _on_a_range(
    name: str, fun: Formula, r: int, maximised: list[str], *front: ArrayLike
) -> Problem:
    return Problem(
        fun,
        fun.n,
        dict.fromkeys(maximised, "max"),
        bounds=(0, r - 1),
        start=partial(_uniform, fun.n, r),
        target=np.column_stack(front).astype(np.int64),
        name=name,
    )


def _uniform(n: int, r: int, generator: np.random.Generator) -> IntArray:
    return generator.integers(r, size=n)
