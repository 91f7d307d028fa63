"""Tables as terminal text, Markdown and LaTeX. In each of them, text stays text."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from csemo._support.arguments import printable
from csemo._support.files import replacing

_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
}


@dataclass
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    labels: int = 1
    """So many columns hold names and go to the left. The others hold numbers."""

    def text(self) -> str:
        grid = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        grid.insert(1, ["-" * width for width in widths])
        lines = [
            "  ".join(
                cell.ljust(width) if i < self.labels else cell.rjust(width)
                for i, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in grid
        ]
        return "\n".join([printable(self.title), *lines, *self.notes]) + "\n"

    def markdown(self) -> str:
        def escaped(text: str) -> str:
            return re.sub(r"[\\`*_\[\]<>|&#~$]", r"\\\g<0>", printable(text))

        rule = ["---"] * self.labels + ["--:"] * (len(self.header) - self.labels)
        header, *rows = ([escaped(cell) for cell in row] for row in (self.header, *self.rows))
        lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
        parts = [f"## {escaped(self.title)}", "\n".join(lines), " ".join(map(escaped, self.notes))]
        return "\n\n".join(filter(None, parts)) + "\n"

    def latex(self) -> str:
        def escaped(text: str) -> str:
            return "".join(_LATEX.get(char, char) for char in printable(text))

        header, *rows = (
            " & ".join(map(escaped, row)) + r" \\" for row in (self.header, *self.rows)
        )
        columns = "l" * self.labels + "r" * (len(self.header) - self.labels)
        caption = escaped(" ".join([f"{self.title}.", *self.notes]))
        lines = [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}"]
        lines += [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\hline",
            header,
            r"\hline",
            *rows,
            r"\hline",
        ]
        return "\n".join([*lines, r"\end{tabular}", r"\end{table}"]) + "\n"


def number(value: float, digits: int = 0) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:,.{digits}f}" if abs(value) < 1e12 else f"{value:.3g}"


def export(tables: list[Table], folder: Path, stem: str) -> list[Path]:
    """Write the tables as Markdown and as LaTeX."""
    paths = [folder / f"{stem}.md", folder / f"{stem}.tex"]
    for path, form in zip(paths, (Table.markdown, Table.latex), strict=True):
        with replacing(path) as file:
            file.write("\n".join(map(form, tables)))
    return paths


@dataclass(frozen=True)
class Report:
    """What an analysis of a study gives. Printing it shows its tables."""

    text: str
    files: tuple[Path, ...]
    """The tables and figures that it wrote."""

    def __str__(self) -> str:
        return self.text
