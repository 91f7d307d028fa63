"""How the runtime of power-law steps grows with a: the paper's open question, as a study."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from csemo._backends.contract import FloatArray
from csemo._problems.rudolph import MAX_A
from csemo._results.trace import Trace
from csemo._search.laws import PowerLaw
from csemo._support.arguments import integer
from csemo._support.files import PathLike
from csemo._workers.pools import ExecutorLike
from csemo.study._analysis.figures import new_figure
from csemo.study._analysis.report import publish
from csemo.study._analysis.tables import Report, Table, number
from csemo.study._estimates import Estimate, estimate, student_95
from csemo.study._plan.grid import Axis, axis, benchmark_grid, steps_of
from csemo.study._study import Study, Summary
from csemo.study._sweep import carry_out, plan_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def growth(
    out: PathLike,
    *,
    max_a: int = 10**6,
    beta: Axis[float] = (1.2, 1.5, 1.8),
    n: int = 2,
    runs: int = 30,
    seed: int = 0,
    extend: bool = False,
    workers: int | None = None,
    executor: ExecutorLike | None = None,
    progress: bool = False,
) -> Report:
    """Measure GSEMO from (0, 100a, 0, ...) at a = 100, 300, 1000, ... up to `max_a`.

    The report fits growth laws for each beta, and gives the population size in each phase.
    """
    largest = integer(max_a, "max_a", 1000, MAX_A)
    sizes = [a for k in range(2, 8) for a in (10**k, 3 * 10**k) if a <= largest]
    steps = steps_of([PowerLaw(value) for value in axis(beta, "beta")], None)
    entries = benchmark_grid("gsemo", steps, sizes, integer(n, "n", 1), "100a")
    plan = plan_of(entries, integer(runs, "runs", 2), seed, trace=True)
    study = carry_out(plan, out, None, extend, workers, executor, progress=progress)
    curves: dict[float, list[Point]] = {}
    for record in study.summary():
        curves.setdefault(record["parameter"], []).append(_point(study, record))
    tables = [_measurements(curves), _fits(curves)]
    return publish(tables, study.folder, "growth", lambda: {"growth": _figure(curves)})


class Point(NamedTuple):
    """The runs at one a."""

    columns: int
    """2a + 1."""
    evaluations: Estimate
    first_hit: Estimate
    cover: Estimate
    size_before: Estimate
    size_after: Estimate
    """The population size, averaged over the evaluations before and after the first hit."""


def _point(study: Study, record: Summary) -> Point:
    sizes = np.array([mean_sizes(trace) for trace in study.traces(record["setting"])])
    counts = record["evaluations"], record["first_hit"], record["cover"]
    return Point(2 * record["a"] + 1, *counts, estimate(sizes[:, 0]), estimate(sizes[:, 1]))


def mean_sizes(trace: Trace) -> tuple[float, float]:
    """Before and after the first hit, by the trapezoid rule. The grid places it to within 6%."""
    assert trace.covered is not None
    spans = np.diff(trace.evaluations).astype(np.float64)
    sizes, after = (trace.size[1:] + trace.size[:-1]) / 2, trace.covered[:-1] > 0
    before_hit, after_hit = (
        np.average(sizes[part], weights=spans[part]) for part in (~after, after)
    )
    return float(before_hit), float(after_hit)


class Fit(NamedTuple):
    """y = intercept + slope * x."""

    intercept: float
    slope: float
    margin: float
    """Half the width of a 95% interval of the slope."""
    misfit: float
    """Chi-squared for each degree of freedom: about 1 if the law is right."""


def fit_line(x: FloatArray, y: FloatArray, errors: FloatArray) -> Fit:
    """Weighted least squares. The interval is scaled by the misfit."""
    (slope, intercept), covariance = np.polyfit(x, y, 1, w=1 / errors, cov="unscaled")
    misfit = float(np.sum(((y - intercept - slope * x) / errors) ** 2)) / (len(x) - 2)
    margin = student_95(len(x) - 2) * math.sqrt(covariance[0, 0] * misfit)
    return Fit(float(intercept), float(slope), margin, misfit)


def _per_column(
    points: list[Point], phase: str = "evaluations"
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """ln(2a + 1), the evaluations for each front point, and their standard errors."""
    columns = np.array([point.columns for point in points], np.float64)
    runs, mean, sd = np.array([getattr(point, phase)[:3] for point in points]).T
    return np.log(columns), mean / columns, sd / np.sqrt(runs) / columns


def _measurements(curves: dict[float, list[Point]]) -> Table:
    def cell(value: Estimate, unit: float, digits: int) -> str:
        margin = (value.high - value.mean) / unit
        return f"{number(value.mean / unit, digits)} ± {number(margin, digits)}"

    rows = [
        [
            f"{beta:g}",
            number(p.columns // 2),
            cell(p.evaluations, p.columns, 1),
            cell(p.first_hit, 1, 0),
            cell(p.size_before, 1, 1),
            cell(p.size_after, p.columns / 100, 1),
        ]
        for beta, points in curves.items()
        for p in points
    ]
    header = ["beta", "a", "total / N", "first hit", "size before hit", "size after, % of N"]
    notes = ["N = 2a + 1 is the size of the front. Means ± half of a 95% interval."]
    return Table("Evaluations and population sizes", header, rows, notes, labels=0)


def _fits(curves: dict[float, list[Point]]) -> Table:
    rows = [
        [f"{beta:g}", title, formula, number(misfit, 1)]
        for beta, points in curves.items()
        for title, phase in (("total", "evaluations"), ("after the first hit", "cover"))
        for formula, misfit in _laws(*_per_column(points, phase))
    ]
    notes = ["Misfit is chi-squared per degree of freedom: near 1 if the law is right."]
    return Table("Fitted growth laws", ["beta", "phase", "evaluations", "misfit"], rows, notes, 3)


def _laws(x: FloatArray, y: FloatArray, errors: FloatArray) -> list[tuple[str, float]]:
    """Linear, N ln N and a power of N, each with its misfit."""
    level = float(np.average(y, weights=errors**-2))
    log, power = fit_line(x, y, errors), fit_line(x, np.log(y), errors / y)
    exponent = f"{1 + power.slope:.3f} ± {power.margin:.3f}"
    return [
        (f"{level:.1f} N", float(np.sum(((y - level) / errors) ** 2)) / (len(x) - 1)),
        (f"N ({log.intercept:.1f} + ({log.slope:.2f} ± {log.margin:.2f}) ln N)", log.misfit),
        (f"{math.exp(power.intercept):.1f} N^({exponent})", power.misfit),
    ]


def _figure(curves: dict[float, list[Point]]) -> "Figure":
    figure, (total, first, sizes) = new_figure(3, width=13, height=4.2)
    for i, (beta, points) in enumerate(curves.items()):
        x, y, errors = _per_column(points)
        a, fit, color = [p.columns // 2 for p in points], fit_line(x, y, errors), f"C{i % 10}"
        margins = student_95(points[0].evaluations.runs - 1) * errors
        total.errorbar(a, y, margins, fmt="o", color=color, capsize=2, label=f"β = {beta:g}")
        total.plot(a, fit.intercept + fit.slope * x, color=color, linewidth=1)
        power = fit_line(x, np.log(y), errors / y)
        total.plot(a, np.exp(power.intercept + power.slope * x), "--", color=color, linewidth=1)
        first.plot(a, [p.first_hit.mean / p.columns for p in points], "o-", color=color)
        sizes.plot(a, [p.size_before.mean for p in points], "o-", color=color)
        sizes.plot(a, [p.size_after.mean for p in points], "s:", color=color, markersize=4)
    total.set(
        ylabel="evaluations / (2a + 1)",
        title="total; fits: N ln N (solid), a power (dashed)",
        ylim=(0, None),
    )
    first.set(ylabel="evaluations / (2a + 1)", title="first hit", yscale="log")
    sizes.set(ylabel="mean population size", title="before (solid), after (dotted) the first hit")
    sizes.set_yscale("log")
    for ax in (total, first, sizes):
        ax.set(xscale="log", xlabel="a")
    total.legend()
    return figure
