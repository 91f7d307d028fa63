"""Checks of what objectives and constraints return."""

from csemo._backends.contract import Point, Senses, Value, Values
from csemo._support.arguments import (
    BOOLS,
    INTEGERS,
    REALS,
    is_sequence,
    nearest_float,
    plain,
    shown,
)


def numbers(f: object, name: str, x: Point | None = None, count: int | None = None) -> Values:
    """One or more numbers, as Python ints of any size and floats other than NaN."""

    def fault(problem: str) -> str:
        place = "" if x is None else f" at x = {shown(x)}"
        return f"{name}{place} is {shown(f)}: {problem}"

    items = plain(f)
    values: list[Value] = []
    for item in map(plain, items if is_sequence(items) else [items]):
        if isinstance(item, INTEGERS):
            values.append(int(item))
        elif not isinstance(item, REALS):
            raise TypeError(fault("expected a number or a flat sequence of numbers"))
        elif item != item:
            raise ValueError(fault("NaN cannot be compared; use inf for a worst value"))
        else:
            values.append(nearest_float(item))
    if count is not None and len(values) != count:
        raise ValueError(fault(f"expected {count} value(s), got {len(values)}"))
    return tuple(values)


def objective_values(maximize: Senses, f: object, x: Point, count: int | None) -> Values:
    values = numbers(f, "the objective value", x, count)
    if not values:
        raise ValueError(f"the objective value at x = {shown(x)} is empty: {shown(f)}")
    if not isinstance(maximize, bool) and len(maximize) != len(values):
        raise ValueError(
            f"maximize has {len(maximize)} entries, "
            f"but the objective value at x = {shown(x)} is {shown(f)}"
        )
    return values


def constraint_values(g: object, x: Point) -> Values:
    items = plain(g)
    if any(isinstance(plain(v), BOOLS) for v in (items if is_sequence(items) else [items])):
        # True would count as 1, which is infeasible: the opposite of what `x[0] < 5` means.
        raise TypeError(
            f"the constraints value at x = {shown(x)} is {shown(g)}: "
            "expected numbers that are <= 0 when feasible, not truth values"
        )
    return numbers(g, "the constraints value", x)
