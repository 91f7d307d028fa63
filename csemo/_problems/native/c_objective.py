"""Objectives given as C function pointers."""

import ctypes
import math
import re
from random import Random
from typing import Any, NoReturn, final

import numpy as np
from numpy.typing import ArrayLike

from csemo._backends.contract import Native, Point
from csemo._support.arguments import flag, integer, shown
from csemo._support.swallowed_errors import SwallowedErrors

from ..points import checked_point

SIGNATURE = "int f(const int64_t *x, int64_t n, double *f, int64_t m, void *data)"

_ARGUMENTS = (
    ctypes.POINTER(ctypes.c_int64),
    ctypes.c_int64,
    ctypes.POINTER(ctypes.c_double),
    ctypes.c_int64,
    ctypes.c_void_p,
)
PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int, *_ARGUMENTS)
_OF_A_CHANGE = _ARGUMENTS[0], _ARGUMENTS[0], ctypes.c_int64
CHANGE_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int, *_ARGUMENTS, *_OF_A_CHANGE)
CHECKED_CHANGES = 60
_WITH_THE_GIL = ctypes.PYFUNCTYPE(ctypes.c_int, *_ARGUMENTS)
_LONG = "|long" * (ctypes.sizeof(ctypes.c_long) == 8)
_INT64 = rf"(\w*(?<!u)(?<!u_)int64(_t)?|longlong|PY_LONG_LONG{_LONG})"
_POINTERS = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_wchar_p, ctypes.py_object, ctypes._Pointer
_CAPSULE_NAME = rf"int\({_INT64}\*,{_INT64},double\*,{_INT64},void\*"
_FORMS = {
    "function": (SIGNATURE, _ARGUMENTS, _CAPSULE_NAME + r"\)"),
    "change": (
        f"{SIGNATURE[:-1]}, const int64_t *positions, const int64_t *olds, int64_t count)",
        _ARGUMENTS + _OF_A_CHANGE,
        _CAPSULE_NAME + rf",{_INT64}\*,{_INT64}\*,{_INT64}\)",
    ),
}


@final
class CObjective:
    """A compiled objective, which a run calls with no Python in between.

    `function` is a Numba `cfunc`, a ctypes function pointer or a capsule, with the signature

        int f(const int64_t *x, int64_t n, double *f, int64_t m, void *data)

    It writes the m = `n_objectives` values of the point x to f and returns 0. Any other return
    value stops the run with a RuntimeError, and an exception stops it as it is. `data` is passed
    on as a pointer: None, a contiguous NumPy array, a ctypes object or pointer, or an address.

    A capsule does not tell whether its function needs the GIL, so it is called with the GIL held,
    unless `nogil` is true. Pass that only for a function that is declared `noexcept nogil`.

    `change` is a second such function, which makes long points cheap:

        int change(const int64_t *x, int64_t n, double *f, int64_t m, void *data,
                   const int64_t *positions, const int64_t *olds, int64_t count)

    x is an offspring, and must not be written to. Its parent had `olds[i]` at `positions[i]`, and
    the values that f holds on entry. The function turns those into the values of x. It is checked
    against `function` before a run. `minimize` uses it from 32 variables on, without the GIL.
    """

    def __init__(
        self,
        function: object,
        n_objectives: int,
        data: object = None,
        *,
        nogil: bool = False,
        change: object = None,
    ) -> None:
        m = integer(n_objectives, "n_objectives", 1, 10**6)
        needs_gil = not flag(nogil, "nogil") and _may_need_the_gil(function)
        self._native = Native(_function_address(function), _data_address(data), m, needs_gil)
        self._call = (_WITH_THE_GIL if needs_gil else PROTOTYPE)(self._native.address)
        self._owners = function, data, change  # the addresses are valid while these live
        if change is not None:
            if needs_gil or (_may_need_the_gil(change) and not nogil):
                raise ValueError("change is called without the GIL: for capsules, pass nogil=True")
            self._native = self._native._replace(change=_function_address(change, "change"))
        self._runs_python = needs_gil or "CThunk" in repr(getattr(function, "_objects", None))

    @property
    def n_objectives(self) -> int:
        return self._native.n_objectives or 0

    def __call__(self, x: ArrayLike) -> tuple[float, ...]:
        at, m = checked_point(x, "x"), self.n_objectives
        f = (ctypes.c_double * m)(*[math.nan] * m)
        with SwallowedErrors():
            status = self._call((ctypes.c_int64 * len(at))(*at), len(at), f, m, self._native.data)
        if status:
            raise failure(status, at)
        return tuple(f)

    def _held(self) -> dict[str, object]:
        function, data, change = self._owners
        is_buffer = isinstance(data, ctypes.Array | ctypes.Structure | ctypes._SimpleCData)
        held = {"function": function, "data": bytes(data) if is_buffer else data}  # type: ignore[call-overload]
        return held | ({} if change is None else {"change": change})

    def _require_a_true_change(self, start: Point, lower: Point, upper: Point) -> None:
        """Along a walk from the start, with short and long steps in one or several positions."""
        if not self._native.change:
            return
        call, n, m = CHANGE_PROTOTYPE(self._native.change), len(start), self.n_objectives
        random, x, f = Random(0), start, self(start)
        for turn in range(CHECKED_CHANGES):
            # Ends are often special, so the first turns go there.
            picked = [(0,), (n - 1,), (0, n - 1)][turn % 3] if turn < 6 else ()
            y = list(x)
            for j in picked or random.sample(range(n), min(n, random.choice([1, 1, 2, 5]))):
                step = random.choice([1, 1, 2, 9]) * random.choice([-1, 1])
                y[j] += step if lower[j] <= y[j] + step <= upper[j] else -step
                y[j] = min(max(y[j], lower[j]), upper[j])
            if not (positions := [j for j in range(n) if x[j] != y[j]]):
                continue
            lists = y, positions, [x[j] for j in positions]
            point, *changes = ((ctypes.c_int64 * len(part))(*part) for part in lists)
            values, true = (ctypes.c_double * m)(*f), self(y)
            with SwallowedErrors():
                status = call(point, n, values, m, self._native.data, *changes, len(positions))
            is_right = all(map(_is_right, values, true, f))
            if status or not is_right or point[:] != y:
                wrong = f"gives {tuple(values)}" if point[:] == y else "writes to x"
                raise ValueError(
                    f"change {f'returns {status}' if status else wrong} where function gives "
                    f"{true}: at x = {shown(tuple(y))}, whose parent had {lists[2]} at the "
                    f"positions {positions}"
                )
            x, f = tuple(y), true

    def __repr__(self) -> str:
        return f"<CObjective: {self._native.n_objectives} objectives>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a CObjective holds an address in this process, so it cannot be pickled")


