# Part of engine.pyx: iterations on a C objective, without the GIL.

ctypedef int (*NativeFunction)(const int64_t*, int64_t, double*, int64_t, void*) noexcept nogil
ctypedef int (*PythonFunction)(const int64_t*, int64_t, double*, int64_t, void*) except *

# Where an offspring is made: in a copy of its parent, or in the parent, which is then put back.
ctypedef char Copied
ctypedef int InPlace
ctypedef fused Place:
    Copied
    InPlace


# Of a C objective.
cdef struct Call:
    NativeFunction function
    void* data
    int64_t* x
    double* f
    const uint8_t* is_int
    const int* alarm  # it turns 1 if the function has raised an exception
    ChangeFunction change  # may be NULL
    Ones* ones  # likewise
    bint is_packed
    bint changes_x
    bint needs_gil
    int status


cdef int iterate_native(Engine self, native, fun, check, int64_t limit, Timer* timer) except -1:
    cdef Py_ssize_t j, m = self.population.values.m
    cdef const uint8_t[::1] is_int = np.full(m, native.integral, np.uint8)
    cdef int64_t[::1] copy = np.empty(self.n, np.int64)  # a user's function may change its x
    cdef double[::1] f = np.empty(m)
    cdef Call call
    cdef Ones ones
    call.function = <NativeFunction><uintptr_t>native.address
    call.data, call.needs_gil = <void*><uintptr_t>native.data, native.needs_gil
    call.x, call.f, call.is_int = &self.offspring[0], &f[0], &is_int[0]
    call.change, call.changes_x = <ChangeFunction><uintptr_t>native.change, native.changes_x
    call.is_packed = native.change_of_bits and is_quick(self, &call) and self.semo.is_on_bits
    if call.is_packed:
        call.change = <ChangeFunction><uintptr_t>native.change_of_bits
    has_ties = native.counts_ones and call.is_packed and self.n <= MAX_BITS
    call.ones = &ones if has_ties and not self.semo.resample else NULL
    self.population.repack(self.n, call.is_packed)
    if native.changes_x:
        call.x = &copy[0]
    with SwallowedErrors() as swallowed:
        call.alarm = <const int*><uintptr_t>swallowed.alarm
        while True:
            ones.is_counted = False
            with nogil:
                if call_until(self, &call, limit, timer):
                    break
            x = self.unevaluated = self.offspring_tuple()
            if not native.may_decline or call.alarm[0]:
                raise NativeError(call.status, tuple([f[j] for j in range(m)]))
            self.unpack_members()
            self.count_feasible(self.take_values(x, fun(x), check))
            self.population.repack(self.n, call.is_packed)
            self.unevaluated = None
            if monotonic() >= timer.deadline:
                break
    return 0


cdef inline bint is_quick(Engine self, const Call* call) noexcept nogil:
    return self.semo is not None and self.logged.room <= 0 and not call.needs_gil


cdef bint call_until(Engine self, Call* call, int64_t limit, Timer* timer) except -1 nogil:
    """The loop for a C objective. False if it ends early, at a point that got no values."""
    cdef Py_ssize_t m = self.population.values.m
    cdef bint by_blocks = is_quick(self, call), in_place = call.is_packed or self.n >= LONG
    cdef bint has_all
    cdef int32_t row
    while self.goes_on(limit) and not (timer.rounds >= timer.stride and time_is_up(timer)):
        if by_blocks:
            if self.semo.moves.cursor == self.semo.moves.count:
                self.semo.moves.draw_block()
            self.population.vacancy()
            if m == 2 and in_place:
                has_all = call_on_block(self, <Pair>2, <InPlace>0, call, limit, timer)
            elif m == 2:
                has_all = call_on_block(self, <Pair>2, <Copied>0, call, limit, timer)
            elif in_place:
                has_all = call_on_block(self, m, <InPlace>0, call, limit, timer)
            else:
                has_all = call_on_block(self, m, <Copied>0, call, limit, timer)
            if not has_all:
                return False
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
        elif self.fixed is None or self.n < LONG or not self.fixed.parent_row or not change(
            call, &self.offspring[0], self.n, m, self.fixed.pool.values, self.fixed.parent_row,
            &self.fixed.gsemo.changes,
        ):
            call.status = call.function(call.x, self.n, call.f, m, call.data)
        row = self.population.vacancy()
        if not has_values(call, self.population.values, row, m):
            return False
        self.count_feasible(row)
    return True


