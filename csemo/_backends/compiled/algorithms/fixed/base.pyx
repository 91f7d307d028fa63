import math

import numpy as np

from libc.string cimport memset

from ...memory cimport copy_point
from ...portable cimport rarely
from ...stream.moves cimport Event
from ...stream.rng cimport below, word
from ..base cimport Counts, Parents
from ..semo cimport Mutant, mutate
from .contest cimport SURVIVAL, lot
from .fronts cimport front_rows, front_size
from .pool cimport NO_VALUES


cdef class FixedPopulation(Algorithm):
    def __cinit__(self, rules, seed, starts):
        self.rules, self.gsemo, self.maximize = rules, Semo(rules, seed, starts), ()
        self.size, self.offspring = rules.population.size, rules.population.offspring
        self.is_fair = rules.population.selection == "fair"
        self.starts = np.array(starts, np.int64).reshape(-1, self.n)
        self.pool = Pool(self.n, self.size + self.offspring)
        self.fronts, self.judge = Fronts(self.pool), Judge()
        self.entries = <Entry*>self.pool.allocate(self.pool.capacity, sizeof(Entry))
        self.seats = <int32_t*>self.pool.allocate(self.pool.capacity + 1, sizeof(int32_t))

    cdef int expect(self, tuple maximize) except -1:
        cdef ValueTable values = ValueTable(maximize)
        values.resize(0, self.pool.capacity + 1)
        self.pool.values, self.pool.m, self.maximize = values, values.m, maximize
        self.is_shown = False
        return 0

    cdef int propose(
        self, Parents parents, int64_t* y, Counts* counts, int64_t limit
    ) except -1 nogil:
        cdef Py_ssize_t parent = -1, n_starts = self.starts.shape[0]
        cdef const int64_t* x
        if self.pool.count >= self.size:
            parent = self.choose_parent()
            x = self.pool.points + parent * self.n
        elif self.pool.count >= n_starts:
            counts.evaluations += 1
            return self.join_copy(self.pool.count % n_starts, counts.evaluations)
        else:
            x = &self.starts[self.uniform(n_starts), 0]

        if rarely(self.gsemo.moves.cursor == self.gsemo.moves.count):
            self.gsemo.moves.draw_block()
        cdef const Event* event = &self.gsemo.moves.events[self.gsemo.moves.cursor]
        cdef Mutant mutant = Mutant(event, True, False)
        cdef bint resample = self.gsemo.resample
        self.gsemo.moves.made = event.offspring if resample else self.gsemo.moves.made + 1
        if self.gsemo.moves.made == event.offspring:
            copy_point(y, x, self.n)
            mutant = mutate(self.gsemo, event, y, &self.gsemo.changes)
            self.gsemo.moves.cursor = mutant.following - self.gsemo.moves.events
        if mutant.is_new or not resample:
            self.turn = self.turn + 1 if self.turn + 1 < self.size else 0
        if mutant.is_new or resample:
            self.parent_row = self.pool.row_of[parent] if parent >= 0 else NO_VALUES
            return mutant.is_new

        counts.evaluations += 1
        counts.discarded += not mutant.is_inside
        if parent < 0:
            return 0
        if mutant.is_inside:
            return self.join_copy(parent, counts.evaluations)
        return self.count_made(counts.evaluations)

    cdef Py_ssize_t choose_parent(self) noexcept nogil:
        return self.turn if self.is_fair else self.uniform(self.size)

    cdef Py_ssize_t uniform(self, Py_ssize_t count) noexcept nogil:
        cdef uint64_t bits = word(&self.gsemo.moves.stream.source.spare)
        return below(<int32_t>count, bits >> 32, &self.gsemo.moves.stream.source.spare)

    cdef int take(
        self, const int64_t* x, ValueTable table, int32_t row, int64_t now
    ) except -1 nogil:
        require_room(self.pool)
        self.pool.append(x, self.pool.row_for(table, row, now))
        return self.count_made(now)

    cdef int take_infeasible(self, const int64_t* x, violation, int64_t now) except -1:
        require_room(self.pool)
        self.pool.violations[self.pool.count] = violation or math.inf
        self.pool.append(x, NO_VALUES)
        return self.count_made(now)

    cdef int join_copy(self, Py_ssize_t i, int64_t now) except -1 nogil:
        require_room(self.pool)
        if rarely(self.pool.row_of[i] == NO_VALUES):
            self.pool.copy_violation(self.pool.count, i)
        self.pool.append(self.pool.points + i * self.n, self.pool.row_of[i])
        return self.count_made(now)

    cdef int count_made(self, int64_t now) except -1 nogil:
        self.made += 1
        self.is_shown &= self.is_seated
        if self.made < (self.offspring if self.is_seated else self.size):
            return 0
        if not self.is_seated:
            self.seat_members(now)
        self.select(now)
        self.pool.count, self.made, self.turn = self.size, 0, 0
        return 0

    cdef int seat_members(self, int64_t now) except -1 nogil:
        cdef Py_ssize_t slot
        for slot in range(self.size):
            count_seat(self, self.pool.row_of[slot], 1, now)
        self.is_seated = True
        return 0

    cdef int select(self, int64_t now) except -1 nogil:
        raise NotImplementedError

    cdef int replace(self, Py_ssize_t slot, Py_ssize_t offspring, int64_t now) except -1 nogil:
        cdef int32_t old = self.pool.row_of[slot], new = self.pool.row_of[offspring]
        copy_point(self.pool.points + slot * self.n, self.pool.points + offspring * self.n, self.n)
        if rarely(new == NO_VALUES):
            self.pool.copy_violation(slot, offspring)
        self.pool.row_of[slot], self.is_shown = new, False
        count_seat(self, new, 1, now)
        count_seat(self, old, -1, now)
        self.pool.drop_copy(old)
        return 0

    cdef Population non_dominated(self):
        cdef Py_ssize_t slot
        cdef int32_t row
        cdef Population shown
        if not self.is_shown:
            shown = Population(self.n, self.maximize)
            for slot in range(min(self.size, self.pool.count)):
                if (row := self.pool.row_of[slot]) != NO_VALUES:
                    shown.values.copy(shown.vacancy(), self.pool.values, row)
                    shown.enter(self.pool.points + slot * self.n, self.pool.found_at[row])
            self.shown, self.is_shown = shown, True
        return self.shown

    cdef object least_violation(self):
        """And its point; or None if a member is feasible, or all have failed."""
        least, best = math.inf, None
        cdef Py_ssize_t slot
        for slot in range(min(self.size, self.pool.count)):
            if not (violation := self.pool.violation(slot)):
                return None
            if violation < least:
                least, best = violation, slot
        return None if best is None else (least, point_of(self.pool, best))

    def state(self):
        cdef Pool pool = self.pool
        rows = [pool.row_of[i] for i in range(pool.count)]
        return {
            **self.gsemo.state(),
            "pool_points": [point_of(pool, i) for i in range(pool.count)],
            "pool_values": [
                tuple([pool.values.value(row, j) for j in range(pool.m if row else 0)])
                for row in rows
            ],
            "pool_violations": [pool.violation(i) for i in range(pool.count)],
            "pool_found_at": [pool.found_at[row] for row in rows],
            "made": self.made,
            "turn": self.turn,
        }

    def restore(self, state):
        """If the pool has values, the engine has called `expect`."""
        cdef ValueTable table = ValueTable(self.maximize)
        cdef const int64_t[::1] x
        cdef int32_t row
        table.resize(0, 1)
        self.gsemo.restore(state)
        for i, f in enumerate(state["pool_values"]):
            x, row = np.array(state["pool_points"][i], np.int64), NO_VALUES
            if f:
                table.parse_tuple(0, f)
                row = self.pool.row_for(table, 0, state["pool_found_at"][i])
            self.pool.violations[i] = state["pool_violations"][i]
            self.pool.append(&x[0], row)
        self.made, self.turn, self.is_shown = state["made"], state["turn"], False
        if self.pool.count >= self.size:
            self.seat_members(0)


