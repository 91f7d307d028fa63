"""The ways in which users say what values a variable may take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, final

import numpy as np

from csemo._backends.contract import ValueArray
from csemo._support.arguments import is_sequence, plain, shown
from csemo._support.exact_json import untagged

from ..bounds import checked_box
from .catalogue import Catalogue
from .scales import Consecutive, Scale, Strided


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


def scale_of(domain: object, name: str) -> Scale:
    if isinstance(domain, range):
        if not domain:
            raise ValueError(f"{name} is empty: {domain}")
        if domain.step != 1:
            return Strided(domain, *_span(name, 0, (domain[-1] - domain[0]) // domain.step))
        domain = Integers(domain.start, domain.stop - 1)
    if isinstance(domain, Integers):
        return Consecutive(*_span(name, domain.lower, domain.upper))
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
    return Catalogue(listed)


def described_scale(description: Mapping[str, Any], lower: int, upper: int) -> Scale:
    """The scale that a file describes, for coordinates within these bounds."""
    scale: Scale = Consecutive(lower, upper)
    if "range" in description:
        scale = scale_of(range(*description["range"]), "a range")
    elif "values" in description:
        scale = Catalogue(list(map(untagged, description["values"])), description["values"])
    if (scale.lower, scale.upper) != (lower, upper):
        raise ValueError("a variable does not fit its bounds")
    return scale


def _span(name: str, lower: object, upper: object) -> tuple[int, int]:
    try:
        (low,), (high,) = checked_box((lower, upper), 1)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name}: {error}") from None
    return low, high
