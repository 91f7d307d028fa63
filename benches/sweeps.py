"""Sweeps, as the benchmarks time them."""

import tempfile

from csemo.study import sweep


def study(number: int, workers: int = 1, **grid: object) -> tuple[float, float, int]:
    """A whole sweep, files included: the mean and sd of its evaluations, and their sum."""
    with tempfile.TemporaryDirectory() as folder:
        (record,) = sweep(folder, seed=number, workers=workers, **grid).summary()
    total = record["evaluations"]
    return total.mean, total.sd, round(total.mean * total.runs) if total.runs else 0


def evaluations(number: int, **grid: object) -> int:
    return study(number, **grid)[2]