cdef inline int require_room(Pool pool) except -1 nogil:
    if rarely(pool.count == pool.capacity):
        with gil:
            raise RuntimeError("this run cannot go on: an error has ended one of its selections")
    return 0


cdef inline int count_seat(
    FixedPopulation self, int32_t row, int change, int64_t now
) except -1 nogil:
    self.seats[row] += change
    if self.seats[row] == (change > 0) and row != NO_VALUES and self.target is not None:
        self.target.recount(self.pool.values, row, change, now)
    return 0


cdef tuple point_of(Pool pool, Py_ssize_t i):
    return tuple([pool.points[i * pool.n + j] for j in range(pool.n)])


cdef class Generational(FixedPopulation):
    def __cinit__(self, rules, seed, starts):
        self.survives = <uint8_t*>self.pool.allocate(self.pool.capacity, 1)

    cdef int select(self, int64_t now) except -1 nogil:
        cdef Py_ssize_t i, slot = 0
        cdef Py_ssize_t room = min(self.size, self.pool.count - self.pool.copies[NO_VALUES])
        self.word = word(&self.gsemo.moves.stream.source.spare)
        memset(self.survives, 0, self.pool.count)
        if room:
            self.fronts.sort()
            self.enter_critical_front(room)
            self.mark_survivors(room)
        if room < self.size:
            self.mark_infeasible(self.size - room)
        self.before_keeping()
        for i in range(self.size, self.pool.count):
            if self.survives[i]:
                while self.survives[slot]:
                    slot += 1
                self.replace(slot, i, now)
                slot += 1
            else:
                self.pool.drop_copy(self.pool.row_of[i])
        return 0

    cdef void enter_critical_front(self, Py_ssize_t room) noexcept nogil:
        cdef Py_ssize_t i, count = 0, k = -1
        cdef int32_t row
        while room > 0:
            self.vacant, k = room, k + 1
            for i in range(front_size(self.fronts, k)):
                room -= self.pool.copies[front_rows(self.fronts, k)[i]]
        for i in range(self.pool.count):
            row = self.pool.row_of[i]
            self.survives[i] = self.fronts.front_of[row] < k
            self.entries[count] = Entry(0, lot(self.word, SURVIVAL, i), <int32_t>i, row)
            count += self.fronts.front_of[row] == k
        self.critical, self.n_entries = k, count

    cdef int mark_survivors(self, Py_ssize_t room) except -1 nogil:
        raise NotImplementedError

    cdef int mark_best(
        self, Entry* entries, Py_ssize_t count, Py_ssize_t k, Tolerance tolerance
    ) except -1 nogil:
        cdef Py_ssize_t i
        if 0 < k < count:
            self.judge.choose(entries, count, k, tolerance)
        for i in range(k):
            self.survives[entries[i].who] = True
        return 0

    cdef int make_bins(self, Py_ssize_t count) except -1:
        self.bin_of = <int32_t*>self.pool.allocate(self.pool.capacity, sizeof(int32_t))
        self.binned = <Entry*>self.pool.allocate(self.pool.capacity, sizeof(Entry))
        self.quota = <int32_t*>self.pool.allocate(count, sizeof(int32_t))
        self.waiting = <int32_t*>self.pool.allocate(count, sizeof(int32_t))
        self.filled = <int32_t*>self.pool.allocate(count, sizeof(int32_t))
        return 0

    cdef int mark_by_quota(self, Tolerance tolerance) except -1 nogil:
        cdef Py_ssize_t i
        cdef int32_t b, end = 0
        for i in range(self.n_entries):
            self.waiting[self.bin_of[self.entries[i].who]] += 1
        for i in range(self.n_entries):  # each bin is filled from its end
            b = self.bin_of[self.entries[i].who]
            if not self.filled[b]:
                end = self.filled[b] = end + self.waiting[b]
            self.filled[b] -= 1
            self.binned[self.filled[b]] = self.entries[i]
        i = 0
        while i < self.n_entries:
            b = self.bin_of[self.binned[i].who]
            self.judge.bin = b
            self.mark_best(self.binned + i, self.waiting[b], self.quota[b], tolerance)
            i += self.waiting[b]
            self.waiting[b] = self.filled[b] = self.quota[b] = 0
        return 0

    cdef int mark_infeasible(self, Py_ssize_t room) except -1 with gil:
        cdef Py_ssize_t i
        others = [
            (self.pool.violations[i], lot(self.word, SURVIVAL, i), i)
            for i in range(self.pool.count)
            if self.pool.row_of[i] == NO_VALUES
        ]
        for _, _, i in sorted(others)[:room]:
            self.survives[i] = True
        return 0

    cdef int before_keeping(self) except -1 nogil:
        return 0
