"""NSGA-III. Doubles narrow each question down, and what is left of it goes to the exact code."""

from functools import lru_cache

from csemo._backends.exact import niches

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

from ...portable cimport high_product
from .base cimport Generational
from .contest cimport (
    EXTREME,
    LINE,
    NICHE,
    Entry,
    Judge,
    Tolerance,
    lot,
    no_error,
    rounding_error,
    uninterrupted,
)
from .fronts cimport Fronts, front_size
from .lines cimport Lines
from .pool cimport TAME, WILD, Pool, compare, is_tame, keys_of, worst_grade

cdef double OFF_AXIS_WEIGHT = niches.OFF_AXIS_WEIGHT


cdef enum:  # in place of a row's niche
    TIED = -1
    ANY = -2     # it is the ideal point, through which all lines go
    UNUSED = -3  # none of the critical front can be in the same


@lru_cache(maxsize=256)
def _nearest_lines(f, ideal, extents, points):
    return niches.nearest_lines(niches.normalised(f, ideal, extents), points)


@cython.final
cdef class Normaliser(Judge):
    """Scores an individual by its distance from its reference point."""

    cdef Pool pool
    cdef Lines lines
    cdef object marks, extents
    cdef double* ideal
    cdef double* scales  # the extents
    cdef double* u
    cdef bint is_wild    # doubles are of no use

    def __cinit__(self, Pool pool, Lines lines):
        self.pool, self.lines, self.marks = pool, lines, niches.Landmarks()
        self.ideal = <double*>pool.allocate(lines.m, sizeof(double))
        self.scales = <double*>pool.allocate(lines.m, sizeof(double))
        self.u = <double*>pool.allocate(lines.m, sizeof(double))

    def updated(self, Fronts fronts, Py_ssize_t critical, uint64_t word):
        cdef Py_ssize_t j, kept = fronts.starts[critical + 1]
        marks = self.marks.after_seeing(
            [self.corner(fronts.rows, fronts.n_rows, side) for side in (-1, 1)]
        )
        self.is_wild = worst_grade(self.pool, fronts.rows, kept) == WILD
        for j, v in enumerate(marks.ideal):
            self.is_wild |= not (abs(v) < 1e60 and is_tame(v) and float(v) == v)
            self.ideal[j] = 0 if self.is_wild else v
        marks = marks.with_extremes(
            [self.pool.minimised(row) for row in self.near_the_axes(fronts.rows, kept)],
            [lot(word, EXTREME, j) for j in range(self.pool.m)],
        )
        first_front = self.corner(fronts.rows, front_size(fronts, 0), 1)
        extents = marks.extents([first_front], [self.corner(fronts.rows, kept, 1)])
        for j, v in enumerate(extents):
            self.scales[j] = v if v.numerator.bit_length() - v.denominator.bit_length() < 256 else 0
            self.is_wild |= not is_tame(self.scales[j]) or self.scales[j] == 0
        return marks, extents

    cdef tuple corner(self, const int32_t* rows, Py_ssize_t count, int side):
        """The largest value of each objective, or with side -1 the least."""
        cdef Py_ssize_t i, j
        cdef int32_t best
        cdef double key, most
        cdef bint is_wide = self.pool.values.n_wide > 0
        values = []
        for j in range(self.pool.m):
            best, most = rows[0], side * keys_of(self.pool, rows[0])[j]
            for i in range(count):
                key = side * keys_of(self.pool, rows[i])[j]
                if key > most or is_wide and compare(self.pool, j, rows[i], best) == side:
                    best, most = rows[i], key
            values.append(<int>self.pool.values.signs[j] * self.pool.values.value(best, j))
        return tuple(values)

    cdef set near_the_axes(self, const int32_t* rows, Py_ssize_t count):
        cdef Py_ssize_t i, j
        cdef double least
        if self.is_wild:
            return {rows[i] for i in range(count)}
        near = set()
        for j in range(self.pool.m):
            least = INFINITY
            for i in range(count):
                least = min(least, self.off_axis(rows[i], j))
            least *= 1 + 2.0**-48
            near.update([rows[i] for i in range(count) if self.off_axis(rows[i], j) <= least])
        return near

    cdef inline double off_axis(self, int32_t row, Py_ssize_t j) noexcept nogil:
        cdef double score = 0, offset
        cdef Py_ssize_t k
        for k in range(self.pool.m):
            offset = keys_of(self.pool, row)[k] - self.ideal[k]
            score = max(score, offset if k == j else OFF_AXIS_WEIGHT * offset)
        return score

    cdef object exactly(self, int32_t row):
        return niches.normalised(self.pool.minimised(row), self.marks.ideal, self.extents)

    cdef bint normalise(self, int32_t row) except -1 nogil:
        """Set u, or if the values are wild a multiple of it. False if it is 0."""
        cdef Py_ssize_t j
        cdef bint is_off = False
        if self.is_wild:
            self.point_to(row)
        for j in range(self.pool.m):
            if not self.is_wild:
                self.u[j] = (keys_of(self.pool, row)[j] - self.ideal[j]) / self.scales[j]
            is_off |= self.u[j] > 0
        return is_off

    cdef int point_to(self, int32_t row) except -1 with gil:
        for j, v in enumerate(uninterrupted(self.direction, (row,))):
            self.u[j] = v
        return 0

    def direction(self, row):
        u = self.exactly(row)
        return [float(v / (sum(u) or 1)) for v in u]

    def nearest_lines(self, row, near):
        points = tuple([self.lines.points[r] for r in near])
        arguments = self.pool.minimised(row), self.marks.ideal, self.extents, points
        return [near[i] for i in _nearest_lines(*arguments)]

    cdef object exact_score(self, int32_t row):
        return niches.distance_to_point(self.exactly(row), self.lines.points[self.bin])


