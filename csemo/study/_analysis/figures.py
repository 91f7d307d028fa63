"""The figures of a report."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from csemo._backends.contract import FloatArray, IntArray, Values
from csemo._results.trace import Trace
from csemo._support.arguments import nearest_float, printable
from csemo.study._plan.plan import Setting
from csemo.study._study import Study, Summary

from .comparisons import costs
from .publishing import COLUMN
from .series import Row, axis_of, bounds_of, labelled, named, problem_name, varying
from .style import FONT, Style, add_legend, new_figure, styles_of, tidy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CURVES = 12
MEASURES = {"best": "best value", "share": "share of the pooled front"}


def of_study(study: Study, bounds: bool, width: float = COLUMN) -> dict[str, Figure]:
    return Drawing(study, bounds, width).figures() if len(study) else {}


class Drawing:
    def __init__(self, study: Study, bounds: bool, width: float) -> None:
        self.study, self.bounds, self.width = study, bounds, width
        _, shared, self.rows = labelled(study)
        self.subject, self.axes = problem_name(study) + shared, varying(study)
        numeric = (
            axis
            for axis in ("a", "n", *sorted(self.axes, key="population".__eq__))
            if axis in self.axes
        )
        self.along = next((axis for axis in numeric if self.values_along(axis)), None)
        self.others = [axis for axis in self.axes if axis != self.along]
        self.last = [row for row in self.rows if row[2]["runs"]]
        """Those that have runs at the end of the axis, for the figures that cannot show it."""
        self.at_last = ""
        if self.along:
            pairs = zip(self.rows, self.values_along(self.along), strict=True)
            begun = [(row, value) for row, value in pairs if row[2]["runs"]]
            end = max(value for _, value in begun)
            self.last = [row for row, value in begun if value == end]
            self.at_last = f", at {self.along} = {end}"
        if len(self.last) > MAX_CURVES:
            self.at_last += f", for {MAX_CURVES} of {len(self.last)} settings"

    def values_along(self, axis: str) -> list[float]:
        """Of each row, if the axis holds numbers."""

        def value(s: Setting) -> object:
            if axis == "population":
                return s.population and s.population.size
            own = {axis_of(name): v for name, v in s.parameters}
            return (own if s.a is None else {"a": s.a, "n": s.n}).get(axis)

        values = [value(entry.setting) for _, entry, _ in self.rows]
        numbers = [v for v in values if isinstance(v, int | float) and not isinstance(v, bool)]
        return numbers if len(numbers) == len(values) else []

    def figures(self) -> dict[str, Figure]:
        plan, figures, first = self.study._plan, {}, self.rows[0][1].setting
        if plan.goal(first):
            goal = "cover the front" if self.study._objectives(first) != 1 else "the target"
            figures["runtime"] = self.means("evaluations", f"evaluations to {goal}")
        if plan.objective and not (plan.goal(first) and not self.is_cut_short()):
            for key, label in MEASURES.items():
                if all(key in record for *_, record in self.rows):
                    figures[key] = self.means(key, label)
        last = self.last[-1][1].setting
        if (
            plan.objective
            and self.study._objectives(last) == 2
            and self.study._pooled[last.instance]
        ):
            figures["fronts"] = self.fronts()
        if plan.trace:
            figures["traces"] = self.traces()
        if plan.goal(first):
            figures["distribution"] = self.distribution()
        for figure in figures.values():
            tidy(figure)
        return figures

    def is_cut_short(self) -> bool:
        return any(_is_cut_short(record) for *_, record in self.rows)

    def means(self, key: str, label: str) -> Figure:
        caption = f"{self.subject}: {label}. Means with 95% intervals."
        is_time = key == "evaluations"
        caption += " Hollow: unfinished runs are left out." * (is_time and self.is_cut_short())
        caption += " Dotted, or as a stroke: the paper's upper bounds." * self.bounds
        draw = self.means_along if self.along else self.means_by_setting
        return draw(key, label, caption)

    def means_along(self, key: str, label: str, caption: str) -> Figure:
        figure, (ax,) = new_figure(self.width, caption)
        values, series = self.values_along(self.along or ""), defaultdict(list)
        for v, (_, entry, record) in sorted(
            zip(values, self.rows, strict=True), key=lambda p: p[0]
        ):
            series[named(entry, self.others)].append((v, entry.setting, record))
        styles = styles_of([points[0][1] for points in series.values()])
        for (name, points), style in zip(series.items(), styles, strict=True):
            x, settings, records = zip(*points, strict=True)
            mean, _, low, high = np.array([record[key][1:] for record in records]).T
            name += " (no run finished)" * bool(np.isnan(mean).all())
            ax.plot(x, mean, label=name.strip() or None, **style)
            ax.vlines(x, np.maximum(low, _least(key)), high, style["color"], linewidth=0.8)
            if key == "evaluations":
                hollow = np.where(list(map(_is_cut_short, records)), mean, np.nan)
                style.update(linestyle="", markerfacecolor="white")
                ax.plot(x, hollow, **style)
            if self.bounds:
                limits = [bounds_of(setting).total + 1 for setting in settings]
                ax.plot(x, limits, ":", color=style["color"], linewidth=0.8)
        if min(values) > 0 and max(values) > 20 * min(values):
            ax.set_xscale("log")
        elif all(isinstance(v, int) for v in values):
            ax.locator_params(axis="x", integer=True)
        if key == "evaluations" and self.spans_a_decade():
            ax.set_yscale("log")
        ax.set(xlabel=self.along, ylabel=label)
        add_legend(figure, ax)
        return figure

    def spans_a_decade(self) -> bool:
        means = [record["evaluations"].mean for *_, record in self.rows if record["finished"]]
        return bool(means) and (self.bounds or max(means) > 10 * min(means))

    def means_by_setting(self, key: str, label: str, caption: str) -> Figure:
        figure, (ax,) = new_figure(self.width, caption)
        room = int(self.width * 8)
        names = [
            textwrap.fill(printable(named(e, self.axes or ["step"])), room) for _, e, _ in self.rows
        ]
        lines = max(name.count("\n") + 1 for name in names)
        figure.set_figheight(min(30, 0.7 + (0.08 + 0.11 * lines) * len(names)))
        styles = styles_of([entry.setting for _, entry, _ in self.rows])
        for i, ((_, entry, record), style) in enumerate(zip(self.rows, styles, strict=True)):
            if key == "evaluations" and _is_cut_short(record):
                style["markerfacecolor"] = "white"
            ax.hlines(
                i,
                max(record[key].low, _least(key)),
                record[key].high,
                style["color"],
                linewidth=0.8,
            )
            ax.plot(record[key].mean, i, **style)
            if self.bounds:
                ax.plot(bounds_of(entry.setting).total + 1, i, "|k", markersize=6)
        ax.set_yticks(range(len(names)), names, parse_math=False, fontsize=FONT - 1)
        ax.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
        if key == "evaluations" and not any(record["finished"] for *_, record in self.rows):
            ax.set(xticks=[], xlabel="no run finished")
        elif key == "evaluations" and self.spans_a_decade():
            ax.set_xscale("log")
        else:
            ax.locator_params(axis="x", nbins=3)
        return figure

    def some(self, rows: list[Row]) -> list[tuple[Setting, str | None, Style]]:
        """Evenly spaced settings, each with its label and its style."""
        picks = np.unique(np.linspace(0, len(rows) - 1, MAX_CURVES).round().astype(int))
        entries = [rows[pick][1] for pick in picks]
        styles = styles_of([entry.setting for entry in entries])
        return [
            (
                entry.setting,
                named(entry, self.others) or None,
                style | {"markevery": (0.02 * i, 0.2)},
            )
            for i, (entry, style) in enumerate(zip(entries, styles, strict=True))
        ]

    def earliest(self) -> float:
        firsts = (costs(self.study, entry.setting)[1].min() for _, entry, _ in self.last)
        return min(float(min(firsts)), (self.study._plan.max_evaluations or math.inf) / 2)

    def distribution(self) -> Figure:
        caption = (
            f"{self.subject}: the distribution of the runtime{self.at_last}. A curve that ends "
            "below 1 has runs that met the budget first."
        )
        figure, (ax,) = new_figure(self.width, caption)
        for setting, label, style in self.some(self.last):
            if len(times := np.sort(costs(self.study, setting)[1])):
                finished = times[np.isfinite(times)]
                ranks = np.unique(np.linspace(0, len(finished) - 1, 500).round().astype(int))
                x, y = (finished[ranks], (ranks + 1) / len(times)) if len(finished) else ([], [])
                end = [self.study._plan.max_evaluations or 1] * (len(finished) < len(times))
                x, y = [x[0] if len(x) else self.earliest(), *x, *end], [0, *y]
                y += [len(finished) / len(times)] * len(end)
                ax.plot(np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1], label=label, **style)
        if ax.dataLim.xmax > 10 * ax.dataLim.xmin:
            ax.set_xscale("log")
        else:
            ax.locator_params(axis="x", nbins=4)
        ax.set(xlabel="evaluations", ylabel="share of runs finished", ylim=(-0.03, 1.03))
        add_legend(figure, ax)
        return figure

    def fronts(self) -> Figure:
        last = self.last[-1][1].setting
        caption = f"{self.subject}: the front of each setting's first run{self.at_last}."
        figure, (ax,) = new_figure(self.width, caption)
        pooled = _floats(sorted(self.study._pooled[last.instance]))
        ax.plot(*pooled.T, "o", color="0.85", markersize=7, label="all runs, pooled")
        same = [row for row in self.last if row[1].setting.instance == last.instance]
        for setting, label, style in self.some(same):
            if F := next(iter(self.study._final_values[setting.key]), None):
                style.update(linestyle="", markevery=None, markerfacecolor="none")
                ax.plot(*_floats(F).T, label=label or "first run", **style)
        first, second = self.study._objective_names(last) or ("f1", "f2")
        ax.set(xlabel=printable(first), ylabel=printable(second))
        add_legend(figure, ax)
        return figure

    def traces(self) -> Figure:
        picks = self.some(self.last)
        traces = {setting: self.study.traces(setting.key) for setting, *_ in picks}
        every = [trace for runs in traces.values() for trace in runs]
        panels = {
            "size": "population size",
            "covered": "share covered",
            "least_norm": "least L1 norm",
        }
        if any(trace.best is not None for trace in every):
            panels = {"best": "best value", "least_norm": panels["least_norm"]}
        elif not self.study._plan.goal(self.rows[0][1].setting):
            del panels["covered"]
        caption = f"{self.subject}: the course of the runs{self.at_last}. Medians."
        has_front = "size" in panels
        caption += " Last panel: the members of the first run." * has_front
        figure, axes = new_figure(self.width, caption, len(panels) + has_front)
        for setting, label, style in picks:
            for ax, series in zip(axes, panels, strict=False):
                moments, course = _median(traces[setting], series)
                scale = self.study._plan.goal(setting) if series == "covered" else None
                ax.plot(moments, course / (scale or 1), label=label, **style)
            if has_front:
                times = traces[setting][0].found_at
                style.update(linestyle="", markersize=1.5, markevery=None, markeredgewidth=0.2)
                axes[-1].plot(np.linspace(0, 1, len(times)), times, **style)
        for ax, (series, name) in zip(axes, panels.items(), strict=False):
            ax.set(xscale="log", xlabel="evaluations", ylabel=name)
            if series in ("size", "least_norm") and ax.dataLim.ymax > 200:
                bottom = 0.8 if series == "size" else -0.2
                ax.set(yscale="symlog", ylim=(bottom, 2 * ax.dataLim.ymax))
                ax.locator_params(axis="y", numticks=5)
        if has_front:
            axes[-1].set(xlabel="place in the final front", ylabel="found at")
            if axes[-1].dataLim.ymax > 30 * axes[-1].dataLim.ymin > 0:
                axes[-1].set_yscale("log")
        add_legend(figure, axes[0])
        return figure


def _is_cut_short(record: Summary) -> bool:
    return bool(record.get("finished", record["runs"]) < record["runs"])


def _least(key: str) -> float:
    return 1 if key == "evaluations" else -math.inf


def _floats(F: list[Values]) -> FloatArray:
    return np.array([list(map(nearest_float, f)) for f in F])


def _median(traces: list[Trace], series: str) -> tuple[IntArray, FloatArray]:
    """A run that has ended keeps its last value. There is none until all runs have one."""
    moments = max((trace.evaluations for trace in traces), key=lambda counts: counts[-1])
    courses = [
        np.full(len(moments), np.nan)
        if (values := getattr(trace, series)) is None
        else values[np.searchsorted(trace.evaluations, moments, "right") - 1]
        for trace in traces
    ]
    with np.errstate(invalid="ignore"):
        return moments, np.median(courses, axis=0)
