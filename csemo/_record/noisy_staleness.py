"""Whether a noisy problem's functions still have the means of stored values."""

from collections import defaultdict

import numpy as np

from csemo._backends.contract import FloatArray, Point
from csemo._problems.integer_problem import IntegerProblem
from csemo._support.arguments import nearest_float, shown

from .fingerprint import Fingerprint
from .row import Row
from .staleness import Evaluate, Verdict

FEW, MANY = 6, 24
"""Points to evaluate twice, with the same fingerprint and with another or none."""
AGAIN = 4
"""Further calls at the point that differs most. A single call may be an outlier."""
CHANCE = 1e-6
"""That normal noise alone fails one of the tests."""
FLATTERY = 1.5
"""Deviations, over the root of its count, by which a stored mean may have been lucky."""


def verdict_on_noisy(
    problem: IntegerProblem,
    rows: list[Row],
    before: Fingerprint | None,
    now: Fingerprint | None,
    evaluate: Evaluate,
) -> Verdict:
    """The points with most calls are tested one by one, and for a shift of them all."""
    stored: dict[Point, list[Row]] = defaultdict(list)
    for row in rows:
        if row.error is None:
            stored[row.x].append(row)
    by_count = sorted(stored, key=lambda x: -len(stored[x]))
    count = FEW if before == now else MANY
    points = by_count[: 2 * count][:: 2 if len(by_count) > 2 * count else 1][:count]
    fresh: dict[Point, list[Row]] = defaultdict(list)

    def call(at: list[Point], times: int) -> None:
        for _ in range(times):
            for row in evaluate(iter(at)):
                fresh[row.x] += [row] * (row.error is None)

    call(points, 2)
    if points and not any(fresh.values()):
        return Verdict(None, "Each call for the check has failed.", (), before)
    suspects = {x for x, *_ in _differences(stored, fresh, 0.01) if x}
    call(sorted(suspects)[:FEW], AGAIN)
    for x, kind, j, was, has in _differences(stored, fresh, CHANCE):
        place = f"x = {shown(problem.as_named(x))}" if x else f"{len(fresh)} points"
        return Verdict(
            f"at {place}, {kind} {j + 1} had the mean {was:.4g} and now has {has:.4g}, "
            "which its noise does not explain"
        )
    return Verdict(fingerprint=now)


def _differences(
    stored: dict[Point, list[Row]], fresh: dict[Point, list[Row]], chance: float
) -> list[tuple[Point, str, int, float, float]]:
    """The empty point stands for all together."""
    from scipy.special import stdtrit

    found: list[tuple[Point, str, int, float, float]] = []
    for kind in ("objective", "constraint"):
        width = max((len(_outputs(r, kind)) for rows in fresh.values() for r in rows), default=0)
        for j in range(width):
            pairs = {x: (_column(stored[x], kind, j), _column(fresh[x], kind, j)) for x in fresh}
            pairs = {x: pair for x, pair in pairs.items() if all(map(len, pair))}
            samples = [sample for pair in pairs.values() for sample in pair]
            if not (free := sum(len(sample) - 1 for sample in samples)):
                continue
            pooled = sum(sample.var() * len(sample) for sample in samples) / free
            limit, scores = -stdtrit(free, chance / 2), []
            for x, (old, new) in pairs.items():
                own = (old.var() * len(old) + new.var() * len(new)) / max(
                    1, len(old) + len(new) - 2
                )
                deviation = np.sqrt(max(own, pooled)) + 5e-9 * abs(old.mean()) + 1e-300
                error = deviation * np.sqrt(1 / len(old) + 1 / len(new))
                luck = FLATTERY * deviation / np.sqrt(len(old))
                gap = np.median(new) - np.median(old) if len(new) > 2 else new.mean() - old.mean()
                scores.append([(new.mean() - old.mean()) / error, luck / error])
                if abs(gap) - luck > 1.25 * limit * error:
                    found.append((x, kind, j, old.mean(), new.mean()))
            shift, luck = np.clip(scores, -limit, limit).sum(axis=0)
            if abs(shift) - luck / 2 > limit * np.sqrt(len(scores)):
                means = np.mean([[part.mean() for part in pair] for pair in pairs.values()], axis=0)
                found.append(((), kind, j, means[0], means[1]))
    return found


def _outputs(row: Row, kind: str) -> tuple[float, ...]:
    return tuple(map(nearest_float, (row.f or row.masked or ()) if kind == "objective" else row.g))


def _column(rows: list[Row], kind: str, j: int) -> FloatArray:
    values: FloatArray = np.array([v for row in rows for v in _outputs(row, kind)[j : j + 1]])
    return np.asarray(values[values == values].clip(-1e150, 1e150))