cdef bint call_on_block(
    Engine self, Width width, Place place, Call* given, int64_t limit, Timer* timer
) except -1 nogil:
    """The same for SEMO and GSEMO, on the moves that are drawn, with its counts in registers."""
    cdef Call call = given[0]
    cdef Py_ssize_t slot, m = 2 if Width is Pair else width, n = self.n
    cdef const Event* event = self.semo.moves.events + self.semo.moves.cursor
    cdef const Event* end = self.semo.moves.events + self.semo.moves.count
    cdef int64_t* y = &self.offspring[0]
    cdef int64_t made = self.semo.moves.made, now = self.counts.evaluations, due
    cdef int64_t rounds = timer.stride - timer.rounds
    cdef bint counts_all = not self.semo.resample
    cdef const Event* first
    cdef Changes changes = self.semo.changes
    cdef Mutant mutant
    cdef int32_t row, parent
    cdef int verdict
    try:
        while event < end and rounds > 0 and self.population.size < self.population.capacity:
            if Place is InPlace and call.ones != NULL:
                first = event
                event = pass_ties(call.ones, self.population, event, end, made + limit - now)
                if event > first:
                    due = (event - 1).offspring
                    now, made, rounds = now + due - made, due, rounds - 1
                if event == end:
                    break
            due = now + (event.offspring - made if counts_all else 1)
            if due > limit:  # unchanged offspring use up the rest
                made, now = made + (limit - now), limit
                break
            slot = parent_slot(self.semo.moves, event.parent_bits, <uint32_t>self.population.size)
            parent, made, rounds = self.population.row_at[slot], event.offspring, rounds - 1
            if Place is Copied:
                copy_point(y, self.population.points + parent * n, n)
                mutant = mutate(self.semo, event, y, NULL)
            else:
                y = self.population.points + parent * self.population.n
                if call.is_packed:
                    mutant = flip_bits(event, y, &changes)
                else:
                    mutant = mutate(self.semo, event, y, &changes)
            event, verdict = mutant.following, REJECTED
            if mutant.is_new:
                if Place is Copied or not change(
                    &call, y, n, m, self.population.values, parent, &changes
                ):
                    if Place is InPlace and not call.changes_x:
                        call.x = y
                    prepare(&call, y, n, m)
                    call.status = call.function(call.x, n, call.f, m, call.data)
                row = self.population.row_at[self.population.size]
                if rarely(not has_values(&call, self.population.values, row, m)):
                    now, given.status = due - 1, call.status
                    if Place is InPlace:
                        set_aside(&self.offspring[0], y, n, &changes, call.is_packed)
                    return False
                now = due
                verdict = enter_near(self.population, width, y, now, slot)
            elif counts_all:
                now, self.counts.discarded = due, self.counts.discarded + (not mutant.is_inside)
            if Place is InPlace and not (verdict == REPLACED and self.population.newest == parent):
                undo(y, &changes, call.is_packed)
            if rarely(verdict == ENTERED):
                if call.ones != NULL:
                    call.ones.is_counted = False
                if self.target is not None:
                    self.target.cover(self.population.values, row, now)
                    if self.is_done():
                        break
    finally:
        self.semo.moves.made, self.semo.moves.cursor = made, event - self.semo.moves.events
        self.counts.evaluations, timer.rounds = now, timer.stride - rounds
    return True


cdef inline void undo(int64_t* y, const Changes* changes, bint is_packed) noexcept nogil:
    cdef int64_t i
    for i in range(changes.count):
        if is_packed:
            flip(y, changes.positions[i])
        else:
            y[changes.positions[i]] = changes.olds[i]


cdef void set_aside(
    int64_t* offspring, int64_t* y, Py_ssize_t n, const Changes* changes, bint is_packed
) noexcept nogil:
    if is_packed:
        unpack(offspring, y, n)
    else:
        copy_point(offspring, y, n)
    undo(y, changes, is_packed)


cdef inline bint change(
    Call* call, const int64_t* y, Py_ssize_t n, Py_ssize_t m, ValueTable table, int32_t parent,
    const Changes* changes
) noexcept nogil:
    """False if the offspring is left to the whole function, since a sum may have been rounded."""
    cdef Py_ssize_t j
    cdef bint is_large = False
    if call.change == NULL or table.n_wide:
        return False
    for j in range(m):
        call.f[j] = table.signs[j] * table.keys[parent * m + j]
    call.status = call.change(
        y, n, call.f, m, call.data, changes.positions, changes.olds, changes.count
    )
    for j in range(m):
        is_large |= max(abs(call.f[j]), abs(table.keys[parent * m + j])) >= 2.0**53
    return call.is_packed or not is_large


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
