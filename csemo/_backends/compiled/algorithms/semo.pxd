"""SEMO and GSEMO: lines 4 and 5 of Algorithm 1, on moves that are drawn in blocks."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from ..changes cimport Changes, bit_at, flip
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
