"""Algorithm 1 on the plain benchmark, where most offspring are rejected without being built."""

import numpy as np

from csemo._backends.contract import Coverage

from ..engine import state_of

cimport cython
from cpython.array cimport array
from cpython.time cimport monotonic
from libc.stdint cimport int64_t, uint64_t

from .columns cimport Columns, is_cached, is_covered, place
from ..stream.moves cimport Moves
from .planar cimport iterate_planar
from ..portable cimport magnitude
from ..stream.rng cimport seed_from_word
from .sparse cimport iterate_block


cdef enum:
    WORK_PER_CLOCK = 1 << 15  # about the iterations between two looks at the clock


@cython.final
cdef class RudolphEngine:
    cdef Moves moves  # numbered so that an offspring's number is that of its evaluation
    cdef Columns columns
    cdef list starts
    cdef int64_t work
    cdef bint repeating  # `repeat` has begun a run and not finished it

    def __cinit__(self, rules, seed, starts, int64_t a, bint traced):
        self.moves = Moves(rules, seed)
        self.columns = Columns(a, rules.n, traced)
        self.starts = list(starts)

    @property
    def evaluations(self):
        return self.moves.made

    @property
    def discarded(self):
        return self.moves.discarded

    @property
    def size(self):
        return self.columns.size

    @property
    def n_objectives(self):
        return 2 if self.columns.size else None

    @property
    def coverage(self):
        cdef Columns columns = self.columns
        return Coverage(columns.covered, columns.first_hit or None, columns.origin_hit or None)

    @property
    def done(self):
        return is_covered(self.columns)

    @property
    def exhausted(self):
        return False

    @property
    def least_norm(self):
        return self.columns.least_norm

    @property
    def stand_ins(self):
        return [] if self.columns.size else self.starts

    @property
    def violation(self):
        return None

    @property
    def last_feasible(self):
        return None

    def take_unevaluated(self):
        return None

    cdef void admit(self, const int64_t* x, int64_t now) noexcept nogil:
        cdef int64_t i, norm = 0
        for i in range(self.columns.n):
            norm += magnitude(x[i])
        place(self.columns, self.columns.n, x, x[0], norm, now)

    cdef bint iterate(self, int64_t limit, double deadline) noexcept nogil:
        """True once `limit` evaluations are made or the front is covered; false if time is up."""
        cdef int64_t n = self.columns.n, before
        while self.moves.made < limit and not is_covered(self.columns):
            if self.work >= WORK_PER_CLOCK:
                self.work = 0
                if monotonic() >= deadline:
                    return False
            before = self.moves.made
            if n == 2 and is_cached(self.columns) and self.moves.cursor == self.moves.count:
                iterate_planar(self.moves, self.columns, min(limit, before + WORK_PER_CLOCK))
            else:
                iterate_block(self.moves, self.columns, limit)
            self.work += (self.moves.made - before) * (1 + n // 16)
        return True

    def offer(self, x, f, g):
        cdef array point = array("q", x)
        self.moves.renumber(self.moves.made + 1)
        self.admit(<int64_t*>point.data.as_longlongs, self.moves.made)

    def advance(self, objective, int64_t limit, double seconds, bint punctual):
        if self.columns.size == 0:
            raise ValueError("the engine needs a start point")
        with nogil:
            self.iterate(limit, monotonic() + seconds)

    def repeat(self, const uint64_t[::1] seeds, int64_t limit, double seconds):
        result = np.empty((seeds.shape[0], 6), np.int64)
        cdef int64_t[:, ::1] rows = result
        cdef int64_t[::1] start = np.array(self.starts[0], np.int64)
        cdef double deadline = monotonic() + seconds
        cdef Py_ssize_t i = 0
        with nogil:
            while i < seeds.shape[0]:
                if not self.repeating:
                    self.begin(seeds[i], &start[0])
                self.repeating = not self.iterate(limit, deadline)
                if self.repeating:
                    break
                rows[i, 0], rows[i, 1] = self.moves.made, self.columns.first_hit
                rows[i, 2], rows[i, 3] = self.columns.origin_hit, self.moves.discarded
                rows[i, 4], rows[i, 5] = self.columns.size, self.columns.covered
                i += 1
        return result[:i]

    cdef void begin(self, uint64_t seed, const int64_t* start) noexcept nogil:
        seed_from_word(&self.moves.stream.source, seed)
        self.moves.begin()
        self.columns.reset()
        self.moves.renumber(1)
        self.work += self.columns.a + self.columns.n
        self.admit(start, 1)

    def front(self):
        return self.columns.members(False)

    def state(self):
        return state_of(self, self.moves.state(), self.columns.members(True))

    def restore(self, state):
        cdef int64_t[:, ::1] X = np.array(state.points, np.int64).reshape(-1, self.columns.n)
        cdef Py_ssize_t i
        self.moves.restore(state.algorithm)
        for i in range(X.shape[0]):
            self.admit(&X[i, 0], state.found_at[i])
        self.moves.renumber(state.evaluations)
        self.moves.discarded = state.discarded
        self.columns.first_hit = state.first_hit or 0
        self.columns.origin_hit = state.landmark_hit or 0
