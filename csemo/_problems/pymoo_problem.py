"""pymoo's problems, read without importing pymoo."""

import math
import sys
from collections.abc import Callable
from numbers import Integral
from typing import Any, Protocol, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from csemo._backends.contract import Point

from .bounds import Box, checked_box
from .integer_problem import IntegerProblem


class PymooProblem(Protocol):
    n_var: int
    n_constr: int
    vtype: type | None
    xl: ArrayLike | None
    xu: ArrayLike | None
    evaluate: Callable[..., Any]


def is_pymoo_problem(fun: object) -> TypeGuard[PymooProblem]:
    pymoo = sys.modules.get("pymoo.core.problem")
    return pymoo is not None and isinstance(fun, pymoo.Problem)


def from_pymoo(problem: PymooProblem) -> IntegerProblem:
    vtype = problem.vtype
    if vtype is bool or not (isinstance(vtype, type) and issubclass(vtype, Integral)):
        raise ValueError(f"fun must be a pymoo problem with vtype=int, not vtype={vtype!r}")

    def both(x: Point) -> tuple[object, object]:
        F, G, H = problem.evaluate(np.array(x, np.int64), return_values_of=["F", "G", "H"])
        return F, [*G, *np.abs(H)]

    lower, upper = pymoo_box(problem)
    return IntegerProblem(
        fun=lambda x: both(x)[0],
        joint=both if problem.n_constr else None,
        lower=lower,
        upper=upper,
        int64_cause="a pymoo problem",
    )


def pymoo_box(problem: PymooProblem) -> Box:
    """pymoo keeps bounds as floats. These are the integers within them."""

    def inward(side: ArrayLike | None, rounded: Callable[[float], int]) -> list[int | None] | None:
        values = None if side is None else np.broadcast_to(side, problem.n_var).tolist()
        return values and [rounded(v) if math.isfinite(v) else None for v in values]

    sides = inward(problem.xl, math.ceil), inward(problem.xu, math.floor)
    return checked_box(sides, problem.n_var)
