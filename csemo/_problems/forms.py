"""The door: each form in which users give a problem becomes an `IntegerProblem` here."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from csemo._backends import backend_named
from csemo._backends.contract import Point
from csemo._support.arguments import flag, function, senses

from .bounds import BoundsLike, checked_box, intersection, require_inside
from .c_objective import CObjective, is_function_pointer
from .in_file import InFile, loaded
from .integer_problem import Function, IntegerProblem
from .points import checked_starts
from .pymoo_problem import PymooProblem, from_pymoo, is_pymoo_problem
from .rudolph import RudolphBenchmark

UserFunction: TypeAlias = Callable[[Any], object]
"""It gets a tuple of ints, or an int64 array with `as_array`."""
FunLike: TypeAlias = UserFunction | PymooProblem
SensesLike: TypeAlias = bool | Sequence[bool] | NDArray[np.bool_]


class Description(NamedTuple):
    """The arguments that describe a problem, as a user gave them."""

    fun: FunLike | InFile | None
    x0: ArrayLike | None = None
    bounds: BoundsLike | None = None
    maximize: SensesLike = False
    constraints: UserFunction | InFile | None = None
    as_array: bool = False


def problem_of(given: Description, backend: str) -> IntegerProblem:
    fun, as_array = loaded(given.fun), flag(given.as_array, "as_array")
    problem = _adapted(fun, as_array, backend)
    if (constraints := function(loaded(given.constraints), "constraints")) is not None:
        if is_pymoo_problem(fun):
            raise ValueError("constraints cannot be added to a pymoo problem: it brings its own")
        problem = replace(problem, constraints=_on_points(constraints, as_array))
        if as_array and not problem.int64_cause:
            problem = replace(problem, int64_cause="as_array=True")

    starts = checked_starts(given.x0, problem.n or None)
    box = checked_box(given.bounds, len(starts[0]))
    if problem.n:
        box = intersection(box, (problem.lower, problem.upper))
    for x in starts:
        require_inside(x, "x0", *box)
    problem = replace(
        problem,
        starts=tuple(starts),
        lower=box[0],
        upper=box[1],
        maximize=senses(given.maximize),
        as_array=as_array,
        recipe=partial(problem_of, given, backend),
    )
    return _with_its_front(problem, fun) if type(fun) is RudolphBenchmark else problem


def _adapted(fun: object, as_array: bool, backend: str) -> IntegerProblem:
    """What `fun` itself says of the problem."""
    if type(fun) is RudolphBenchmark:  # a subclass may compute something else
        lower, upper = checked_box(None, fun.n)
        values = partial(backend_named(backend).rudolph_values, fun.a)
        return IntegerProblem(fun=values, lower=lower, upper=upper, is_built_in=True)
    if is_function_pointer(fun):
        raise TypeError("fun is a C function: pass csemo.CObjective(fun, n_objectives)")
    if is_pymoo_problem(fun):
        return from_pymoo(fun)
    if isinstance(fun, CObjective):
        return IntegerProblem(fun=fun, native=fun._native, int64_cause="a C objective")
    if (plain := function(fun, "fun")) is None:
        return IntegerProblem(fun=None)
    cause = "as_array=True" if as_array else None
    return IntegerProblem(fun=_on_points(plain, as_array), int64_cause=cause)


def _with_its_front(problem: IntegerProblem, benchmark: RudolphBenchmark) -> IntegerProblem:
    if problem.maximize not in (False, (False, False)):
        return problem
    benchmark._require_exact_runs_from(problem.starts)
    reachable = not problem.constrained and benchmark._has_front_in(problem.lower, problem.upper)
    return replace(problem, benchmark=benchmark, target=benchmark._target, ends_by_itself=reachable)


def _on_points(fun: UserFunction, as_array: bool) -> Function:
    def on_array(x: Point) -> object:
        return fun(np.array(x, np.int64))

    return on_array if as_array else fun


def explain_tuple_misuse(error: BaseException) -> None:
    """Add a note to an error that comes from treating the tuple `x` as an array."""
    if isinstance(error, TypeError | AttributeError) and any(
        phrase in str(error) for phrase in ("'tuple'", "tuple indices", "tuple (not", "sequence by")
    ):
        error.add_note(
            "csemo passes x as a tuple of Python ints, which cannot overflow. "
            "To get an int64 NumPy array instead, pass as_array=True."
        )
