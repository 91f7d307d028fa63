"""SEMO and GSEMO: lines 4 and 5 of Algorithm 1, on moves that are drawn in blocks."""

from csemo._backends.contract import BOUNDARIES

cimport cython
from libc.stdint cimport INT64_MAX, UINT64_MAX, int64_t, uint32_t, uint64_t

from ..memory cimport copy_point
from ..portable cimport magnitude, rarely
from ..stream.moves cimport FAR, LAST, Event, Moves, parent_slot, take_step, whole_step
from ..stream.rng cimport word
from .base cimport Algorithm, Counts, Parents, parent_at, parent_count


cdef enum Boundary:  # in the order of BOUNDARIES
    DISCARD
    CLIP
    WRAP


@cython.final
cdef class Semo(Algorithm):
    cdef Moves moves
    cdef bint resample
    cdef Boundary boundary

    def __cinit__(self, rules, seed, starts):
        self.moves, self.resample = Moves(rules, seed), rules.resample
        self.boundary = BOUNDARIES.index(rules.boundary)

    cdef int propose(
        self, Parents parents, int64_t* y, Counts* counts, int64_t limit
    ) except -1 nogil:
        cdef const Event* event
        cdef int64_t idle, j, step, old
        cdef uint32_t slot
        cdef bint inside = True, changed = False, is_open
        if self.moves.cursor == self.moves.count:
            self.moves.draw_block()
        event = &self.moves.events[self.moves.cursor]
        if not self.resample:
            idle = min(event.offspring - self.moves.made - 1, limit - counts.evaluations)
            self.moves.made += idle
            counts.evaluations += idle
            if counts.evaluations == limit:
                return False
        self.moves.made = event.offspring
        slot = parent_slot(self.moves, event.parent_bits, <uint32_t>parent_count(parents))
        copy_point(y, parent_at(parents, slot), self.n)
        self.parent = slot
        while True:
            j, step = event.position, whole_step(self.moves, self.moves.cursor)
            old = y[j]
            if self.boundary == WRAP:
                y[j] = self.wrapped(j, old, self.moves.cursor)
            elif not take_step(&y[j], step, event.step < 0, self.lower[j], self.upper[j]):
                y[j] = self.lower[j] if event.step < 0 else self.upper[j]
                is_open = y[j] == (-INT64_MAX if event.step < 0 else INT64_MAX)
                inside &= self.boundary == CLIP and not is_open
            changed |= y[j] != old
            self.moves.cursor += 1
            if event.flags & LAST:
                break
            event += 1
        if inside and changed:
            return True
        if not self.resample:
            counts.evaluations += 1
            counts.discarded += not inside
        return False

    cdef inline int64_t wrapped(self, int64_t j, int64_t v, Py_ssize_t i) noexcept nogil:
        """Where the step of event i takes the value v of position j."""
        cdef const Event* event = &self.moves.events[i]
        cdef uint64_t lower = self.lower[j], span = <uint64_t>self.upper[j] - lower + 1
        cdef uint64_t size = magnitude(event.step), offset = <uint64_t>v - lower
        cdef bint down = event.step < 0
        if rarely(event.flags & FAR):
            size = self.moves.far_sizes[i]
        if rarely(size == UINT64_MAX):  # its low bits were never drawn, so it ends anywhere
            size, down = word(&self.moves.stream.source.spare), False
            while size < (~span + 1) % span:
                size = word(&self.moves.stream.source.spare)
        if size >= span:
            size %= span
        size = span - size if down else size
        offset += size - (span if offset >= span - size else 0)
        return <int64_t>(lower + offset)

    def state(self):
        return self.moves.state()

    def restore(self, state):
        self.moves.restore(state)
