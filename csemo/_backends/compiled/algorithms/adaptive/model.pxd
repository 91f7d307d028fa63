cimport cython
from libc.stdint cimport int64_t, uint8_t

from ..base cimport Evaluation
from .equations cimport System


cdef enum:
    KEPT = 256
    MAX_CONSTRAINTS = 32
    MAX_SEPARABLE = 120  # variables
    MAX_COUPLED = 16

cdef enum Shape:
    EXCHANGES
    SEPARABLE
    COUPLED

cdef enum Part:
    OBJECTIVES
    CONSTRAINTS


cdef inline void add_multiple(double* y, const double* x, double a, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        y[i] += a * x[i]


@cython.final
cdef class Model:
    cdef Py_ssize_t n, m, k
    cdef int64_t count, work
    # The ring of samples.
    cdef double[:, ::1] X, F, G
    cdef uint8_t[:, ::1] has
    # The fit around one point.
    cdef Shape shape
    cdef Py_ssize_t terms, n_curved
    cdef Py_ssize_t[::1] curved
    cdef double[::1] here, far, scale, inverse, scratch, rows, storage
    cdef System system
    cdef double limit  # of the squared distance, if all samples are usable
    # The quadratics. Their last index counts the objectives, and then the constraints.
    cdef double[::1] value
    cdef double[:, ::1] slope, curve
    cdef double[:, :, ::1] cross

    cdef int expect(self, Py_ssize_t m) except -1
    cdef void add(self, const Evaluation* evaluation) noexcept nogil
    # False if there are too few samples. Otherwise `fit` may follow.
    cdef bint centre(self, Shape shape, const int64_t* x) noexcept nogil
    # False if too few samples have that part, whose quadratics are then flat.
    cdef bint fit(self, Part part, const double* base) noexcept nogil
    cdef Py_ssize_t least_samples(self) noexcept nogil
    cdef double reach(self, Py_ssize_t count) noexcept nogil
    cdef void write_terms(self, Py_ssize_t i, double* row) noexcept nogil
    cdef void read_solution(self, Py_ssize_t first) noexcept nogil
