"""Cells of a CSV file: as csemo writes them, and as other programs leave them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

MISSING = frozenset({"", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "none", "null"})
"""What pandas, R and spreadsheets write for a missing value, or take for one."""
TRUTHS = {"true": True, "false": False}

_PLAIN = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)", re.ASCII | re.IGNORECASE)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
"""Its mark may set off thousands or decimals."""
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_DECIMAL = re.compile(r"[-+]?[\d.,]*\d([.,])(\d{1,2}|\d{4,})(e[-+]?\d+)?|[-+]?0([.,])\d+", re.I)


class UnclearValue(ValueError):
    """A value has two readings, or none."""


@dataclass(frozen=True, slots=True, repr=False)
class Cell:
    text: str
    decimal_mark: str | None = "."
    """Of its file. None if that cannot be told."""

    def __repr__(self) -> str:
        return repr(self.text)

    @property
    def word(self) -> str:
        """Without the spaces around it, and the apostrophe that guards a formula."""
        return self.text.strip().removeprefix("'")

    def number(self) -> int | float | None:
        """None if it is no number, or may be either of two."""
        text = self.word.replace("\N{MINUS SIGN}", "-")
        if either := _EITHER.fullmatch(text):
            if self.decimal_mark is None:
                return None
            text = text.replace(either[1], "." if either[1] == self.decimal_mark else "")
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        if not _PLAIN.fullmatch(text := text.replace(",", ".")):
            return None
        if text.lstrip("+-").isdigit():
            return int(Decimal(text))  # int() alone refuses thousands of digits
        return float(text)


def decimal_mark(texts: Iterable[str], delimiter: str) -> str | None:
    """For numbers such as 1,234: the mark of those numbers that have only one reading."""
    marks, doubtful = set(), set()
    for text in map(str.strip, texts):
        if either := _EITHER.fullmatch(text):
            doubtful.add(either[1])
        elif decimal := _DECIMAL.fullmatch(text):
            marks.add(decimal[1] or decimal[4])
    if len(marks) == 1:
        return marks.pop()
    return "." if delimiter != ";" and "," not in doubtful else None


def cell_text(value: object) -> str:
    """Numbers are exact. Text that a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(value, int | float):
        with suppress(ValueError):
            return repr(value) if value == value else ""
        return str(Decimal(value))  # an integer of thousands of digits
    text = "" if value is None else str(value).replace("\r", "\n")
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith("\t")
    return f"'{text}" if is_formula else text


def unguarded(text: str) -> str:
    return text[1:] if cell_text(text[1:]) == text != text[1:] else text


def is_missing(value: object) -> bool:
    if isinstance(value, Cell):
        return value.word.lower() in MISSING
    is_nan = isinstance(value, float) and value != value
    return is_nan or value is None or type(value).__name__ in ("NAType", "NaTType")
