cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t

from ...pareto.population cimport Population
from ...stream.rng cimport Sfc64


cdef struct Aim:
    Py_ssize_t m  # 0 while no point is feasible
    bint is_sum
    double* origin
    double* factor

# Its pointers hold until the population next changes.
cdef struct Choice:
    const int64_t* x
    const int64_t* neighbour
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
    return total if aim.is_sum else worst + 0.02 * total


cdef enum:
    MAX_WINDOW = 64


@cython.final
cdef class Selection:
    cdef Py_ssize_t n, m
    cdef int64_t[:, ::1] champions
    cdef double[:, ::1] keys  # of the candidates: the champions, and then a window of members
    cdef double[::1] weights, origin, factor, scores

    cdef void note(self, const int64_t* x, const double* keys) noexcept nogil
    cdef void choose(
        self, Sfc64* g, Population population, Py_ssize_t first, bint is_modelled, Choice* choice
    ) noexcept nogil
    cdef Aim random_aim(self, Sfc64* g, Py_ssize_t count, double sum_chance) noexcept nogil
