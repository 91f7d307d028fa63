"""What the four share: the first population, generations of offspring, and constraints."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from ...pareto.population cimport Population
from ...pareto.target cimport Target
from ...pareto.values cimport ValueTable
from ..base cimport Algorithm
from ..semo cimport Semo
from .contest cimport Entry, Judge, Tolerance
from .fronts cimport Fronts
from .pool cimport Pool


cdef class FixedPopulation(Algorithm):
    cdef object rules
    cdef Py_ssize_t size, offspring
    cdef Py_ssize_t made, turn  # of this generation's offspring: those counted, and proposed
    cdef bint is_fair
    cdef bint is_seated         # all members are there
    cdef tuple maximize
    cdef const int64_t[:, ::1] starts
    cdef Semo gsemo             # mutates
    cdef int32_t parent_row     # of the last point that it proposed
    cdef Pool pool
    cdef Fronts fronts
    cdef Judge judge
    cdef Entry* entries         # room for the whole pool
    cdef Target target
    cdef int32_t* seats         # by row: how many members have it, once all are there
    cdef Population shown       # the non-dominated members
    cdef bint is_shown          # they are up to date

    # The engine calls this once, when it first sees objective values.
    cdef int expect(self, tuple maximize) except -1
    # An evaluated point joins. `now` counts it.
    cdef int take(
        self, const int64_t* x, ValueTable table, int32_t row, int64_t now
    ) except -1 nogil
    cdef int take_infeasible(self, const int64_t* x, violation, int64_t now) except -1
    cdef Population non_dominated(self)
    cdef object least_violation(self)

    cdef Py_ssize_t choose_parent(self) noexcept nogil
    cdef Py_ssize_t uniform(self, Py_ssize_t count) noexcept nogil
    cdef int join_copy(self, Py_ssize_t i, int64_t now) except -1 nogil
    cdef int count_made(self, int64_t now) except -1 nogil
    # All members are there, in a new run or a restored one.
    cdef int seat_members(self, int64_t now) except -1 nogil
    # Close a generation: `replace` members, and drop the copies of the other offspring.
    cdef int select(self, int64_t now) except -1 nogil
    cdef int replace(self, Py_ssize_t slot, Py_ssize_t offspring, int64_t now) except -1 nogil


cdef class Generational(FixedPopulation):
    cdef uint8_t* survives  # by individual
    cdef uint64_t word      # of this selection's lots
    cdef Py_ssize_t critical, vacant, n_entries
    cdef int32_t* bin_of    # by individual
    cdef int32_t* quota     # these three by bin, and all 0 between two uses
    cdef int32_t* waiting
    cdef int32_t* filled
    cdef Entry* binned

    # Mark so many feasible individuals. The fronts before the `critical` one are marked, and
    # leave `vacant` places. The individuals of that one are the entries.
    cdef int mark_survivors(self, Py_ssize_t room) except -1 nogil
    cdef int mark_best(
        self, Entry* entries, Py_ssize_t count, Py_ssize_t k, Tolerance tolerance
    ) except -1 nogil
    cdef int make_bins(self, Py_ssize_t count) except -1
    # Mark the best entries of each bin, up to its quota.
    cdef int mark_by_quota(self, Tolerance tolerance) except -1 nogil
    cdef int mark_infeasible(self, Py_ssize_t room) except -1 with gil
    cdef void enter_critical_front(self, Py_ssize_t room) noexcept nogil
    # The survivors are marked, and about to take their slots.
    cdef int before_keeping(self) except -1 nogil
