"""One evaluation."""

import math
from collections import OrderedDict, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from csemo._backends.contract import Point, Values
from csemo._support.arguments import flattened, plain, shown
from csemo._support.exact_json import tagged, untagged

MAX_EXTRA_ITEMS = 4096
MAX_EXTRA_TEXT = 32_000
"""A spreadsheet's cell holds little more."""


class Row(NamedTuple):
    x: Point
    f: Values | None
    """None if the point is infeasible, or if its evaluation failed."""
    g: Values = ()
    started: float = math.nan
    """As `time.time` has it."""
    seconds: float = math.nan
    error: str | None = None
    masked: Values | None = None
    """The objective values that an infeasible point has returned."""
    extras: dict[str, object] | None = None
    """All else that the call has returned by name."""

    @property
    def fits_columns(self) -> bool:
        return self.error is None and self.masked is None and self.extras is None


def extras_of(returned: Mapping[Any, object] | None) -> dict[str, object] | None:
    """A copy that any process and any file can hold. A function may reuse its buffers."""
    return {str(name): _kept(value) for name, value in returned.items()} if returned else None


def _kept(value: object) -> object:
    if type(value) in (int, float):
        return value
    try:
        size = getattr(value, "size", None)
        if (size if isinstance(size, int) else len(flattened(value))) > MAX_EXTRA_ITEMS:
            return shown(value)
        kept = untagged(tagged(plain(value)))
    except Exception:  # no output that the search has no use for may cost an evaluation
        return f"<{type(value).__name__}>"
    return kept[:MAX_EXTRA_TEXT] if isinstance(kept, str) else kept


class Finished(OrderedDict[Point, Row]):
    """Evaluations that are made and not yet told, by their points."""

    def add(self, row: Row) -> None:
        self[row.x] = row

    def rows(self) -> list[Row]:
        return list(self.values())


class FinishedRepeats(Finished):
    """Of a noisy problem. A point's next row appears once the one before it is deleted."""

    def __init__(self) -> None:
        super().__init__()
        self.later: defaultdict[Point, list[Row]] = defaultdict(list)

    def add(self, row: Row) -> None:
        if self.setdefault(row.x, row) is not row:
            self.later[row.x].append(row)

    def __delitem__(self, x: Point) -> None:
        super().__delitem__(x)
        if self.later.get(x):
            self[x] = self.later[x].pop(0)

    def rows(self) -> list[Row]:
        return [*self.values(), *(row for rows in self.later.values() for row in rows)]


def finished_of(rows: Iterable[Row], is_noisy: bool) -> Finished:
    finished = FinishedRepeats() if is_noisy else Finished()
    for row in rows:
        finished.add(row)
    return finished
