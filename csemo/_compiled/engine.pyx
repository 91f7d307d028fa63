"""Algorithm 1 on any objective: a Python callable, or a C function that runs without the GIL."""

import numpy as np

from csemo._contract import NativeError, State

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.time cimport monotonic
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uintptr_t
from libc.string cimport memcpy

from .moves cimport LAST, Event, Moves, parent_slot, take_step, whole_step
from .population cimport ENTERED, Population

ctypedef int (*NativeFunction)(const int64_t*, int64_t, double*, int64_t, void*) noexcept nogil


cdef struct Timer:
    double deadline
    int64_t rounds
    bint punctual


cdef inline bint time_is_up(Timer* timer) noexcept nogil:
    """The clock costs as much as a cheap objective. After 16 quick rounds it is read less."""
    timer.rounds += 1
    if timer.punctual or timer.rounds <= 16 or timer.rounds % 16 == 0:
        return monotonic() >= timer.deadline
    return False


@cython.final
cdef class Engine:
    cdef object rules
    cdef Py_ssize_t n
    cdef int64_t a  # -1 unless the run watches for the benchmark's front
    cdef bint resample
    cdef const int64_t[::1] lower, upper
    cdef Moves moves
    cdef Population population  # made once the number of objectives is known
    cdef const int64_t[:, ::1] stand_in_rows
    cdef int64_t[::1] offspring
    cdef object unevaluated
    cdef readonly list stand_ins
    cdef readonly object violation
    cdef int64_t first, origin  # the evaluations that hit the front and the origin, or 0
    cdef readonly int64_t evaluations, covered

    def __cinit__(self, rules, seed, list starts):
        self.rules, self.n, self.resample = rules, rules.n, rules.resample
        self.a = -1 if rules.a is None else rules.a
        self.lower, self.upper = np.array(rules.lower, np.int64), np.array(rules.upper, np.int64)
        self.offspring = np.empty(self.n, np.int64)
        self.moves = Moves(rules, seed)
        self.stand_in(starts, None)

    @property
    def discarded(self):
        return self.moves.discarded

    @property
    def size(self):
        return 0 if self.population is None else self.population.size

    @property
    def n_objectives(self):
        return None if self.population is None else self.population.values.m

    @property
    def done(self):
        return self.is_done()

    @property
    def least_norm(self):
        parents = self.stand_ins or self.front().X.tolist()
        return min([sum(map(abs, x)) for x in parents])

    @property
    def first_hit(self):
        return self.first or None

    @property
    def origin_hit(self):
        return self.origin or None

    def take_unevaluated(self):
        x, self.unevaluated = self.unevaluated, None
        return x

    cdef inline bint is_done(self) noexcept nogil:
        return self.covered == 2 * self.a + 1

    cdef int stand_in(self, list points, violation) except -1:
        self.stand_in_rows = np.array(points, np.int64).reshape(-1, self.n)
        self.stand_ins, self.violation = list(points), violation
        return 0

    cdef inline const int64_t* parent(self, const Event* event) noexcept nogil:
        cdef Py_ssize_t slot
        if self.population is None:
            slot = parent_slot(self.moves, event.parent_bits, self.stand_in_rows.shape[0])
            return &self.stand_in_rows[slot, 0]
        slot = parent_slot(self.moves, event.parent_bits, self.population.size)
        return self.population.points + self.population.row_at[slot] * self.n

    cdef bint make_offspring(self, int64_t limit) noexcept nogil:
        """Go to the next offspring that takes a step. True if it needs the objective."""
        cdef const Event* event
        cdef int64_t idle, j, step
        cdef bint inside = True, changed = False
        if self.moves.cursor == self.moves.count:
            self.moves.draw_block()
        event = &self.moves.events[self.moves.cursor]
        if not self.resample:
            idle = min(event.offspring - self.moves.made - 1, limit - self.evaluations)
            self.moves.made += idle
            self.evaluations += idle
            if self.evaluations == limit:
                return False
        self.moves.made = event.offspring
        memcpy(&self.offspring[0], self.parent(event), self.n * sizeof(int64_t))
        while True:
            j, step = event.position, whole_step(self.moves, self.moves.cursor)
            inside &= take_step(
                &self.offspring[j], step, event.step < 0, self.lower[j], self.upper[j]
            )
            changed |= event.step != 0
            self.moves.cursor += 1
            if event.flags & LAST:
                break
            event += 1
        if inside and changed:
            return True
        if not self.resample:
            self.evaluations += 1
            self.moves.discarded += not inside
        return False

    cdef tuple offspring_tuple(self):
        cdef tuple x = PyTuple_New(self.n)
        cdef Py_ssize_t i
        for i in range(self.n):
            v = <object>self.offspring[i]
            Py_INCREF(v)
            PyTuple_SET_ITEM(x, i, v)
        return x

    cdef int enter(self, int32_t row, int64_t now) except -1 nogil:
        """Update the population with the offspring, whose values are in this row."""
        cdef const double* f = self.population.values.keys + row * self.population.values.m
        if self.population.enter(&self.offspring[0], now) == ENTERED:
            if self.a >= 0 and f[0] + f[1] == 2 * self.a:
                self.covered += 1
                self.first = self.first or now
                if f[0] == f[1]:
                    self.origin = now
        return 0

    cdef int admit(self, tuple x, tuple f, int64_t now) except -1:
        cdef Population population = self.population
        cdef Py_ssize_t i
        if population is None:
            maximize = self.rules.maximize
            senses = (maximize,) * len(f) if isinstance(maximize, bool) else maximize
            population = Population(self.n, senses)
        cdef int32_t row = population.vacancy()
        if len(x) != self.n or not population.values.parse_tuple(row, f):
            raise ValueError(f"unchecked input reached the engine: {x}, {f}")
        for i in range(self.n):
            self.offspring[i] = x[i]
        self.population, self.stand_ins, self.violation = population, [], None
        return self.enter(row, now)

    def propose(self, int64_t limit):
        """The next offspring that needs the objective. None if none comes soon."""
        for _ in range(1000):
            if self.evaluations < limit and self.make_offspring(limit):
                return self.offspring_tuple()
        return None

    def offer(self, tuple x, tuple f):
        self.admit(x, f, self.evaluations + 1)
        self.evaluations += 1

    def offer_infeasible(self, tuple x, violation):
        if self.population is None and (self.violation is None or violation <= self.violation):
            self.stand_in([x], violation)
        self.evaluations += 1

    def advance(self, objective, int64_t limit, double seconds, bint punctual):
        cdef Timer timer = Timer(monotonic() + seconds, 0, punctual)
        fun, check, violation, native = objective
        if native is not None and violation is None and self.n_objectives == native[2]:
            self.iterate_native(native[0], native[1], limit, &timer)
            return
        while self.evaluations < limit and not self.is_done():
            if self.make_offspring(limit):
                self.unevaluated = self.offspring_tuple()
                self.evaluate(self.unevaluated, fun, check, violation)
                self.unevaluated = None
            if time_is_up(&timer):
                break

    cdef inline int evaluate(self, x, fun, check, violation) except -1:
        cdef int32_t row
        if violation is not None:
            excess = violation(x)
            if excess > 0:
                self.offer_infeasible(x, excess)
                return 0
        f = fun(x)
        if self.population is not None:
            row = self.population.vacancy()
            if self.population.values.parse(row, f):
                self.enter(row, self.evaluations + 1)
                self.evaluations += 1
                return 0
        self.offer(x, check(f, x, self.n_objectives))
        return 0

    cdef int iterate_native(
        self, uintptr_t address, uintptr_t data, int64_t limit, Timer* timer
    ) except -1:
        cdef Py_ssize_t j, m = self.population.values.m
        cdef int64_t[::1] x = np.empty(self.n, np.int64)  # the function's own copy
        cdef double[::1] f = np.empty(m)
        cdef int32_t row
        cdef int status
        with nogil:
            while self.evaluations < limit:
                if self.make_offspring(limit):
                    memcpy(&x[0], &self.offspring[0], self.n * sizeof(int64_t))
                    for j in range(m):
                        f[j] = NAN  # shows a value that the function did not write
                    status = (<NativeFunction>address)(&x[0], self.n, &f[0], m, <void*>data)
                    row = self.population.vacancy()
                    if status or not self.population.values.set_floats(row, &f[0]):
                        with gil:
                            self.unevaluated = self.offspring_tuple()
                            raise NativeError(status, tuple([f[j] for j in range(m)]))
                    self.enter(row, self.evaluations + 1)
                    self.evaluations += 1
                if time_is_up(timer):
                    break
        return 0

    def front(self):
        return (Population(self.n, ()) if self.population is None else self.population).members()

    def state(self):
        X, F, found_at, _ = self.front()
        return State(
            stream=self.moves.state(),
            evaluations=self.evaluations,
            discarded=self.discarded,
            first_hit=self.first_hit,
            origin_hit=self.origin_hit,
            points=list(map(tuple, X.tolist())),
            values=list(map(tuple, F.tolist())),
            found_at=found_at.tolist(),
            violation=self.violation,
            stand_ins=list(self.stand_ins),
        )

    def restore(self, state):
        self.moves.restore(state.stream)
        self.stand_in(state.stand_ins, state.violation)
        for x, f, found_at in zip(state.points, state.values, state.found_at, strict=True):
            self.admit(x, f, found_at)
        self.evaluations, self.moves.discarded = state.evaluations, state.discarded
        self.first, self.origin = state.first_hit or 0, state.origin_hit or 0
