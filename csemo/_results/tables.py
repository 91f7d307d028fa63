"""Columns of values as a data frame or a CSV file. In both, text stays text."""

import csv
from typing import TYPE_CHECKING

import numpy as np

from csemo._backends.contract import ValueArray
from csemo._support.files import PathLike, path_of, replacing
from csemo._support.optional_imports import optional

if TYPE_CHECKING:
    from pandas import DataFrame

Columns = dict[str, ValueArray]


def frame_of(columns: Columns) -> "DataFrame":
    pandas = optional("pandas", "solve")
    frame: DataFrame = pandas.DataFrame({name: _typed(v) for name, v in columns.items()})
    return frame


def _typed(column: ValueArray) -> ValueArray:
    """A column of objects as one of bools, int64 or float64, if that changes no value."""
    if column.dtype != object or not set(map(type, column)) <= {bool, int, float}:
        return column
    typed = np.array(column.tolist())
    same = all(u == v or v != v for u, v in zip(typed.tolist(), column, strict=True))
    return typed if same else column


def write_csv(path: PathLike, columns: Columns) -> None:
    with replacing(path_of(path, "path")) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(cell_text, columns))
        cells = (map(cell_text, column.tolist()) for column in columns.values())
        writer.writerows(zip(*cells, strict=True))


def cell_text(value: object) -> str:
    if isinstance(value, int | float):
        return repr(value) if value == value else ""
    text = "" if value is None else str(value).replace("\r", "\n")
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith("\t")
    return f"'{text}" if is_formula else text
