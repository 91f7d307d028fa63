"""Algorithm 1 on the plain benchmark, where most offspring are rejected without being built."""

import numpy as np

from csemo._contract import State

cimport cython
from cpython.time cimport monotonic
from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from .columns cimport Columns, clamp
from .moves cimport FAR, LAST, Event, Moves, parent_slot, take_step
from .portable cimport magnitude, rarely
from .rng cimport seed_from_word


cdef enum:
    WORK_PER_CLOCK = 1 << 15  # events scanned and coordinates copied, between looks at the clock

# Members have norms below 2**61 + 4a, so any of them dominates a point of this norm.
cdef int64_t HOPELESS = <int64_t>1 << 62


cdef inline const Event* scan(Columns columns, const Event* event, const Event* end) noexcept nogil:
    """Skip the offspring that change nothing. Return an event of the first other one, or `end`.

    An offspring's norm and column follow from its parent's and its events. The sums carry over
    from event to event by a mask, so that no branch depends on how many events it has.
    """
    cdef const int64_t* bars = columns.bars + columns.a + 1
    cdef const int64_t* parent
    cdef int64_t a = columns.a, n = columns.n, old, growth = 0, shift = 0, carry = 0
    cdef uint64_t size = columns.size, product
    cdef bint may_enter
    while event < end:
        product = event.parent_bits * size
        parent = columns.rows + (product >> 32) * (n + 1)
        old = parent[event.position]
        growth = (growth & carry) + magnitude(old + event.step) - magnitude(old)
        shift = (shift & carry) + (event.step & -<int64_t>(event.position == 0))
        may_enter = parent[n] + growth <= bars[clamp(parent[0] + shift, a)]
        # The second test holds if the parent may have to be redrawn.
        if rarely(event.flags & (FAR | may_enter)) or rarely(<uint32_t>product < size):
            break
        carry = (event.flags & LAST) - 1
        event += 1
    return event


