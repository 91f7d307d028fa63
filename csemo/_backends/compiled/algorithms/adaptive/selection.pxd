cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t

from ...pareto.population cimport Population
from ...stream.rng cimport Sfc64
from .tuned cimport tuned


cdef struct Aim:
    Py_ssize_t m  # 0 while no point is feasible
    bint is_sum
    double* origin
    double* factor

cdef struct Candidate:
    const int64_t* x
    const double* keys

# Its pointers hold until the population next changes.
cdef struct Choice:
    const int64_t* x
    const double* keys
    double score
    Aim aim


cdef inline bint is_tame(double v) noexcept nogil:
    return fabs(v) < 1e305


cdef inline double score(const Aim* aim, const double* keys) noexcept nogil:
    cdef double term, total = 0, worst = -1e30
    cdef Py_ssize_t j
    for j in range(aim.m):
        term = (keys[j] - aim.origin[j]) * aim.factor[j]
        term = term if term < 1e30 else 1e30
        term = term if term > -1e30 else -1e30
        total += term
        worst = term if term > worst else worst
    return total if aim.is_sum else worst + tuned.TIE_BREAK * total


cdef enum:
    MAX_WINDOW = 64


@cython.final
cdef class Selection:
    cdef Py_ssize_t n, m
    cdef int64_t[:, ::1] extremes
    cdef double[:, ::1] keys  # of the extremes
    cdef double[::1] weights, origin, factor
    # The candidates: the extremes, and then a window of members. The last is there twice.
    cdef Py_ssize_t count
    cdef Candidate* candidates
    cdef double[::1] scores

    cdef void note(self, const int64_t* x, const double* keys) noexcept nogil
    # Return the slot of the parent, if it is a member, and otherwise any slot.
    cdef Py_ssize_t choose(
        self, Sfc64* g, Population population, Py_ssize_t first, bint is_modelled, Choice* choice
    ) noexcept nogil
    # The next best to the last choice.
    cdef const int64_t* runner_up(self, const Choice* choice) noexcept nogil
    cdef inline bint draw_weights(self, Sfc64* g, double sum_chance) noexcept nogil
    cdef inline void set_scale(self, Py_ssize_t j, bint is_sum) noexcept nogil
    cdef inline double score_all(self, bint is_sum) noexcept nogil
