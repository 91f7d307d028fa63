"""Times two things in turn, so that a noisy machine disturbs both alike."""

import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

Timed = Callable[[int], float]
"""Does a round, given its number, and returns the seconds for one unit of work."""


class Comparison(NamedTuple):
    work: str
    peer: str
    ours: Timed
    theirs: Timed
    rounds: int = 15
    difference: bool = False
    """Report ours less theirs, not their ratio."""


class Measurement(NamedTuple):
    work: str
    peer: str
    ours: float
    theirs: float
    """Medians, in seconds."""
    ratios: list[float]
    """Of each round: their time over ours."""
    remark: str

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)


def measure(comparison: Comparison) -> Measurement:
    pairs = [(comparison.ours(i), comparison.theirs(i)) for i in range(comparison.rounds)]
    ours, theirs = (statistics.median(times) for times in zip(*pairs, strict=True))
    extra = statistics.median(mine - other for mine, other in pairs)
    remark = f" (+{duration(extra)})" if comparison.difference else ""
    ratios = [other / mine for mine, other in pairs]
    return Measurement(comparison.work, comparison.peer, ours, theirs, ratios, remark)


def per_unit(work: Callable[[int], float]) -> Timed:
    """`work` returns how many units it did."""

    def timed(number: int) -> float:
        start = time.perf_counter()
        units = work(number)
        return (time.perf_counter() - start) / units

    return timed


def per_call(work: Callable[[int], Any], units: int = 1) -> Timed:
    return per_unit(lambda number: (work(number), units)[1])


def agree(holds: object, what: str) -> None:
    if not holds:
        raise SystemExit(f"The answers differ, so the times mean nothing: {what}")


def duration(seconds: float) -> str:
    unit, scale = next(
        pair
        for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
        if abs(seconds) >= pair[1] or pair[0] == "ns"
    )
    return f"{figure(seconds / scale)} {unit}"


def figure(value: float) -> str:
    """Three digits."""
    return f"{float(f'{value:.3g}'):,g}"


def markdown(header: list[str], rows: list[list[str]], labels: int) -> str:
    rule = ["---"] * labels + ["--:"] * (len(header) - labels)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
