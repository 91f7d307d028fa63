"""Pictures of one run."""

from typing import TYPE_CHECKING

import numpy as np

from csemo._backends.contract import FloatArray, IntArray, ValueArray
from csemo._support.arguments import printable
from csemo._support.optional_imports import optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GREY, MAX_LINES = "0.8", 2000


def plot_front(
    F: ValueArray, ax: "Axes | None", names: list[str] | None, others: ValueArray | None = None
) -> "Axes":
    if len(F) == 0:
        raise ValueError("there is no front to plot: no feasible point was found")
    m = F.shape[1]
    if ax is None:
        figure = optional("matplotlib.pyplot", "plot").figure(layout="constrained")
        ax = figure.add_subplot(projection="3d" if m == 3 else None)
    elif m == 3 and ax.name != "3d":
        raise ValueError("ax must be made with projection='3d' to show three objectives")
    finite = F[np.isfinite(F).all(axis=1)].astype(np.float64)
    labels = (
        list(map(printable, names))
        if names
        else [f"$f_{j}$" if j < 10 else f"$f_{{{j}}}$" for j in range(1, m + 1)]
    )
    behind = finite[:0] if others is None else others[np.isfinite(others).all(axis=1)].astype(float)
    if m in (2, 3):
        if len(behind):
            ax.scatter(*behind.T, s=6, color=GREY, rasterized=True)  # type: ignore[misc]
        ax.scatter(*finite.T, s=14)  # type: ignore[misc]
        for axis, label in zip("xyz", labels, strict=False):
            getattr(ax, f"set_{axis}label")(label, parse_math=not names)
        if m == 3:
            # This leaves room for the third label.
            ax.set_box_aspect(None, zoom=0.88)  # type: ignore[call-arg]
    elif m == 1:
        ax.scatter(np.arange(1, len(behind) + 1), behind, s=6, color=GREY, rasterized=True)
        for (best,) in finite:
            ax.axhline(best, label=f"the best: {best:.6g}")
            ax.legend()
        ax.set_ylabel(labels[0], parse_math=not names)
        ax.set_xlabel("feasible evaluations")
        ax.xaxis.set_visible(len(behind) > 0)
    elif len(finite):
        _parallel_coordinates(ax, finite, behind[:: len(behind) // MAX_LINES + 1])
        ax.set_xticks(range(m), labels, parse_math=not names)
    hidden = f" ({len(F) - len(finite):,} with infinite values not shown)" * (len(finite) < len(F))
    ax.set_title(f"{len(F):,} non-dominated point{'s' * (len(F) > 1)}{hidden}")
    return ax


def _parallel_coordinates(ax: "Axes", F: FloatArray, behind: FloatArray) -> None:
    F = np.vstack([behind, F])
    low, high = F.min(axis=0), F.max(axis=0)
    spread = high / 2 - low / 2  # halves, since the difference itself can overflow
    heights = np.divide(F / 2 - low / 2, spread, out=np.full_like(F, 0.5), where=spread > 0)
    columns = np.arange(F.shape[1])
    kind, count = optional("matplotlib.collections", "plot").LineCollection, len(behind)
    lines = [np.column_stack([columns, row]) for row in heights]
    if count:
        ax.add_collection(kind(lines[:count], colors=GREY, linewidths=0.4))
    alpha = float(np.clip(60 / (len(F) - count), 0.1, 0.9))
    ax.add_collection(kind(lines[count:], array=heights[count:, 0], linewidths=0.8, alpha=alpha))
    for j in columns.tolist():
        ax.axvline(j, 0.085, 0.915, color="black", linewidth=0.8, marker="_")
        ax.text(j, -0.02, f"{low[j]:.4g}", ha="center", va="top")
        ax.text(j, 1.02, f"{high[j]:.4g}", ha="center", va="bottom")
    ax.set(xlim=(-0.3, F.shape[1] - 0.7), ylim=(-0.1, 1.1), yticks=[])


def plot_hypervolume(evaluations: IntArray, volumes: FloatArray, ax: "Axes | None") -> "Axes":
    if ax is None:
        ax = optional("matplotlib.pyplot", "plot").figure(layout="constrained").add_subplot()
    ax.step(evaluations, volumes, where="post")
    ax.set(xlabel="evaluations", ylabel="hypervolume")
    ax.grid(alpha=0.25)
    return ax


def plot_trace(
    evaluations: IntArray,
    size: IntArray,
    covered: IntArray | None,
    least_norm: FloatArray,
    found_at: IntArray,
    best: FloatArray | None,
) -> "Figure":
    pyplot = optional("matplotlib.pyplot", "plot")
    panels = 3 if best is None else 2
    figure: Figure = pyplot.figure(figsize=(4 * panels, 3.6), layout="constrained")
    left, middle, *more = figure.subplots(1, panels)
    left.step(evaluations, size if best is None else best, where="post", label="all")
    if covered is not None and best is None:
        left.step(evaluations, covered, where="post", label="Pareto-optimal")
        left.legend()
    left.set(xscale="log", xlabel="evaluations", ylabel="members" if best is None else "best value")
    middle.step(evaluations, least_norm, where="post")
    middle.set(xscale="log", yscale="symlog", xlabel="evaluations", ylabel="least L1 norm")
    middle.set_ylim(-0.2, 2 * least_norm.max(initial=1))
    for right in more:
        right.plot(found_at, ".", markersize=3, rasterized=True)
        right.set(xlabel="member, by ascending $f_1$", ylabel="found at evaluation")
    return figure
