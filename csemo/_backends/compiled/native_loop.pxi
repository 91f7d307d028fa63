# Part of engine.pyx: iterations on a C objective, without the GIL.

ctypedef int (*NativeFunction)(const int64_t*, int64_t, double*, int64_t, void*) noexcept nogil
ctypedef int (*PythonFunction)(const int64_t*, int64_t, double*, int64_t, void*) except *


# Of a C objective.
cdef struct Call:
    NativeFunction function
    void* data
    int64_t* x
    double* f
    const uint8_t* is_int
    const int* alarm  # it turns 1 if the function has raised an exception
    double slope
    bint needs_gil
    int status


cdef int iterate_native(Engine self, native, fun, check, int64_t limit, Timer* timer) except -1:
    cdef Py_ssize_t j, m = self.population.values.m
    cdef const uint8_t[::1] is_int = np.full(m, native.integral, np.uint8)
    cdef int64_t[::1] copy = np.empty(self.n, np.int64)  # a user's function may change its x
    cdef double[::1] f = np.empty(m)
    cdef Call call
    call.function = <NativeFunction><uintptr_t>native.address
    call.data, call.needs_gil = <void*><uintptr_t>native.data, native.needs_gil
    call.x, call.f, call.is_int = &self.offspring[0], &f[0], &is_int[0]
    call.slope = native.slope
    if native.changes_x:
        call.x = &copy[0]
    with SwallowedErrors() as swallowed:
        call.alarm = <const int*><uintptr_t>swallowed.alarm
        while True:
            with nogil:
                if call_until(self, &call, limit, timer):
                    break
            x = self.unevaluated = self.offspring_tuple()
            if not native.may_decline or call.alarm[0]:
                raise NativeError(call.status, tuple([f[j] for j in range(m)]))
            self.count_feasible(self.take_values(x, fun(x), check))
            self.unevaluated = None
            if monotonic() >= timer.deadline:
                break
    return 0


cdef bint call_until(Engine self, Call* call, int64_t limit, Timer* timer) except -1 nogil:
    """The loop for a C objective. False if it ends early, at a point that got no values."""
    cdef Py_ssize_t m = self.population.values.m
    cdef bint is_quick = self.semo is not None and self.logged.room <= 0 and not call.needs_gil
    cdef int32_t row
    while self.goes_on(limit) and not (timer.rounds >= timer.stride and time_is_up(timer)):
        if is_quick:
            if m == 2 and not call_on_block(self, self.population, <Pair>2, call, limit, timer):
                return False
            if m != 2 and not call_on_block(self, self.population, m, call, limit, timer):
                return False
            if timer.rounds >= timer.stride or not self.goes_on(limit):
                continue
        timer.rounds += 1
        if not self.make_offspring(limit):
            continue
        prepare(call, &self.offspring[0], self.n, m)
        if call.needs_gil:
            with gil:
                self.unevaluated = self.offspring_tuple()
                call.status = (<PythonFunction>call.function)(call.x, self.n, call.f, m, call.data)
                self.unevaluated = None
        else:
            call.status = call.function(call.x, self.n, call.f, m, call.data)
        row = self.population.vacancy()
        if not has_values(call, self.population.values, row, m):
            return False
        self.count_feasible(row)
    return True


cdef bint call_on_block(
    Engine self, Population population, Width width, Call* given, int64_t limit, Timer* timer
) except -1 nogil:
    """The same for SEMO and GSEMO, on the moves that are drawn, with its counts in registers."""
    cdef Call call = given[0]
    cdef Py_ssize_t slot, m = 2 if Width is Pair else width, n = self.n
    cdef const Event* event = self.semo.moves.events + self.semo.moves.cursor
    cdef const Event* end = self.semo.moves.events + self.semo.moves.count
    cdef const Event* first
    cdef int64_t* y = &self.offspring[0]
    cdef int64_t made = self.semo.moves.made, now = self.counts.evaluations, due
    cdef int64_t rounds = timer.stride - timer.rounds
    cdef bint counts_all = not self.semo.resample
    cdef double slope = call.slope * population.values.signs[0]
    cdef bint passes_ties = slope and self.semo.is_on_bits and counts_all
    cdef Mutant mutant
    cdef int32_t row
    try:
        while event < end and rounds > 0 and population.size < population.capacity:
            if passes_ties:
                first, event = event, pass_ties(population, slope, event, end, made + limit - now)
                if event > first:
                    due = (event - 1).offspring
                    now, made = now + due - made, due
                if event == end:
                    break
            due = now + (event.offspring - made if counts_all else 1)
            if due > limit:
                break
            slot = parent_slot(self.semo.moves, event.parent_bits, <uint32_t>population.size)
            copy_point(y, population.points + population.row_at[slot] * n, n)
            mutant, made, rounds = mutate(self.semo, event, y), event.offspring, rounds - 1
            event = mutant.following
            if not mutant.is_new:
                if counts_all:
                    now, self.counts.discarded = due, self.counts.discarded + (not mutant.is_inside)
                continue
            prepare(&call, y, n, m)
            call.status = call.function(call.x, n, call.f, m, call.data)
            row = population.row_at[population.size]
            if rarely(not has_values(&call, population.values, row, m)):
                now, given.status = due - 1, call.status
                return False
            now = due
            if enter_near(population, width, y, now, slot) == ENTERED and self.target is not None:
                self.target.cover(population.values, row, now)
                if self.is_done():
                    break
    finally:
        self.semo.moves.made, self.semo.moves.cursor = made, event - self.semo.moves.events
        self.counts.evaluations, timer.rounds = now, timer.stride - rounds
    return True


cdef inline void prepare(Call* call, const int64_t* y, Py_ssize_t n, Py_ssize_t m) noexcept nogil:
    cdef Py_ssize_t j
    if call.x != y:
        copy_point(call.x, y, n)
    for j in range(m):
        call.f[j] = NAN  # shows a value that the function did not write


cdef inline bint has_values(
    const Call* call, ValueTable table, int32_t row, Py_ssize_t m
) noexcept nogil:
    """If so, they are now in this row."""
    cdef double* keys = table.keys + row * m
    cdef uint8_t* is_int = table.is_int + row * m
    cdef bint is_number = True
    cdef Py_ssize_t j
    release(table, row)
    for j in range(m):
        is_number &= call.f[j] == call.f[j]
        keys[j] = table.signs[j] * call.f[j]
        is_int[j] = call.is_int[j]
    return is_number and not call.status | call.alarm[0]
