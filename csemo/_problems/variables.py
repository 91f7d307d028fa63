"""Named variables: whole numbers, grids, and catalogues of any values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias, final

import numpy as np

from csemo._backends.contract import IntArray, Point, ValueArray
from csemo._support.arguments import is_sequence, plain, shown, whole

from .bounds import checked_box
from .points import MAX_VARIABLES, checked_point


@final
@dataclass(frozen=True)
class Integers:
    """All integers from `lower` to `upper`, both included. None means no bound.

    >>> Integers(lower=1)
    Integers(lower=1, upper=None)
    """

    lower: float | None = None
    upper: float | None = None


Domain: TypeAlias = Integers | Sequence[object] | ValueArray


class Variables:
    """The search sees a variable with consecutive whole values as it is, and any other by place."""

    def __init__(self, domains: Mapping[str, Domain]) -> None:
        if not 1 <= len(domains) <= MAX_VARIABLES:
            raise ValueError(f"variables must have 1 to {MAX_VARIABLES:,} entries")
        self.names = checked_names(domains, "variables")
        columns = [_column(f"variables[{name!r}]", domain) for name, domain in domains.items()]
        self.lower: Point = tuple(lower for lower, _, _ in columns)
        self.upper: Point = tuple(upper for _, upper, _ in columns)
        self.catalogues = [catalogue for _, _, catalogue in columns]

    def keywords(self, x: Point) -> dict[str, object]:
        columns = zip(self.names, self.catalogues, x, strict=True)
        return {name: v if values is None else values[v] for name, values, v in columns}

    def table(self, X: IntArray) -> ValueArray:
        """The values of rows of points: int64 or float64 if all are such, otherwise objects."""
        columns = [(i, values) for i, values in enumerate(self.catalogues) if values is not None]
        if not columns:
            return X
        table = X.astype(object)
        for i, values in columns:
            table[:, i] = np.fromiter((values[v] for v in X[:, i].tolist()), object, len(X))
        kinds = set(map(type, table.flat))
        if kinds == {float}:
            return table.astype(np.float64)
        fits = kinds <= {int} and all(abs(v) < 2**63 for v in table.flat)
        return table.astype(np.int64) if fits else table

    def point(self, given: object, name: str) -> Point:
        """From values by name, or in order."""
        if (by_name := as_mapping(given)) is not None:
            if lacking := [key for key in self.names if key not in by_name]:
                others = [key for key in by_name if key not in self.names]
                raise ValueError(
                    f"{name} lacks {lacking[0]!r}" + f", and has {others}" * bool(others)
                )
            given = [by_name[key] for key in self.names]
        values = plain(given)
        if not is_sequence(values) or len(values) != len(self.names):
            raise ValueError(f"{name} must give values to {shown(self.names)}, not {shown(given)}")
        x = [self._place(i, v, f"{name}: {self.names[i]}") for i, v in enumerate(values)]
        return checked_point(x, name)

    def points(self, given: object, name: str) -> list[Point]:
        """From one point, from several, or from a table with a column for each variable."""
        given = records(given)
        rows = plain(given)
        several = as_mapping(given) is None and is_sequence(rows) and len(rows) > 0
        if several and is_sequence(rows) and not self._is_value(rows[0]):
            return [self.point(row, f"{name}[{i}]") for i, row in enumerate(rows)]
        return [self.point(given, name)]

    def _is_value(self, item: object) -> bool:
        """False for a whole point. A catalogue may hold tuples too."""
        if as_mapping(item) is None and not is_sequence(plain(item)):
            return True
        return isinstance(first := self.catalogues[0], list) and plain(item) in map(plain, first)

    def _place(self, i: int, value: object, name: str) -> int:
        values, value = self.catalogues[i], plain(value)
        if isinstance(values, list):
            for spelled in (plain, _as_text):  # it may have been through a file
                if (wanted := spelled(value)) in (items := list(map(spelled, values))):
                    return items.index(wanted)
            raise ValueError(f"{name} is {shown(value)}, which is not in {shown(values)}")
        value = whole(value, name)
        allowed = range(self.lower[i], self.upper[i] + 1) if values is None else values
        if value not in allowed:
            raise ValueError(f"{name} is {shown(value)}, which is not in {shown(allowed)}")
        return value if values is None else values.index(value)

    def signature(self) -> list[list[str]]:
        """What a stored file can compare: each name, and its values as far as they are plain."""

        def spelled(values: Sequence[object] | None) -> str:
            if isinstance(values, list):
                return repr([v if isinstance(v, int | float | str) else "?" for v in values])
            return repr(values)

        return [
            [repr(name), spelled(v)] for name, v in zip(self.names, self.catalogues, strict=True)
        ]


def _as_text(value: object) -> str:
    """What is left of it in a CSV file, less the apostrophe that guards a formula."""
    is_missing = value is None or (isinstance(value, float) and value != value)
    return "" if is_missing else str(value).removeprefix("'")


def _column(name: str, domain: object) -> tuple[int, int, Sequence[object] | None]:
    """The bounds of a coordinate, and the values that it picks from, unless it is the value."""
    if isinstance(domain, range):
        if not domain:
            raise ValueError(f"{name} is empty: {domain}")
        if domain.step != 1:
            return *_span(name, 0, (domain[-1] - domain[0]) // domain.step), domain
        domain = Integers(domain.start, domain.stop - 1)
    if isinstance(domain, Integers):
        return *_span(name, domain.lower, domain.upper), None
    values = plain(domain)
    if not is_sequence(values):
        raise TypeError(
            f"{name} must be a range, an ordered list of values or csemo.Integers, "
            f"not {shown(domain)}"
        )
    if isinstance(values, tuple) and len(values) == 2 and not isinstance(values[0], str | bool):
        raise ValueError(
            f"{name} is {values}, which may mean two values or two bounds: "
            f"write {list(values)} or csemo.Integers{values}"
        )
    if not values:
        raise ValueError(f"{name} is empty")
    listed = [v.item() if isinstance(v, np.generic) else v for v in values]
    simple = [v for v in listed if isinstance(v, int | float | str)]
    if len(set(simple)) < len(simple) or any(v != v for v in simple):
        raise ValueError(f"{name} lists a value twice, or a NaN: {shown(values)}")
    return 0, len(listed) - 1, listed


def _span(name: str, lower: object, upper: object) -> tuple[int, int]:
    try:
        (low,), (high,) = checked_box((lower, upper), 1)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None
    return low, high


def checked_names(names: Mapping[str, object] | Sequence[object], argument: str) -> tuple[str, ...]:
    for name in names:
        if not isinstance(name, str) or not name:
            raise TypeError(f"{argument} must have strings as names, not {shown(name)}")
    return tuple(map(str, names))


def records(table: object) -> object:
    """A DataFrame with named columns as a dict for each row. Anything else stays as it is."""
    if hasattr(table, "to_dict") and any(isinstance(c, str) for c in getattr(table, "columns", ())):
        return table.to_dict("records")
    return table


def as_mapping(item: object) -> Mapping[object, object] | None:
    """A dict, a named tuple, or a pandas Series with names, by name."""
    if isinstance(item, Mapping):
        return item
    if isinstance(item, tuple):
        return item._asdict() if hasattr(item, "_asdict") else None
    if hasattr(item, "to_dict") and not hasattr(item, "columns"):
        labelled: dict[object, object] = item.to_dict()
        return labelled if any(isinstance(key, str) for key in labelled) else None
    return None
