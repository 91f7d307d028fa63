cimport cython
from libc.stdint cimport int64_t

from ...stream.rng cimport Sfc64
from .model cimport Model, Shape
from .selection cimport Aim, Choice
from .steps cimport Box


@cython.final
cdef class Descent:
    cdef Model model
    cdef Py_ssize_t m, outputs
    cdef int64_t[::1] lower, upper  # of the region that is searched
    cdef double[::1] reach
    cdef double[::1] values, slope  # after a step that is on trial

    # Change y, a copy of the parent. False if there are too few samples.
    cdef bint move(
        self, Sfc64* g, const Box* box, Shape shape, const Choice* parent, int64_t* y
    ) noexcept nogil
    cdef bint fit(self, Shape shape, const Choice* parent) noexcept nogil
    cdef void kick(self, Sfc64* g, const Box* box, int64_t* y) noexcept nogil
    cdef void newton(self, const Box* box, const Aim* aim, int64_t* y) noexcept nogil
    cdef void leap(self, int64_t* y, Py_ssize_t j, int64_t v) noexcept nogil
    cdef void search(self, Sfc64* g, const Choice* parent, int64_t* y) noexcept nogil
    cdef inline int64_t repair(self, Py_ssize_t b, int64_t v) noexcept nogil
    cdef inline double predict(self, Py_ssize_t j, int64_t old, int64_t new) noexcept nogil
    cdef inline void go(self, int64_t* y, Py_ssize_t j, int64_t v) noexcept nogil
