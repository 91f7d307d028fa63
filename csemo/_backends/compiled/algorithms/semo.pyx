"""SEMO and GSEMO: lines 4 and 5 of Algorithm 1, on moves that are drawn in blocks."""

cimport cython
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

from ..stream.moves cimport LAST, Event, Moves, parent_slot, take_step, whole_step
from .base cimport Algorithm, Counts, Parents, parent_at, parent_count


@cython.final
cdef class Semo(Algorithm):
    cdef Moves moves
    cdef bint resample

    def __cinit__(self, rules, seed, starts):
        self.moves, self.resample = Moves(rules, seed), rules.resample

    cdef int propose(
        self, Parents parents, int64_t* y, Counts* counts, int64_t limit
    ) except -1 nogil:
        cdef const Event* event
        cdef int64_t idle, j, step
        cdef uint32_t slot
        cdef bint inside = True, changed = False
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
        memcpy(y, parent_at(parents, slot), self.n * sizeof(int64_t))
        while True:
            j, step = event.position, whole_step(self.moves, self.moves.cursor)
            inside &= take_step(&y[j], step, event.step < 0, self.lower[j], self.upper[j])
            changed |= event.step != 0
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

    def state(self):
        return self.moves.state()

    def restore(self, state):
        self.moves.restore(state)