@cython.final
cdef class BenchmarkEngine:
    cdef Moves moves
    cdef Columns columns
    cdef list starts
    cdef int64_t first, origin  # the evaluations that hit the front and the origin, or 0
    cdef int64_t work
    cdef bint repeating  # `repeat` has begun a run and not finished it
    cdef readonly int64_t evaluations, discarded

    def __cinit__(self, rules, seed, list starts, bint traced=False):
        self.moves = Moves(rules, seed)
        self.columns = Columns(rules.a, rules.n, traced)
        self.starts = starts

    @property
    def size(self):
        return self.columns.size

    @property
    def n_objectives(self):
        return 2 if self.columns.size else None

    @property
    def covered(self):
        return self.columns.covered

    @property
    def done(self):
        return self.is_done()

    @property
    def least_norm(self):
        return self.columns.least_norm

    @property
    def first_hit(self):
        return self.first or None

    @property
    def origin_hit(self):
        return self.origin or None

    @property
    def stand_ins(self):
        return [] if self.columns.size else self.starts

    @property
    def violation(self):
        return None

    def take_unevaluated(self):
        return None

    cdef inline bint is_done(self) noexcept nogil:
        return self.columns.covered == 2 * self.columns.a + 1

    cdef inline void settle(self, int64_t* row, int64_t norm, int64_t now) noexcept nogil:
        """Finish the entry of the point that was just written to `row`."""
        row[self.columns.n] = norm
        self.columns.close_holes()
        if self.columns.covered and not self.first:
            self.first = now
        if norm == 0 and not self.origin:
            self.origin = now

    cdef void admit(self, const int64_t* x, int64_t now) noexcept nogil:
        cdef int64_t i, norm = 0
        cdef int64_t* row
        for i in range(self.columns.n):
            norm += magnitude(x[i])
        row = self.columns.make_room(x[0], norm, now)
        if row:
            memcpy(row, x, 8 * self.columns.n)
            self.settle(row, norm, now)

    cdef inline void examine(self, Py_ssize_t begin) noexcept nogil:
        """Do the iteration whose first event this is, in full."""
        cdef const Event* events = self.moves.events
        cdef int64_t n = self.columns.n, old, new
        cdef uint32_t slot = parent_slot(self.moves, events[begin].parent_bits, self.columns.size)
        cdef const int64_t* parent = self.columns.rows + slot * (n + 1)
        cdef int64_t first = parent[0], rest = parent[n]
        cdef uint64_t stepped = 0
        cdef int64_t* row
        cdef bint inside = True
        cdef Py_ssize_t i, end = begin + 1
        while not events[end - 1].flags & LAST:
            end += 1
        for i in range(begin, end):
            old = new = parent[events[i].position]
            inside &= take_step(self.moves, i, &new, -INT64_MAX, INT64_MAX)
            rest -= magnitude(old)
            stepped = min(stepped + magnitude(new), <uint64_t>HOPELESS)
            first = new if events[i].position == 0 else first
        self.pass_to(events[begin].offspring)
        self.moves.cursor = end
        self.discarded += not inside
        if not inside or stepped == <uint64_t>HOPELESS:
            return
        row = self.columns.make_room(first, rest + stepped, self.evaluations)
        if row:
            if row != parent:
                memcpy(row, parent, 8 * n)
            for i in range(begin, end):
                take_step(self.moves, i, &row[events[i].position], -INT64_MAX, INT64_MAX)
            self.settle(row, rest + stepped, self.evaluations)
            self.work += n

    cdef inline void pass_to(self, int64_t offspring) noexcept nogil:
        self.evaluations += offspring - self.moves.made
        self.moves.made = offspring

    cdef bint iterate(self, int64_t limit, double deadline) noexcept nogil:
        """True once `limit` evaluations are made or the front is covered; false if time is up."""
        cdef const Event* events = self.moves.events
        cdef int64_t last_offspring = limit - self.evaluations + self.moves.made
        cdef Py_ssize_t i, end
        while self.evaluations < limit and not self.is_done():
            if self.work > WORK_PER_CLOCK:
                self.work = 0
                if monotonic() >= deadline:
                    return False
            if self.moves.cursor == self.moves.count:
                self.moves.draw_block()
                self.work += self.moves.count
            end = self.moves.count
            while end > self.moves.cursor and events[end - 1].offspring > last_offspring:
                end -= 1
            i = scan(self.columns, events + self.moves.cursor, events + end) - events
            if i < end:
                while i > self.moves.cursor and not events[i - 1].flags & LAST:
                    i -= 1
                self.examine(i)
            else:
                self.pass_to(last_offspring if end < self.moves.count else events[i - 1].offspring)
                self.moves.cursor = end
        return True

    def offer(self, x, f):
        cdef int64_t[::1] point = np.array(x, np.int64)
        self.evaluations += 1
        self.admit(&point[0], self.evaluations)

    def advance(self, objective, int64_t limit, double seconds, bint punctual):
        if self.columns.size == 0:
            raise ValueError("the engine needs a start point")
        with nogil:
            self.iterate(limit, monotonic() + seconds)

    def repeat(self, const uint64_t[::1] seeds, int64_t limit, double seconds):
        """Do a run from the first start for each seed, for as long as time allows.

        Return a row for each finished run: evaluations, first hit, origin hit (0 if not reached),
        discarded, size and covered. Call again with the other seeds, and an unfinished run goes on.
        """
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
                rows[i, 0], rows[i, 1], rows[i, 2] = self.evaluations, self.first, self.origin
                rows[i, 3] = self.discarded
                rows[i, 4], rows[i, 5] = self.columns.size, self.columns.covered
                i += 1
        return result[:i]

    cdef void begin(self, uint64_t seed, const int64_t* start) noexcept nogil:
        seed_from_word(&self.moves.stream.source, seed)
        self.moves.begin()
        self.columns.reset()
        self.evaluations, self.discarded, self.first, self.origin = 1, 0, 0, 0
        self.work += self.columns.a + self.columns.n
        self.admit(start, 1)

    def front(self):
        return self.columns.members(False)

    def state(self):
        X, F, found_at = self.columns.members(True)
        return State(
            stream=self.moves.state(),
            evaluations=self.evaluations,
            discarded=self.discarded,
            first_hit=self.first_hit,
            origin_hit=self.origin_hit,
            points=list(map(tuple, X.tolist())),
            values=list(map(tuple, F.tolist())),
            found_at=[0] * len(X) if found_at is None else found_at.tolist(),
            violation=None,
            stand_ins=list(self.stand_ins),
        )

    def restore(self, state):
        cdef int64_t[:, ::1] X = np.array(state.points, np.int64).reshape(-1, self.columns.n)
        cdef Py_ssize_t i
        self.moves.restore(state.stream)
        for i in range(X.shape[0]):
            self.admit(&X[i, 0], state.found_at[i])
        self.evaluations, self.discarded = state.evaluations, state.discarded
        self.first, self.origin = state.first_hit or 0, state.origin_hit or 0
