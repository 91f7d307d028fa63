"""The usual line of a checkpoint, which Python would take longer to write than a run to make."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.conversion cimport PyOS_double_to_string
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.mem cimport PyMem_Free
from libc.math cimport fabs, isfinite
from libc.stdint cimport INT64_MIN, int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, strlen

from .memory cimport resized
from .portable cimport magnitude


cdef extern from "Python.h":
    int Py_DTSF_ADD_DOT_0

cdef enum:
    WIDEST = 26  # of a number and its comma
    FRAME = 96   # the keys, the brackets and the times


cdef inline char* put(char* at, const char* text) noexcept:
    cdef size_t length = strlen(text)
    memcpy(at, text, length)
    return at + length


cdef inline char* put_int(char* at, int64_t value) noexcept:
    cdef char[20] digits
    cdef uint64_t rest = magnitude(value)
    cdef int first = 20
    while rest or first == 20:
        first -= 1
        digits[first], rest = <char>(48 + rest % 10), rest // 10
    if value < 0:
        at = put(at, "-")
    memcpy(at, digits + first, 20 - first)
    return at + 20 - first


cdef char* put_numbers(char* at, const char* before, tuple numbers) except? NULL:
    """NULL if one is no int of 64 bits and no finite float."""
    cdef int overflow = 0
    cdef int64_t whole
    cdef char* text
    for v in numbers:
        at, before = put(at, before), ","
        if type(v) is int:
            whole = PyLong_AsLongLongAndOverflow(v, &overflow)
            if overflow or whole == INT64_MIN:
                return NULL
            at = put_int(at, whole)
        elif type(v) is float and isfinite(<double>v):
            text = PyOS_double_to_string(v, b"r", 0, Py_DTSF_ADD_DOT_0, NULL)
            at = put(at, text)
            PyMem_Free(text)
        else:
            return NULL
    return at


def row_line(tuple x, tuple f, tuple g, double started, double seconds):
    if not fabs(started) + fabs(seconds) < 1e12:
        return None
    cdef char* line = <char*>resized(NULL, FRAME + WIDEST * (len(x) + len(f) + len(g)), 1)
    cdef char* at
    try:
        at = put_numbers(line, '{"x":[', x)
        at = NULL if at == NULL else put_numbers(at, '],"f":[', f)
        at = NULL if at == NULL else put_numbers(at, '],"g":[', g)
        if at == NULL:
            return None
        at = put_int(put(at, '],"t":['), <int64_t>(started * 1e6))
        at = put(put_int(put(at, ","), <int64_t>(seconds * 1e6)), "]}\n")
        return PyBytes_FromStringAndSize(line, at - line)
    finally:
        free(line)