@cython.final
cdef class Nsga3(Generational):
    cdef Normaliser normaliser
    cdef Lines lines
    cdef int32_t* niche_of  # by row
    cdef double* distance   # by row, from its reference point
    cdef dict tied          # the nearest lines of the rows that have several
    cdef int32_t* crowd     # by niche: one more than its count, if the critical front is in it
    cdef Entry* turns

    def __cinit__(self, rules, seed, starts):
        self.niche_of = <int32_t*>self.pool.allocate(self.pool.capacity + 1, sizeof(int32_t))
        self.turns = <Entry*>self.pool.allocate(self.pool.capacity, sizeof(Entry))
        self.distance = <double*>self.pool.allocate(self.pool.capacity + 1, sizeof(double))
        self.tied = {}

    cdef int expect(self, tuple maximize) except -1:
        self.lines = Lines(self.rules.population, len(maximize))
        self.judge = self.normaliser = Normaliser(self.pool, self.lines)
        self.crowd = <int32_t*>self.pool.allocate(self.lines.count, sizeof(int32_t))
        self.make_bins(self.lines.count)
        return Generational.expect(self, maximize)

    cdef int mark_survivors(self, Py_ssize_t room) except -1 nogil:
        cdef Py_ssize_t i
        cdef int32_t r, row
        with gil:
            self.normaliser.marks, self.normaliser.extents = uninterrupted(
                self.normaliser.updated, (self.fronts, self.critical, self.word)
            )
            self.tied.clear()
        if self.vacant == self.n_entries:
            return self.mark_best(self.entries, self.n_entries, self.vacant, no_error())

        cdef Py_ssize_t earlier = self.fronts.starts[self.critical]
        for i in range(earlier, self.fronts.starts[self.critical + 1]):
            self.associate(self.fronts.rows[i], False)
        for i in range(self.n_entries):
            r = self.bin_of[self.entries[i].who] = self.niche(self.entries[i].who)
            self.crowd[r] = 1
            row = self.entries[i].group
            if self.niche_of[row] < 0:
                self.normaliser.normalise(row)
                self.distance[row] = self.lines.distance_to_point(self.normaliser.u, r)
            self.entries[i].score = self.distance[row]
        for i in range(earlier):
            self.associate(self.fronts.rows[i], True)
        for i in range(self.pool.count if earlier else 0):
            row = self.pool.row_of[i]
            if self.survives[i] and self.niche_of[row] != UNUSED:
                r = self.niche(i)
                self.crowd[r] += self.crowd[r] > 0

        # A niche has a turn for each of its entries. The turns of the least crowded come first.
        for i in range(self.n_entries):
            r = self.bin_of[self.entries[i].who]
            self.turns[i] = Entry(self.crowd[r], lot(self.word, NICHE, r), r, 0)
            self.crowd[r] += 1
        self.judge.choose(self.turns, self.n_entries, self.vacant, no_error())
        for i in range(self.n_entries):
            self.quota[self.turns[i].who] += i < self.vacant
            self.crowd[self.turns[i].who] = 0
        cdef Tolerance tolerance = rounding_error(
            WILD if self.normaliser.is_wild else TAME, 8 * self.pool.m
        )
        tolerance.absolute = tolerance.relative  # a distance is a difference of numbers near 1
        return self.mark_by_quota(tolerance)

    cdef int associate(self, int32_t row, bint may_be_unused) except -1 nogil:
        cdef Py_ssize_t i
        cdef bint is_used = not may_be_unused
        if not self.normaliser.normalise(row):
            self.niche_of[row] = ANY
            return 0
        self.lines.find_near(self.normaliser.u)
        for i in range(self.lines.n_near):
            is_used |= self.crowd[self.lines.near[i]] > 0
        if not is_used:
            self.niche_of[row] = UNUSED
        elif self.lines.n_near == 1:
            self.niche_of[row] = self.lines.near[0]
            self.distance[row] = self.lines.distance_to_point(self.normaliser.u, self.lines.near[0])
        else:
            self.niche_of[row] = self.associate_exactly(row)
        return 0

    cdef int32_t associate_exactly(self, int32_t row) except? -1 with gil:
        near = [self.lines.near[i] for i in range(self.lines.n_near)]
        self.tied[row] = uninterrupted(self.normaliser.nearest_lines, (row, near))
        return TIED

    cdef inline int32_t niche(self, Py_ssize_t who) except -1 nogil:
        cdef int32_t row = self.pool.row_of[who]
        if self.niche_of[row] >= 0:
            return self.niche_of[row]
        cdef uint64_t drawn = lot(self.word, LINE, who)
        if self.niche_of[row] == ANY:
            return <int32_t>high_product(drawn, self.lines.count)
        return self.pick_tied(row, drawn)

    cdef int32_t pick_tied(self, int32_t row, uint64_t drawn) except -1 with gil:
        return self.tied[row][high_product(drawn, len(self.tied[row]))]

    def state(self):
        ideal, worst, extremes = niches.Landmarks() if self.lines is None else self.normaliser.marks
        return {**super().state(), "landmarks": [ideal, worst, *extremes] if ideal else []}

    def restore(self, state):
        super().restore(state)
        if state["landmarks"]:
            ideal, worst, *extremes = state["landmarks"]
            self.normaliser.marks = niches.Landmarks(ideal, worst, tuple(extremes))
