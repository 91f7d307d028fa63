"""The user's functions, made into the form that an engine calls."""

import math
import sys
from collections.abc import Callable
from functools import lru_cache, partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ._backends import backend_named
from ._benchmark import RudolphBenchmark
from ._checks import function
from ._contract import Objective, Point
from ._native import CObjective, is_function_pointer
from ._values import objective_values, total_violation


class Problem(NamedTuple):
    fun: Callable[[Point], Any] | None
    constraints: Callable[[Point], Any] | None
    n: int | None = None
    """The number of variables, if the problem fixes it."""
    bounds: Any = None
    """The problem's own, if it has any."""
    benchmark: RudolphBenchmark | None = None
    wraps: str | None = None
    """Why the user's arithmetic is done in int64, if it is."""


def problem_of(fun: Any, constraints: Any, as_array: bool, backend: str) -> Problem:
    wraps = None
    if function(constraints, "constraints") is not None and as_array:
        constraints, wraps = partial(_on_array, constraints), "as_array=True"
    if type(fun) is RudolphBenchmark:  # a subclass may compute something else
        evaluate = partial(backend_named(backend).evaluate, fun.a)
        return Problem(evaluate, constraints, fun.n, benchmark=fun, wraps=wraps)
    if is_function_pointer(fun):
        raise TypeError("fun is a C function: pass csemo.CObjective(fun, n_objectives)")
    pymoo = sys.modules.get("pymoo.core.problem")
    if pymoo and isinstance(fun, pymoo.Problem):
        if constraints is not None:
            raise ValueError("constraints cannot be added to a pymoo problem: it brings its own")
        return _from_pymoo(fun)
    function(fun, "fun")
    if isinstance(fun, CObjective):
        return Problem(fun, constraints, wraps="a C objective")
    if as_array and fun is not None:
        fun, wraps = partial(_on_array, fun), "as_array=True"
    return Problem(fun, constraints, wraps=wraps)


def _on_array(fun: Callable[[Any], Any], x: Point) -> Any:
    return fun(np.array(x, np.int64))


def _from_pymoo(problem: Any) -> Problem:
    vtype = problem.vtype
    if vtype is bool or not (isinstance(vtype, type) and issubclass(vtype, Integral)):
        raise ValueError(f"fun must be a pymoo problem with vtype=int, not vtype={vtype!r}")

    @lru_cache(maxsize=1)  # pymoo computes objectives and constraints in one call
    def evaluate(x: Point) -> tuple[Any, list[Any]]:
        F, G, H = problem.evaluate(np.array(x, np.int64), return_values_of=["F", "G", "H"])
        return F, [*G, *np.abs(H)]

    return Problem(
        fun=lambda x: evaluate(x)[0],
        constraints=(lambda x: evaluate(x)[1]) if problem.n_constr else None,
        n=problem.n_var,
        bounds=pymoo_bounds(problem),
        wraps="a pymoo problem",
    )


def pymoo_bounds(problem: Any) -> tuple[Any, Any]:
    """pymoo keeps bounds as floats. These are the integers within them."""

    def inward(side: Any, rounded: Callable[[float], int]) -> Any:
        values = None if side is None else np.broadcast_to(side, problem.n_var).tolist()
        return values and [rounded(v) if math.isfinite(v) else None for v in values]

    return inward(problem.xl, math.ceil), inward(problem.xu, math.floor)


def objective_of(problem: Problem, maximize: bool | tuple[bool, ...]) -> Objective:
    fun, constraints = problem.fun, problem.constraints
    return Objective(
        _missing if fun is None else fun,
        partial(objective_values, maximize),
        None if constraints is None else lambda x: total_violation(constraints(x), x),
        (fun._address, fun._data, fun.n_objectives) if isinstance(fun, CObjective) else None,
    )


def _missing(x: Point) -> Any:
    raise ValueError("fun is None: pass an objective, or use ask() and tell()")


def explain_tuple_misuse(error: BaseException) -> None:
    """Add a note to an error that comes from treating the tuple `x` as an array."""
    if isinstance(error, TypeError | AttributeError) and any(
        phrase in str(error) for phrase in ("'tuple'", "tuple indices", "tuple (not", "sequence by")
    ):
        error.add_note(
            "csemo passes x as a tuple of Python ints, which cannot overflow. "
            "To get an int64 NumPy array instead, pass as_array=True."
        )
