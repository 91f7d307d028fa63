"""Names for the settings of a study, from the axes on which they differ."""

import math
from contextlib import suppress
from typing import TypeAlias

from csemo.study._plan.plan import Entry, Setting
from csemo.study._study import Study, Summary
from csemo.theory import RuntimeBounds, runtime_bounds

Row: TypeAlias = tuple[list[str], Entry, Summary]


def coordinates(entry: Entry) -> dict[str, str]:
    s = entry.setting
    place = {"algorithm": s.algorithm.upper(), "step": entry.step_label}
    return (
        place
        if s.a is None
        else {**place, "n": str(s.n), "start": entry.start_label, "a": str(s.a)}
    )


def varying(study: Study) -> list[str]:
    places = [coordinates(entry) for entry in study._plan.entries]
    return [axis for axis in places[0] if len({place[axis] for place in places}) > 1]


def named(entry: Entry, axes: list[str]) -> str:
    place = coordinates(entry)
    return ", ".join(
        place[axis] if axis in ("algorithm", "step") else f"{axis} = {place[axis]}" for axis in axes
    )


def labelled(study: Study) -> tuple[list[str], str, list[Row]]:
    """The axes that vary; a remark on the others; and each entry's labels and summary."""
    entries, axes = study._plan.entries, varying(study) or ["step"]
    shared = named(entries[0], [axis for axis in coordinates(entries[0]) if axis not in axes])
    records = {record["setting"]: record for record in study._summary}
    rows = [([coordinates(e)[axis] for axis in axes], e, records[e.setting.key]) for e in entries]
    return axes, f" ({shared})" if shared else "", rows


def bounds_of(setting: Setting) -> RuntimeBounds:
    """NaN where no theorem applies."""
    if step := setting.step:
        with suppress(ValueError):
            return runtime_bounds(*setting.benchmark(), algorithm=setting.algorithm, step=step)
    return RuntimeBounds(math.nan, math.nan, math.nan)
