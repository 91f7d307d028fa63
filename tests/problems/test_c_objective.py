import ctypes

import numpy as np
import pytest

import csemo
from csemo._problems.native.c_objective import PROTOTYPE

from oracles import essence, spheres

OPTIONS = {"x0": (40, -3), "bounds": (-99, 99), "max_evaluations": 300, "rng": 1}


def expected():
    return essence(csemo.minimize(lambda x: tuple(map(float, spheres(x))), **OPTIONS))


def in_c(x, n, f, m, data):
    f[0], f[1] = spheres(x[:n])
    x[0] = 12345  # its own copy
    return 0


def test_ctypes(backend):
    objective = csemo.CObjective(PROTOTYPE(in_c), 2)
    assert objective([1, 2]) == (5, 113)
    assert essence(csemo.minimize(objective, backend=backend, **OPTIONS)) == expected()
    result = csemo.minimize(objective, backend=backend, constraints=lambda x: 5 - x[0], **OPTIONS)
    assert result.X[:, 0].min() == 5


@pytest.mark.extras
def test_numba_with_data():
    from numba import carray, cfunc, types

    pointer = types.CPointer
    arguments = pointer(types.int64), types.int64, pointer(types.float64), types.int64

    @cfunc(types.intc(*arguments, types.voidptr))
    def fun(x, n, f, m, data):
        centres = carray(data, m, np.float64)
        for j in range(m):
            f[j] = (x[0] - centres[j]) ** 2 + (x[1] - centres[j]) ** 2
        return 0

    objective = csemo.CObjective(fun, 2, data=np.array([0.0, 9.0]))
    for backend in ("compiled", "reference"):
        assert essence(csemo.minimize(objective, backend=backend, **OPTIONS)) == expected()
    with pytest.raises(TypeError, match="CObjective"):
        csemo.minimize(fun, **OPTIONS)


@pytest.mark.parametrize("call", [1, 50])
@pytest.mark.parametrize(
    ("status", "kind", "message"), [(7, RuntimeError, "status 7 at x"), (0, ValueError, "NaN")]
)
def test_an_error_return_or_an_unwritten_value_stops_the_run(call, status, kind, message, backend):
    calls = []

    def failing(x, n, f, m, data):
        calls.append(tuple(x[:n]))
        return status if len(calls) == call else in_c(x, n, f, m, data)

    objective = csemo.CObjective(PROTOTYPE(failing), 2)
    optimizer = csemo.Optimizer(objective, (40, -3), bounds=(-99, 99), rng=1, backend=backend)
    with pytest.raises(kind, match=message) as caught:
        optimizer.run(max_evaluations=300)
    assert str(calls[-1]) in str(caught.value)
    assert caught.value.partial_result.evaluations >= call - 1
    assert essence(optimizer.run(max_evaluations=300)) == expected()


def test_without_bounds_there_is_one_warning(backend):
    objective = csemo.CObjective(PROTOTYPE(in_c), 2)
    with pytest.warns(csemo.IntegerOverflowWarning, match="C objective.*bounds") as caught:
        csemo.minimize(objective, [1], max_evaluations=50, backend=backend)
    assert len(caught) == 1


def test_wrong_functions_and_data_are_refused():
    cases = [
        ((in_c, 2), "function must be"),
        ((ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs), 2), "signature"),
        ((PROTOTYPE(), 2), "null pointer"),
        ((PROTOTYPE(in_c), 0), "n_objectives"),
        ((PROTOTYPE(in_c), 2, [1.0]), "data"),
        ((PROTOTYPE(in_c), 2, np.arange(9)[::2]), "data"),
    ]
    for arguments, message in cases:
        with pytest.raises((TypeError, ValueError), match=message):
            csemo.CObjective(*arguments)


@pytest.mark.extras
@pytest.mark.parametrize("x0", [(0, 5), (9, 5)])
def test_an_exception_in_numba_stops_the_run(x0, backend):
    from numba import cfunc, types

    pointer = types.CPointer

    @cfunc(
        types.intc(
            pointer(types.int64), types.int64, pointer(types.float64), types.int64, types.voidptr
        )
    )
    def fun(x, n, f, m, data):
        f[0] = f[1] = 0.0
        f[0], f[1] = x[0] ** 2 + 1, 1 + 1 / x[0] ** 2
        return 0

    with pytest.raises(ZeroDivisionError) as raised:
        csemo.minimize(
            csemo.CObjective(fun, 2),
            **OPTIONS | {"x0": x0, "max_evaluations": 9999},
            backend=backend,
        )
    assert (raised.value.partial_result.F > 0).all()


def test_an_exception_behind_ctypes_stops_the_run(backend):
    def fun(x, n, f, m, data):
        f[0] = f[1] = 0
        f[0], f[1] = spheres(x[:n]) if x[0] > 30 else {}["low"]
        return 0

    with pytest.raises(KeyError, match="low"):
        csemo.minimize(csemo.CObjective(PROTOTYPE(fun), 2), **OPTIONS, backend=backend)


def test_data_that_is_a_pointer_is_passed_on_as_it_is():
    def first_byte(x, n, f, m, data):
        f[0] = ctypes.string_at(data, 1)[0]
        return 0

    byte = ctypes.c_char(b"A")
    for data in (
        ctypes.c_char_p(b"A"),
        ctypes.pointer(byte),
        byte,
        ctypes.create_string_buffer(b"A"),
    ):
        assert csemo.CObjective(PROTOTYPE(first_byte), 1, data)([0]) == (65,)
