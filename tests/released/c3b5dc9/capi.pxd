"""csemo's samplers and archive for other Cython extensions (docs/integrations.md).

An object is for one thread at a time. Its methods need no GIL.
"""

from libc.stdint cimport int64_t


# Steps(step, *, rng=None) gives the numbers of step.sample(..., rng=rng), one after the other.
cdef class Steps:
    cdef object _state
    cdef int64_t next(self) noexcept nogil
    cdef void fill(self, int64_t* steps, Py_ssize_t count) noexcept nogil


# Archive(n_objectives, n_variables=0) keeps the non-dominated among values to be minimised.
cdef class Archive:
    cdef object _population
    # 1 if f is now a member, 0 if it is dominated. x may be NULL if there are no variables.
    cdef int add(self, const double* f, const int64_t* x) except -1 nogil
    cdef Py_ssize_t size(self) noexcept nogil
    # Copy out member i, for 0 <= i < size(), in no special order. f or x may be NULL.
    cdef int get(self, Py_ssize_t i, double* f, int64_t* x) except -1 nogil
