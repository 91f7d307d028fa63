"""An objective that both backends have built in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from csemo._backends import backend_named
from csemo._backends.contract import Native, Point, Values
from csemo._backends.reference import formulas

from ..points import checked_point


@dataclass(frozen=True)
class Formula:
    """Called from Python it is the reference's function, which is exact at any size."""

    name: str
    n: int
    m: int
    parameters: Point = ()

    def __call__(self, x: ArrayLike) -> Values:
        values: Values = getattr(formulas, self.name)(
            self.parameters, checked_point(x, "x", self.n)
        )
        return values

    def native(self, backend: str, lower: Point, upper: Point) -> Native | None:
        addresses = backend_named(backend).formula_addresses(self.name)
        is_small = max(-min(lower), max(upper)) <= 2**31
        if addresses is None or not (is_small or self.name in ("rudolph", "l1_distance")):
            return None
        address, kind, change, change_of_bits = addresses
        data = np.array([kind, self.n, *self.parameters], np.int64)
        # The shortcuts count on the formula's own length, and most of them on its own range.
        is_counted = self.name in ("rudolph", "l1_distance", "one_max", "one_min_max")
        fits = len(lower) == self.n and (is_counted or (min(lower) >= 0 and max(upper) <= 1))
        return Native(
            address,
            data[1:].ctypes.data,
            self.m,
            integral=True,
            may_decline=True,
            changes_x=False,
            counts_ones=self.name in ("one_max", "one_min_max"),
            change=change * fits,
            change_of_bits=change_of_bits * fits,
            owners=data,
        )
