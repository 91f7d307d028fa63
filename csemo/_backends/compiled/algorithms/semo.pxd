"""SEMO and GSEMO: lines 4 and 5 of Algorithm 1, on moves that are drawn in blocks."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memmove

from ..memory cimport copy_point
from ..pareto.population cimport Population, hash_of
from ..portable cimport rarely
from ..stream.moves cimport FAR, LAST, Event, Moves, parent_slot
from .base cimport Algorithm, Counts, Parents, parent_at, parent_count


cdef enum Boundary:  # in the order of BOUNDARIES
    DISCARD
    CLIP
    WRAP

# Values that are within the bounds of a variable, and so far from the ends of int64 that no near
# step wraps around to them.
cdef struct Range:
    uint64_t first, count


@cython.final
cdef class Semo(Algorithm):
    cdef Moves moves
    cdef bint resample
    cdef bint is_on_bits  # unit steps that wrap on {0, 1}
    cdef Boundary boundary
    cdef const Range* ranges
    cdef object owner

    # For a step that is far, or leaves the bounds. False if the offspring is to be discarded.
    cdef bint step_with_care(self, int64_t* value, const Event* event) noexcept nogil


cdef inline bint propose_mutant(
    Semo self, Parents parents, int64_t* y, Counts* counts, int64_t limit
) noexcept nogil:
    """`Semo.propose`, in a form that the engine's quickest loop can have built in."""
    if rarely(self.moves.cursor == self.moves.count):
        self.moves.draw_block()
    cdef const Event* event = &self.moves.events[self.moves.cursor]
    cdef int64_t old, new, j, idle = event.offspring - self.moves.made - 1
    cdef bint inside = True, changed = False
    if not self.resample:
        if rarely(idle >= limit - counts.evaluations):
            self.moves.made += limit - counts.evaluations
            counts.evaluations = limit
            return False
        counts.evaluations += idle
    self.moves.made = event.offspring
    self.parent = parent_slot(self.moves, event.parent_bits, <uint32_t>parent_count(parents))
    copy_point(y, parent_at(parents, self.parent), self.n)
    while True:
        j = event.position
        old = y[j]
        new = <int64_t>(<uint64_t>old + <uint64_t>event.step)
        if self.is_on_bits:  # any other way, a coin toss would decide a branch
            y[j] = old ^ 1
        elif event.flags & FAR or <uint64_t>new - self.ranges[j].first >= self.ranges[j].count:
            inside &= self.step_with_care(&y[j], event)
        else:
            y[j] = new
        changed |= y[j] != old
        if event.flags & LAST:
            break
        event += 1
    self.moves.cursor = event + 1 - self.moves.events
    if inside and changed:
        return True
    if not self.resample:
        counts.evaluations += 1
        counts.discarded += not inside
    return False


cdef inline void pass_ties(
    Semo self, Population population, double slope, Counts* counts, int64_t limit
) noexcept nogil:
    """On bits, for values that all follow from the first, which grows by `slope` with each one.

    Do the iterations whose offspring has as many ones as a member. It replaces that member, and
    needs no evaluation. Stop before any other, and at the end of the block.
    """
    cdef const Event* event = self.moves.events + self.moves.cursor
    cdef const Event* end = self.moves.events + self.moves.count
    cdef const Event* last
    cdef const double* keys = population.values.keys
    cdef const int64_t* x
    cdef int64_t* y
    cdef int64_t ones, n = self.n, m = population.values.m, made = self.moves.made
    cdef int64_t final = made + limit - counts.evaluations
    cdef uint64_t product, size = population.size
    cdef int32_t parent, member
    cdef double key
    while event < end and event.offspring <= final:
        product = event.parent_bits * size
        parent, last = population.row_at[product >> 32], event
        x = population.points + parent * n
        ones = 1 - 2 * x[last.position]
        while not last.flags & LAST:
            last += 1
            ones += 1 - 2 * x[last.position]
        key = keys[parent * m] + slope * ones
        member = population.by_first[hash_of(key)]
        if rarely(population.slot_of[member] >= population.size or keys[member * m] != key):
            break
        if rarely(<uint32_t>product < size):  # the parent may have to be redrawn
            break
        y = <int64_t*>memmove(population.points + member * n, x, 8 * n)
        made = event.offspring
        while event <= last:
            y[event.position] ^= 1
            event += 1
    counts.evaluations += made - self.moves.made
    self.moves.made, self.moves.cursor = made, event - self.moves.events
