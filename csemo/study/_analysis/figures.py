"""The figures of a report. They bypass pyplot, so they open no window and keep no state."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from csemo._backends.contract import FloatArray, IntArray, Values
from csemo._results.trace import Trace
from csemo._support.arguments import nearest_float
from csemo._support.optional_imports import optional
from csemo.study._study import Study, Summary

from .series import Row, bounds_of, labelled, named, varying

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_NAMED = 24
"""With more series than this, a legend would hide the figure."""
MAX_TRACED_SETTINGS = 10


def new_figure(
    columns: int = 1, width: float = 7.0, height: float = 4.5
) -> tuple[Figure, list[Axes]]:
    figure = optional("matplotlib.figure", "plot").Figure((width, height), layout="constrained")
    axes = list(figure.subplots(1, columns, squeeze=False)[0])
    for ax in axes:
        ax.grid(alpha=0.25)
    return figure, axes


def of_study(study: Study, bounds: bool) -> dict[str, Figure]:
    if not len(study):
        return {}
    _, shared, rows = labelled(study)
    axes = varying(study)
    if study._plan.objective:
        figures = {"share": _by_setting(rows, "share", "share of the pooled front", False)}
        if len(next(iter(study._pooled), ())) == 2:
            figures["fronts"] = _fronts(study, rows)
    elif along := next((axis for axis in ("a", "n") if axis in axes), None):
        others = [axis for axis in axes if axis != along]
        figures = {"runtime": _along(rows, along, others, bounds)}
    else:
        figures = {
            "runtime": _by_setting(rows, "evaluations", "evaluations to cover the front", bounds)
        }
    if study._plan.trace:
        figures["traces"] = _traces(study, rows)
    for figure in figures.values():
        figure.suptitle(shared.strip(" ()"), parse_math=False, fontsize="medium")
    return figures


def _is_cut_short(record: Summary) -> bool:
    return bool(record.get("finished", record["runs"]) < record["runs"])


def _legend(figure: Figure, ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    if 0 < len(labels) <= MAX_NAMED:
        legend = figure.legend(handles, labels, loc="outside right center", fontsize="small")
        for text in legend.get_texts():
            text.set_parse_math(False)


def _key(rows: list[Row], bounds: str) -> str:
    hollow = "; hollow: unfinished runs left out" * any(_is_cut_short(r) for *_, r in rows)
    return f"means with 95% intervals{hollow}{bounds}"


def _along(rows: list[Row], along: str, others: list[str], bounds: bool) -> Figure:
    figure, (ax,) = new_figure(width=9.5)
    series = defaultdict(list)
    for _, entry, record in sorted(rows, key=lambda row: row[2][along]):
        series[named(entry, others)].append((entry, record))
    for i, (label, points) in enumerate(series.items()):
        x = np.array([record[along] for _, record in points])
        mean, high = np.array([(r["evaluations"].mean, r["evaluations"].high) for _, r in points]).T
        color, marker = f"C{i % 10}", "os^Dv"[i // 10 % 5]
        label += " (no run finished)" * bool(np.isnan(mean).all())
        ax.errorbar(
            x, mean, high - mean, label=label or None, capsize=2, color=color, marker=marker, ms=4
        )
        cut = [_is_cut_short(record) for _, record in points]
        ax.plot(x[cut], mean[cut], "o", color=color, markerfacecolor="white", zorder=3)
        if bounds:
            limits = [bounds_of(entry.setting).total + 1 for entry, _ in points]
            ax.plot(x, limits, "--", color=color, linewidth=1)
    values = [record[along] for *_, record in rows]
    if min(values) > 0 and max(values) > 20 * min(values):
        ax.set_xscale("log")
    else:
        ax.locator_params(axis="x", integer=True)
    if any(record["finished"] for *_, record in rows):
        ax.set_yscale("log")
    ax.set(xlabel=along, ylabel="evaluations to cover the front")
    ax.set_title(_key(rows, "; dashed: upper bounds" * bounds), fontsize="small")
    _legend(figure, ax)
    return figure


def _by_setting(rows: list[Row], key: str, label: str, bounds: bool) -> Figure:
    figure, (ax,) = new_figure(width=8, height=min(30, 1.8 + 0.3 * len(rows)))
    for i, (_, entry, record) in enumerate(rows):
        value, face = record[key], "white" if _is_cut_short(record) else "C0"
        ax.errorbar(
            value.mean,
            i,
            xerr=[[value.mean - value.low], [value.high - value.mean]],
            fmt="oC0",
            mfc=face,
            capsize=3,
        )
        if bounds:
            ax.plot(bounds_of(entry.setting).total + 1, i, "|k", markersize=10)
    ax.set_yticks(range(len(rows)), [", ".join(labels) for labels, *_ in rows], parse_math=False)
    ax.set(xlabel=label, ylim=(len(rows) - 0.5, -0.5))
    if any(record.get("finished") for *_, record in rows):
        ax.set_xscale("log")
    ax.set_title(_key(rows, "; bars: upper bounds" * bounds), fontsize="small")
    return figure


def _floats(F: list[Values]) -> FloatArray:
    return np.array([list(map(nearest_float, f)) for f in F])


def _fronts(study: Study, rows: list[Row]) -> Figure:
    figure, (ax,) = new_figure(width=9)
    pooled = _floats(sorted(study._pooled))
    ax.plot(*pooled.T, "o", color="0.8", markersize=8, label="pooled front")
    for i, (labels, entry, _) in enumerate(rows):
        if first := next(study._records(entry.setting), {}).get("F"):
            F = _floats(first)
            ax.plot(*F.T, "x+1234"[i % 6], label=f"{', '.join(labels)}: first run")
    ax.set(xlabel="$f_1$", ylabel="$f_2$")
    _legend(figure, ax)
    return figure


def _traces(study: Study, rows: list[Row]) -> Figure:
    on_benchmark = study._plan.objective is None
    figure, axes = new_figure(3 + on_benchmark, width=16, height=4)
    size, norm, found = axes[0], axes[-2], axes[-1]
    picks = np.unique(np.linspace(0, len(rows) - 1, MAX_TRACED_SETTINGS).round().astype(int))
    for i, (_, entry, _) in enumerate(rows[pick] for pick in picks):
        traces, a, color = study.traces(entry.setting.key), entry.setting.a, f"C{i}"
        if not traces:
            continue
        label = named(entry, varying(study)) or None
        size.plot(*_median(traces, "size"), color=color, label=label)
        norm.plot(*_median(traces, "least_norm"), color=color)
        if a is not None:
            moments, covered = _median(traces, "covered")
            axes[1].plot(moments, covered / (2 * a + 1), color=color)
        times = traces[0].found_at
        found.plot(np.linspace(0, 1, len(times)), times, ".", markersize=2, color=color)
    for ax in axes[:-1]:
        ax.set(xscale="log", xlabel="evaluations", title="median of the runs")
    if on_benchmark:
        axes[1].set_ylabel("share of the front covered")
    for ax, label, bottom in ((size, "population size", 0.8), (norm, "least L1 norm", -0.2)):
        ax.set(yscale="symlog", ylabel=label, ylim=(bottom, 2 * max(1, ax.dataLim.ymax)))
    found.set(xlabel="place in the final front", ylabel="found at evaluation", title="first run")
    if found.dataLim.ymax > 30 * found.dataLim.ymin > 0:
        found.set_yscale("log")
    _legend(figure, size)
    return figure


def _median(traces: list[Trace], series: str) -> tuple[IntArray, FloatArray]:
    """A run that has ended keeps its last value."""
    moments = max((trace.evaluations for trace in traces), key=lambda counts: counts[-1])
    courses = [np.interp(moments, trace.evaluations, getattr(trace, series)) for trace in traces]
    return moments, np.median(courses, axis=0)
