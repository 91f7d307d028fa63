"""Tables that pdflatex sets with no package, and that fit the page of the class `article`."""

import re
import unicodedata
from typing import TYPE_CHECKING

from csemo._support.arguments import printable

if TYPE_CHECKING:
    from .tables import Table

TEXT_WIDTH = 345
"""In points. It is that of `article` at 10 pt."""
SIZES = {r"\normalsize": 1.0, r"\small": 0.93, r"\footnotesize": 0.85}
"""Each with the width of its letters, relative to the first."""
GAP = 8
MAX_LINES = 34
"""Of one float. A longer table goes on in the next."""
MAX_LABEL = 160
"""A wider cell is broken into lines."""

_SIGNS = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\texttt{\char18}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_MATH = {
    **{"PLUS-MINUS SIGN": "pm", "MULTIPLICATION SIGN": "times", "MIDDLE DOT": "cdot"},
    **{"LESS-THAN OR EQUAL TO": "leq", "GREATER-THAN OR EQUAL TO": "geq", "INFINITY": "infty"},
    **{"MICRO SIGN": "mu", "DEGREE SIGN": "circ", "GREEK SMALL LETTER LAMDA": "lambda"},
    "GREEK CAPITAL LETTER LAMDA": "Lambda",
    **{
        f"GREEK SMALL LETTER {name.upper()}": name
        for part in (
            "alpha beta gamma delta epsilon zeta eta theta iota kappa mu nu xi pi rho sigma tau",
            "upsilon phi chi psi omega",
        )
        for name in part.split()
    },
    **{
        f"GREEK CAPITAL LETTER {name.upper()}": name
        for name in ("Gamma", "Delta", "Theta", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327",
        "`'^~=u.\"rvc",
        strict=True,
    )
)
_LETTERS = {"ß": "ss", "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE", "ł": "l", "Ł": "L"}


def escaped(text: str) -> str:
    """A character that LaTeX's own fonts lack is written as its code point."""
    signs = "".join(map(_set, unicodedata.normalize("NFC", printable(text))))
    return re.sub(r"([-'])(?=\1)", r"\1{}", signs)  # no ligatures


def _set(char: str) -> str:
    if char.isascii():
        return _SIGNS.get(char, char)
    if name := _MATH.get(unicodedata.name(char, "")):
        return f"$\\{name}$"
    if char in _LETTERS:
        return f"\\{_LETTERS[char]}{{}}"
    base, *marks = list(unicodedata.normalize("NFD", char))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(char):04X})"


def width_of(text: str) -> float:
    """In points at 10 pt, from Computer Modern's letters, and seldom too little."""

    def width(char: str) -> float:
        if not char.isascii():
            return 55 if _set(char).startswith("(") else 8
        if char in " .,:;|'!-iljft[]()":
            return 3.9 if char in "t()" else 3.4
        if char.isdigit() or char in "*/$_aceorszg":
            return 5
        return 10.3 if char in "MW" else 8.4 if char in "mw%#&@=+<>" or char.isupper() else 5.6

    return sum(map(width, text))


def document_of(tables: "list[Table]") -> str:
    floats = [text for table in tables for text in _floats(table)]
    # LaTeX keeps only so many floats waiting.
    return "\n".join(text + "\\clearpage\n" * (i % 12 == 11) for i, text in enumerate(floats))


def _floats(table: "Table") -> list[str]:
    """Too wide a table gets smaller type, or is cut between columns. Each part has the labels."""
    grid = [table.header, *table.rows]
    natural = [max(map(width_of, column)) for column in zip(*grid, strict=True)]
    widths, labels = [min(width, MAX_LABEL) for width in natural], list(range(table.keys))
    widest = table.together * max(widths[table.keys :], default=0)
    room = (TEXT_WIDTH - GAP * (table.keys + table.together)) / min(SIZES.values()) - widest
    while sum(widths[: table.keys]) > max(room, 30 * table.keys):
        widths[max(labels, key=widths.__getitem__)] -= 1

    def size_for(columns: list[int]) -> str | None:
        text, gaps = sum(widths[j] for j in columns), GAP * len(columns)
        return next((size for size, by in SIZES.items() if by * text + gaps <= TEXT_WIDTH), None)

    parts = [labels]
    for first in range(table.keys, len(widths), table.together):
        group = list(range(first, first + table.together))
        if parts[-1] != labels and not size_for(parts[-1] + group):
            parts.append(labels)
        parts[-1] = parts[-1] + group
    size = max((size_for(part) or r"\footnotesize" for part in parts), key=list(SIZES).index)
    broken = {j: SIZES[size] * widths[j] for j in range(len(widths)) if widths[j] < natural[j]}

    def lines_of(row: list[str]) -> int:
        return max([1, *(1 + int(1.3 * width_of(row[j]) / widths[j]) for j in broken)])

    pages: list[list[list[str]]] = [[]]
    for row in table.rows:
        if pages[-1] and sum(map(lines_of, [*pages[-1], row])) > MAX_LINES:
            pages.append([])
        pages[-1].append(row)
    floats: list[str] = []
    for columns in parts:
        for rows in pages:
            notes = [f"{table.title}, continued."] if floats else [f"{table.title}.", *table.notes]
            layout = "".join(
                f"p{{{broken[j]:.0f}pt}}" if j in broken else "lr"[j >= table.labels]
                for j in columns
            )
            header, *body = (
                " & ".join(_cell(row[j], widths[j] if j in broken else None) for j in columns)
                + r" \\"
                for row in (table.header, *rows)
            )
            lines = [
                r"\begin{table}",
                r"\centering",
                rf"\caption{{{_breakable(' '.join(notes), MAX_LABEL)}}}",
            ]
            lines += [r"\smallskip", size, rf"\setlength{{\tabcolsep}}{{{GAP // 2}pt}}"]
            lines += [rf"\begin{{tabular}}{{{layout}}}", r"\hline", header, r"\hline", *body]
            floats.append("\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{table}", ""]))
    return floats


def _cell(text: str, room: float | None) -> str:
    return rf"\rightskip=0pt plus 1fil {_breakable(text, room)}" if room else escaped(text)


def _breakable(text: str, room: float) -> str:
    """A word too long for a line may break anywhere."""
    return " ".join(
        r"\hskip 0pt plus 1pt{}".join(map(escaped, word))
        if width_of(word) > room
        else escaped(word)
        for word in printable(text).split(" ")
    )
