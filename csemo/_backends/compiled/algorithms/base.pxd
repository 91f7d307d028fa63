"""An algorithm is a way to propose the next point. The engine does all the rest."""

cimport cython
from libc.stdint cimport int64_t

from ..pareto.population cimport Population


# The points that an algorithm may start from: the members, or stand-ins while there are none.
@cython.final
cdef class Parents:
    cdef Population population  # None until the first feasible point
    cdef const int64_t[:, ::1] stand_ins


cdef inline Py_ssize_t parent_count(Parents parents) noexcept nogil:
    return parents.stand_ins.shape[0] if parents.population is None else parents.population.size


cdef inline const int64_t* parent_at(Parents parents, Py_ssize_t slot) noexcept nogil:
    if parents.population is None:
        return &parents.stand_ins[slot, 0]
    return parents.population.points + parents.population.row_at[slot] * parents.population.n


cdef struct Counts:
    int64_t evaluations, discarded

# An evaluated point, after the population has had its say.
cdef struct Evaluation:
    const int64_t* x
    const double* keys  # its values, all to be minimised; NULL if it is infeasible, or failed
    const double* g     # its constraint values
    Py_ssize_t n_constraints
    int verdict         # what `Population.enter` returned, or REJECTED
    Py_ssize_t evicted  # the members that it dominated
    bint is_latest      # if so, it is the last point that `propose` wrote


# A subclass takes the same arguments, and adds the methods `state()` and `restore(state)`.
cdef class Algorithm:
    cdef Py_ssize_t n
    cdef const int64_t[::1] lower, upper
    cdef bint exhausted  # it has no point left to propose
    cdef bint learns     # it overrides `learn`
    cdef Py_ssize_t parent  # the slot of a member that the last point is likely to be close to

    # Write a point within the bounds to y and return 1, or return 0 if this try gave none.
    # Offspring that count without being evaluated go into `counts`, up to `limit` evaluations.
    cdef int propose(
        self, Parents parents, int64_t* y, Counts* counts, int64_t limit
    ) except -1 nogil
    # If it `learns`, this is called for every evaluated point, wherever that came from.
    cdef int learn(self, Parents parents, const Evaluation* evaluation) except -1 nogil
