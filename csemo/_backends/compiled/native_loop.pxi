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
                if m == 2 and call_until(self, <Pair>2, &call, limit, timer):
                    break
                if m != 2 and call_until(self, m, &call, limit, timer):
                    break
            x = self.unevaluated = self.offspring_tuple()
            if not native.may_decline or call.alarm[0]:
                raise NativeError(call.status, tuple([f[j] for j in range(m)]))
            self.count_feasible(self.take_values(x, fun(x), check))
            self.unevaluated = None
            if monotonic() >= timer.deadline:
                break
    return 0


cdef bint call_until(
    Engine self, Width width, Call* given, int64_t limit, Timer* timer
) except -1 nogil:
    """The loop for a C objective. False if it ends early, at a point that got no values."""
    cdef Call call = given[0]
    cdef Py_ssize_t j, m = 2 if Width is Pair else width, n = self.n
    cdef bint is_quick = self.semo is not None and self.logged.room <= 0, is_number
    cdef int64_t* y = &self.offspring[0]
    cdef double* keys
    cdef int32_t row
    cdef int64_t now
    cdef int verdict
    cdef double slope = 0
    if is_quick and self.semo.is_on_bits and not self.semo.resample:
        slope = call.slope * self.population.values.signs[0]
    while self.goes_on(limit) and not (timer.rounds >= timer.stride and time_is_up(timer)):
        timer.rounds += 1
        if is_quick:
            if slope:
                pass_ties(self.semo, self.population, slope, &self.counts, limit)
            if not propose_mutant(self.semo, self.parents, y, &self.counts, limit):
                continue
        elif not self.make_offspring(limit):
            continue
        if call.x != y:
            copy_point(call.x, y, n)
        for j in range(m):
            call.f[j] = NAN  # shows a value that the function did not write
        if rarely(call.needs_gil):
            with gil:
                self.unevaluated = self.offspring_tuple()
                call.status = (<PythonFunction>call.function)(call.x, n, call.f, m, call.data)
                self.unevaluated = None
        else:
            call.status = call.function(call.x, n, call.f, m, call.data)
        if rarely(self.population.size == self.population.capacity):
            self.population.vacancy()
        row, is_number = self.population.row_at[self.population.size], True
        release(self.population.values, row)
        keys = self.population.values.keys + row * m
        for j in range(m):
            is_number &= call.f[j] == call.f[j]
            keys[j] = self.population.values.signs[j] * call.f[j]
            self.population.values.is_int[row * m + j] = call.is_int[j]
        if rarely(call.status | call.alarm[0] | (not is_number)):
            given.status = call.status
            return False
        if not is_quick:
            self.count_feasible(row)
            continue
        now = self.counts.evaluations + 1
        verdict = enter_near(self.population, width, y, now, self.algorithm.parent)
        self.counts.evaluations = now
        if verdict == ENTERED and self.target is not None:
            self.target.cover(self.population.values, row, now)
    return True
