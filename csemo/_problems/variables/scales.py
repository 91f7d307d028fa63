"""A scale turns a coordinate of the search into a variable's value, and a value back again."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from csemo._support.arguments import plain, shown, whole
from csemo._support.cells import Cell, UnclearValue

SPREADSHEET_DIGITS = 11
"""A spreadsheet shows, and saves, a longer whole number as 1.23457E+11."""


class Scale(ABC):
    lower: int
    upper: int

    @abstractmethod
    def value(self, place: int) -> object: ...

    @abstractmethod
    def place(self, value: object, name: str) -> int:
        """For any value that a user gives: in a start, to `tell`, or in a table.

        ValueError if the variable has no such value. UnclearValue if it may be one of several.
        """

    @abstractmethod
    def description(self) -> dict[str, Any]:
        """As JSON."""

    def stored(self, place: int) -> Any:
        """The value as JSON."""
        return self.value(place)

    def place_of_stored(self, item: Any) -> int:
        return self.place(item, "a stored value")


@dataclass(frozen=True)
class Consecutive(Scale):
    """Whole numbers, each of which is its own place."""

    lower: int
    upper: int

    def value(self, place: int) -> int:
        return place

    def place(self, value: object, name: str) -> int:
        number = value if type(value) is int else _whole(value, name)
        if not self.lower <= number <= self.upper:
            allowed = range(self.lower, self.upper + 1)
            raise ValueError(f"{name} is {shown(number)}, which is not in {shown(allowed)}")
        return number

    def description(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class Strided(Scale):
    values: range
    lower: int
    upper: int

    def value(self, place: int) -> int:
        return self.values[place]

    def place(self, value: object, name: str) -> int:
        if (number := _whole(value, name)) not in self.values:
            raise ValueError(f"{name} is {shown(number)}, which is not in {shown(self.values)}")
        return self.values.index(number)

    def description(self) -> dict[str, Any]:
        return {"range": [self.values.start, self.values.stop, self.values.step]}


def _whole(value: object, name: str) -> int:
    if not isinstance(value, Cell):
        return whole(plain(value), name)
    number = value.number()
    if number is None:
        raise UnclearValue(f"{name} is {value}, which is not clearly a number")
    if isinstance(number, float) and abs(number) >= 10**SPREADSHEET_DIGITS:
        is_cut_short = "e" in value.text.lower() or abs(number) >= 2**53
        if is_cut_short:
            raise UnclearValue(f"{name} is {value}, which has lost its last digits")
    return whole(number, name)