def _is_right(value: float, true: float, old: float) -> bool:
    """But for the rounding of a sum. Whole numbers that doubles hold have none."""
    size = max(abs(true), abs(old))
    is_exact = true.is_integer() and old.is_integer() and value.is_integer() and size < 2**53
    return value == true or (not is_exact and abs(value - true) <= 1e-11 * size)


def failure(status: int, x: Point) -> RuntimeError:
    return RuntimeError(f"the C objective returned the error status {status} at x = {shown(x)}")


def is_function_pointer(fun: object) -> bool:
    return _is_ctypes_function(fun) or type(fun).__name__ in ("CFunc", "PyCapsule")


def _is_ctypes_function(fun: object) -> bool:
    return isinstance(fun, ctypes._CFuncPtr)  # type: ignore[attr-defined]


def _may_need_the_gil(function: object) -> bool:
    uses_python = getattr(function, "_flags_", 0) & ctypes._FUNCFLAG_PYTHONAPI  # type: ignore[attr-defined]
    return bool(uses_python) or type(function).__name__ == "PyCapsule"


def _function_address(function: Any, role: str = "function") -> int:
    signature, expected, capsule_name = _FORMS[role]
    if not is_function_pointer(function):
        raise TypeError(
            f"{role} must be a Numba cfunc, a ctypes function pointer or a capsule, "
            f"not {shown(function)}"
        )
    if type(function).__name__ == "PyCapsule":
        name = _python_api("PyCapsule_GetName", ctypes.c_char_p)(function)
        declared = (name or b"").decode(errors="replace")
        matches = re.fullmatch(capsule_name, re.sub(r"const|\s", "", declared)) is not None
        address = _python_api("PyCapsule_GetPointer", ctypes.c_void_p, ctypes.c_char_p)(
            function, name
        )
    else:
        pointer = function if _is_ctypes_function(function) else function.ctypes
        declared = f"{pointer.restype} {pointer.argtypes}"
        # A function straight from a library declares no arguments, and has to be trusted.
        arguments = expected if pointer.argtypes is None else tuple(pointer.argtypes)
        matches = pointer.restype is ctypes.c_int and arguments == expected
        address = ctypes.cast(pointer, ctypes.c_void_p).value
    if not matches:
        raise TypeError(f"{role} must have the signature `{signature}`, not `{declared}`")
    if not address:
        raise ValueError(f"{role} is a null pointer")
    return int(address)


def _python_api(name: str, result: "type[ctypes._CData]", *more: "type[ctypes._CData]") -> Any:
    """A private prototype: those of `ctypes.pythonapi` are shared with every other package."""
    return ctypes.PYFUNCTYPE(result, ctypes.py_object, *more)((name, ctypes.pythonapi))


def _data_address(data: object) -> int:
    if data is None or isinstance(data, int):
        return integer(data or 0, "data", 0, 2**64 - 1)
    if isinstance(data, np.ndarray):
        if not data.flags.c_contiguous or data.dtype.hasobject or not data.dtype.isnative:
            raise ValueError("data must be a C-contiguous array of plain numbers, in native order")
        return data.ctypes.data
    if isinstance(data, _POINTERS) or _is_ctypes_function(data):
        return ctypes.c_void_p.from_buffer(data).value or 0  # type: ignore[arg-type]
    try:
        return ctypes.addressof(data)  # type: ignore[arg-type]
    except TypeError:
        raise TypeError(
            f"data must be None, a NumPy array, a ctypes object or an address, not {shown(data)}"
        ) from None
