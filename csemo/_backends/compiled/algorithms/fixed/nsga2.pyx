"""NSGA-II. Of the individuals that tie in an objective, only the first and the last see a gap."""

import math

from csemo._backends.exact.geometry import crowding_distance

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport UINT64_MAX, int32_t, uint64_t
from libc.string cimport memcpy

from .base cimport Generational
from .contest cimport ORDER, Entry, Judge, Tolerance, lot, no_error, rounding_error
from .fronts cimport Fronts, front_rows, front_size
from .pool cimport NO_VALUES, WHOLE, Pool, compare, keys_of, worst_grade


# The individuals of a front that have one value of one objective.
cdef struct Tie:
    uint64_t least_lot, most_lot
    int32_t first, last   # the individuals with those lots
    int32_t below, above  # rows with the next values; NO_VALUES at an end of the front


@cython.final
cdef class Crowding(Judge):
    """Scores the individuals of one front by minus their crowding distance."""

    cdef Pool pool
    cdef Tie* ties
    cdef int32_t* tie_of  # by row and objective
    cdef int32_t* least   # by objective: rows at the ends of the front
    cdef int32_t* most
    cdef double* weights  # of the gaps

    def __cinit__(self, Pool pool, Py_ssize_t m):
        self.pool = pool
        self.ties = <Tie*>pool.allocate(pool.capacity * m, sizeof(Tie))
        self.tie_of = <int32_t*>pool.allocate((pool.capacity + 1) * m, sizeof(int32_t))
        self.least = <int32_t*>pool.allocate(m, sizeof(int32_t))
        self.most = <int32_t*>pool.allocate(m, sizeof(int32_t))
        self.weights = <double*>pool.allocate(m, sizeof(double))

    cdef Tolerance score(
        self, Fronts fronts, Py_ssize_t k, Entry* entries, Py_ssize_t count, uint64_t word
    ) noexcept nogil:
        """On entry, each group is the individual's row. On return, it is the individual."""
        cdef Py_ssize_t i, j, m = self.pool.m
        cdef int32_t below, above
        cdef uint64_t drawn
        cdef double distance
        cdef Tie* tie
        self.find_ties(fronts, k)
        for i in range(count):
            for j in range(m):
                tie = self.ties + self.tie_of[entries[i].group * m + j]
                drawn = lot(word, ORDER + j, entries[i].who)
                tie.first += (drawn <= tie.least_lot) * (entries[i].who - tie.first)
                tie.last += (drawn >= tie.most_lot) * (entries[i].who - tie.last)
                tie.least_lot, tie.most_lot = min(drawn, tie.least_lot), max(drawn, tie.most_lot)
        cdef int grade = worst_grade(self.pool, front_rows(fronts, k), front_size(fronts, k))
        cdef bint is_exact = self.weigh(grade == WHOLE)
        for i in range(count):
            distance = 0
            for j in range(m):
                self.find_neighbours(entries[i].who, entries[i].group, j, &below, &above)
                if below == NO_VALUES or above == NO_VALUES:
                    distance = INFINITY
                    break
                distance += self.weights[j] * self.gap(below, above, j)
            entries[i].score, entries[i].group = -distance, entries[i].who
        return no_error() if is_exact else rounding_error(grade, m)

    cdef void find_ties(self, Fronts fronts, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t i, j, m = self.pool.m, size = front_size(fronts, k)
        cdef const int32_t* front = front_rows(fronts, k)
        cdef int32_t* rows = fronts.scratch[0]
        cdef int32_t before, at = -1
        for j in range(m):
            if j == 1 and m == 2:
                for i in range(size):
                    rows[i] = front[size - 1 - i]
            else:
                memcpy(rows, front, size * sizeof(int32_t))
                fronts.sorter.sort(j, rows, size if j else 0)
            before = NO_VALUES
            for i in range(size):
                if before == NO_VALUES or compare(self.pool, j, before, rows[i]):
                    if before != NO_VALUES:
                        self.ties[at].above = rows[i]
                    at += 1
                    self.ties[at] = Tie(UINT64_MAX, 0, 0, 0, before, NO_VALUES)
                self.tie_of[rows[i] * m + j], before = at, rows[i]
            self.least[j], self.most[j] = rows[0], rows[size - 1]

    cdef inline void find_neighbours(
        self, int32_t who, int32_t row, Py_ssize_t j, int32_t* below, int32_t* above
    ) noexcept nogil:
        cdef const Tie* tie = self.ties + self.tie_of[row * self.pool.m + j]
        below[0] = row + (tie.first == who) * (tie.below - row)
        above[0] = row + (tie.last == who) * (tie.above - row)

    cdef inline double gap(self, int32_t below, int32_t above, Py_ssize_t j) noexcept nogil:
        return keys_of(self.pool, above)[j] - keys_of(self.pool, below)[j]

    cdef bint weigh(self, bint is_whole) noexcept nogil:
        """True if all distances, times the product of the spans, are integers that doubles hold."""
        cdef Py_ssize_t j
        cdef double product = 1
        for j in range(self.pool.m):
            self.weights[j] = self.gap(self.least[j], self.most[j], j) or 1
            product *= self.weights[j]
        cdef bint is_exact = is_whole and product * self.pool.m < 2.0**53
        for j in range(self.pool.m):
            self.weights[j] = (product if is_exact else 1) / self.weights[j]
        return is_exact

    cdef object exact_score(self, int32_t who):
        cdef int32_t below, above, row
        columns = []
        for j in range(self.pool.m):
            self.find_neighbours(who, self.pool.row_of[who], j, &below, &above)
            if below == NO_VALUES or above == NO_VALUES:
                return -math.inf
            rows = below, above, self.least[j], self.most[j]
            columns.append([self.pool.minimised(row)[j] for row in rows])
        return -crowding_distance(*zip(*columns))


@cython.final
cdef class Nsga2(Generational):
    cdef Crowding crowding
    cdef bint has_tournaments
    cdef int32_t* standings  # by individual: its place by violation, front and crowding distance
    cdef int32_t* places

    def __cinit__(self, rules, seed, starts):
        self.has_tournaments = rules.population.selection == "tournament"
        self.standings = <int32_t*>self.pool.allocate(self.pool.capacity, sizeof(int32_t))
        self.places = <int32_t*>self.pool.allocate(self.pool.capacity + 1, sizeof(int32_t))

    cdef int expect(self, tuple maximize) except -1:
        self.judge = self.crowding = Crowding(self.pool, len(maximize))
        return Generational.expect(self, maximize)

    cdef Py_ssize_t choose_parent(self) noexcept nogil:
        if not self.has_tournaments:
            return Generational.choose_parent(self)
        cdef Py_ssize_t first = self.uniform(self.size), second = self.uniform(self.size)
        return second if self.standings[second] < self.standings[first] else first

    cdef int mark_survivors(self, Py_ssize_t room) except -1 nogil:
        cdef Tolerance tolerance = self.crowding.score(
            self.fronts, self.critical, self.entries, self.n_entries, self.word
        )
        return self.mark_best(self.entries, self.n_entries, self.vacant, tolerance)

    cdef int before_keeping(self) except -1 nogil:
        if not self.has_tournaments:
            return 0
        cdef Py_ssize_t i, slot = 0, first_free = self.rank_feasible()
        if self.pool.count - self.pool.copies[NO_VALUES] < self.size:
            self.rank_infeasible(first_free)
        for i in range(self.size, self.pool.count):
            if self.survives[i]:
                while self.survives[slot]:
                    slot += 1
                self.standings[slot], slot = self.standings[i], slot + 1
        return 0

    cdef Py_ssize_t rank_feasible(self) except -1 nogil:
        """Return the number of places given."""
        if self.pool.count == self.pool.copies[NO_VALUES]:
            return 0
        cdef int32_t* ends = self.places  # of each front's entries
        cdef Py_ssize_t i, k, kept, count, given = 0, start = 0
        cdef Tolerance tolerance
        cdef Entry* front
        cdef int32_t row
        for k in range(self.critical + 1):
            ends[k] = <int32_t>start
            for i in range(front_size(self.fronts, k)):
                start += self.pool.copies[front_rows(self.fronts, k)[i]]
        for i in range(self.pool.count):
            row = self.pool.row_of[i]
            k = self.fronts.front_of[row]
            if k <= self.critical:
                self.entries[ends[k]] = Entry(0, 0, <int32_t>i, row)
                ends[k] += 1
        for k in range(self.critical + 1):
            start, kept = ends[k - 1] if k else 0, 0
            front, count = self.entries + start, ends[k] - start
            tolerance = self.crowding.score(self.fronts, k, front, count, self.word)
            for i in range(count):
                front[kept] = front[i]
                kept += self.survives[front[i].who]
            self.crowding.rank(front, kept, given, tolerance)
            for i in range(kept):
                self.standings[front[i].who] = <int32_t>front[i].score
            given = <Py_ssize_t>front[kept - 1].score + 1
        return given

    cdef int rank_infeasible(self, Py_ssize_t first) except -1 with gil:
        cdef Py_ssize_t i
        violations = {i: self.pool.violation(i) for i in range(self.pool.count) if self.survives[i]}
        places = {v: first + k for k, v in enumerate(sorted(set(violations.values()) - {0}))}
        for i, violation in violations.items():
            self.standings[i] = places.get(violation, self.standings[i])
        return 0

    def state(self):
        count = self.size if self.has_tournaments and self.is_seated else 0
        return {**super().state(), "standings": [self.standings[i] for i in range(count)]}

    def restore(self, state):
        super().restore(state)
        for i, place in enumerate(state["standings"]):
            self.standings[i] = place
