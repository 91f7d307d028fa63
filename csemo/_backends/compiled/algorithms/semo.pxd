"""SEMO and GSEMO: lines 4 and 5 of Algorithm 1, on moves that are drawn in blocks."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from ..changes cimport Changes, bit_at, flip
from ..pareto.population cimport Population, hash_of
from ..portable cimport rarely
from ..stream.moves cimport FAR, LAST, Event, Moves
from .base cimport Algorithm


cdef enum Boundary:  # in the order of BOUNDARIES
    DISCARD
    CLIP
    WRAP

# Values that are within the bounds of a variable, and so far from the ends of int64 that no near
# step wraps around to them.
cdef struct Range:
    uint64_t first, count

cdef struct Mutant:
    const Event* following
    bint is_inside
    bint is_new  # inside, and not its parent again


@cython.final
cdef class Semo(Algorithm):
    cdef Moves moves
    cdef bint resample
    cdef bint is_on_bits  # unit steps that wrap on {0, 1}
    cdef Boundary boundary
    cdef const Range* ranges
    cdef Changes changes  # room for those of one offspring
    cdef object owner

    # For a step that is far, or leaves the bounds. False if the offspring is to be discarded.
    cdef bint step_with_care(self, int64_t* value, const Event* event) noexcept nogil


cdef inline Mutant mutate(Semo self, const Event* event, int64_t* y, Changes* noted) noexcept nogil:
    """Take the steps of one offspring, in its parent or a copy of that. `noted` may be NULL."""
    cdef int64_t old, new, j, count = 0
    cdef bint inside = True, changed = False
    while True:
        j = event.position
        old = y[j]
        new = <int64_t>(<uint64_t>old + <uint64_t>event.step)
        if self.is_on_bits:  # any other way, a coin toss would decide a branch
            new = old ^ 1
        elif rarely(
            event.flags & FAR or <uint64_t>new - self.ranges[j].first >= self.ranges[j].count
        ):
            inside &= self.step_with_care(&y[j], event)
            new = y[j]
        y[j] = new
        changed |= new != old
        if noted != NULL:
            noted.positions[count], noted.olds[count] = j, old
            noted.count = count = count + (new != old)
        if event.flags & LAST:
            return Mutant(event + 1, inside, inside & changed)
        event += 1


cdef inline Mutant flip_bits(const Event* event, int64_t* words, Changes* noted) noexcept nogil:
    """The same for a packed point."""
    cdef int64_t count = 0
    while True:
        noted.positions[count], noted.olds[count] = event.position, bit_at(words, event.position)
        flip(words, event.position)
        count += 1
        if event.flags & LAST:
            noted.count = count
            return Mutant(event + 1, True, True)
        event += 1


cdef inline const Event* pass_ties(
    Population population, double slope, const Event* event, const Event* end, int64_t final
) noexcept nogil:
    """On two words of bits, for values that follow from the first, which grows by `slope` with
    each one.

    Do the iterations whose offspring has as many ones as a member. It replaces that member, and
    needs no evaluation. Return the first event of any other, or of one after the `final`.
    """
    cdef const Event* last
    cdef const double* keys = population.values.keys
    cdef int64_t* points = population.points
    cdef int64_t[2] y
    cdef uint64_t product, size = population.size
    cdef int64_t ones, top = population.n - 1, m = population.values.m
    cdef int32_t parent, member
    cdef double key
    while event < end and event.offspring <= final:
        product = event.parent_bits * size
        parent, last, ones = population.row_at[product >> 32], event, 0
        y[0], y[1] = points[parent << top], points[(parent << top) + top]
        while True:
            ones += 1 - 2 * bit_at(y, last.position)
            flip(y, last.position)
            if last.flags & LAST:
                break
            last += 1
        key = keys[parent * m] + slope * ones
        member = population.by_first[hash_of(key)]
        if rarely(population.slot_of[member] >= population.size or keys[member * m] != key):
            break
        if rarely(<uint32_t>product < size):  # the parent may have to be redrawn
            break
        points[member << top], points[(member << top) + top], event = y[0], y[top], last + 1
    return event
