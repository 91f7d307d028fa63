"""Columns of values as a data frame or a CSV file. In both, text stays text."""

import csv
import html
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from csemo._backends.contract import ValueArray
from csemo._support.cells import cell_text
from csemo._support.files import PathLike, path_of, replacing
from csemo._support.optional_imports import optional

if TYPE_CHECKING:
    from pandas import DataFrame

Columns = dict[str, ValueArray]


def frame_of(columns: Columns) -> "DataFrame":
    pandas = optional("pandas", "solve")
    typed = {name: _typed(column) for name, column in columns.items()}
    # Left to itself, pandas tries to read Python's ints as floats, and fails on huge ones.
    kinds = {
        k: object if int in set(map(type, v)) else None
        for k, v in typed.items()
        if v.dtype == object
    }
    frame: DataFrame = pandas.DataFrame(
        {k: pandas.Series(v, dtype=kinds.get(k)) for k, v in typed.items()}
    )
    return frame


def _typed(column: ValueArray) -> ValueArray:
    """A column of objects as one of bools, int64 or float64, if that changes no value."""
    kinds = set(map(type, column)) if column.dtype == object else {object}
    if not kinds <= {bool, int, float}:
        return column
    typed = np.array(column.tolist())
    same = all(u == v or v != v for u, v in zip(typed.tolist(), column, strict=True))
    return typed if same else column


def html_table(columns: Columns, caption: str, most: int = 20) -> str:
    """For a notebook: the first and the last rows. MathJax is told to leave dollars alone."""

    def row(tag: str, cells: Iterable[object]) -> str:
        texts = (f"{v:.6g}" if isinstance(v, float) else str(v) for v in cells)
        return "<tr>" + "".join(f"<{tag}>{html.escape(t[:100])}</{tag}>" for t in texts) + "</tr>"

    names = list(columns)[:50]
    count = len(columns[names[0]])
    picks = [i for i in range(count) if min(i, count - 1 - i) < most // 2]
    rows = [row("td", (columns[name][i : i + 1].tolist()[0] for name in names)) for i in picks]
    rows[most // 2 : most // 2] = [row("td", "…" * len(names))] * (count > most)
    head = f"<caption>{html.escape(caption)}</caption>{row('th', names)}"
    return f'<table class="tex2jax_ignore mathjax_ignore">{head}{"".join(rows)}</table>'


def write_csv(path: PathLike, columns: Columns) -> None:
    with replacing(path_of(path, "path")) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(cell_text, columns))
        cells = (map(cell_text, column.tolist()) for column in columns.values())
        writer.writerows(zip(*cells, strict=True))
