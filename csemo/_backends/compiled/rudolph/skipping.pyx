"""Algorithm 1 on the plain benchmark, making only the offspring that might matter.

`reference/algorithms/skipping.py` says the same plainly, and docs/skipping.md has the argument.
"""

import numpy as np

from ..engine import state_of
from ..stream.samplers import sampler_for

cimport cython
from libc.math cimport log1p
from libc.stdint cimport UINT32_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from ..portable cimport magnitude, rarely
from ..stream cimport rng, waiting
from ..stream.rng cimport Generators, below, word
from ..stream.samplers cimport Sampler, place_prefix, size_prefix, with_sign
from .base cimport BenchmarkEngine, Made, owned
from .columns cimport clamp
from .two_lists cimport (
    Change,
    Count,
    ForStarts,
    Lists,
    Offspring,
    Record,
    Two,
    TwoLists,
    covers,
    enter,
    list_nonzero,
    nonzero_of,
    row_length,
)


cdef extern from *:
    # A step this long leaves any member dominating the offspring, so a longer one is cut to it.
    const uint64_t LONGEST "(UINT64_C(5) << 60)"

cdef enum:
    BURST = 1 << 12  # tickets between two returns to the base class

cdef waiting.Ziggurat ZIGGURAT
waiting.build(&ZIGGURAT)


# Of one population.
cdef struct Tickets:
    uint32_t count
    uint32_t off, width  # those of the members off the front come first, so many for each
    bint backward        # the others name where a step lands, not its parent
    double chance        # that an iteration has one
    double scale         # turns an exponential number into the iterations before that


cdef inline void count_tickets(const Lists* s, Count count, Tickets* tickets) noexcept nogil:
    cdef int64_t covered = s.tally.covered, columns = 2 * s.a + 1, landings
    cdef uint32_t width = 3 if Count is Two else 2 + s.most_nonzero
    cdef bint is_same = not covered and width == tickets.width
    tickets.width, tickets.off = width, <uint32_t>s.n_off * width
    tickets.count = tickets.off
    if is_same:
        return
    landings = columns - covered + s.leftmost - 1 + columns - s.rightmost
    tickets.backward = landings < covered
    tickets.count += 2 * <uint32_t>min(landings, covered)
    cdef double chance = tickets.count / <double>(2 * s.n * (covered + s.n_off))
    if chance != tickets.chance:
        tickets.chance, tickets.scale = chance, -1 / log1p(-chance) if chance < 1 else 0


@cython.final
cdef class SkippingEngine(BenchmarkEngine):
    cdef TwoLists population
    cdef Sampler sizes, gaps
    cdef bint semo
    cdef Generators source
    cdef int64_t now
    cdef int64_t due  # the evaluation of the next ticket, or 0 if that is still to be drawn
    cdef Change* changes
    cdef int64_t* zeros     # the row of a member on the front
    cdef int64_t* row       # for a start
    cdef uint32_t size_mask  # 0 for unit steps, whose guide would only crowd the cache

    def __cinit__(self, rules, seed, starts, int64_t a, bint traced):
        self.population = TwoLists(a, rules.n, traced)
        self.tally = &self.population.lists.tally
        self.size_mask = 0 if rules.law == "unit" else UINT32_MAX
        self.semo = rules.algorithm == "semo"
        self.sizes = sampler_for(rules.law, rules.parameter)
        self.gaps = sampler_for("gap", 1 / rules.n)
        owners = self.population.owners
        self.changes = <Change*>owned(owners, self.n + 1, sizeof(Change))
        self.row = <int64_t*>owned(owners, row_length(self.n), 8)
        self.zeros = <int64_t*>owned(owners, row_length(self.n), 8)
        memset(self.zeros, 0, 8 * row_length(self.n))
        rng.seed_from_int(&self.source, seed)

    cdef Made made(self) noexcept nogil:
        return Made(self.now, 0)

    cdef void iterate_briefly(self, int64_t limit) noexcept nogil:
        if self.n == 2:
            use_tickets(self, <Two>2, limit, BURST)
        else:
            use_tickets(self, self.n, limit, 1 + BURST // (1 + self.n // 16))
        self.work += 2 * BURST

    cdef void admit(self, const int64_t* x, int64_t now) noexcept nogil:
        cdef Lists* s = &self.population.lists
        cdef Offspring y = Offspring(x[0], 0, x[self.n - 1], self.row, NULL, 0)
        cdef int64_t j, k = clamp(x[0], self.a)
        for j in range(1, self.n):
            self.row[j] = x[j]
            y.rest += magnitude(x[j])
        list_nonzero(self.row, self.n)
        cdef int64_t depth = y.rest + magnitude(x[0] - k)
        if depth <= s.places[k + self.a + 1].depth:
            enter(s, <ForStarts>self.n, &y, k, depth, now)
        s.tally.size = s.tally.covered + s.n_off

    cdef void begin(self, uint64_t seed, const int64_t* start) noexcept nogil:
        rng.seed_from_word(&self.source, seed)
        self.population.reset()
        self.now, self.due = 1, 0
        self.admit(start, 1)

    def offer(self, x, f, g):
        cdef int64_t[::1] point = np.array(x, np.int64)
        self.now, self.due = self.now + 1, 0
        self.admit(&point[0], self.now)

    def front(self):
        return self.population.members(False)

    def state(self):
        idle = self.due - self.now - 1 if self.due else -1
        stream = {"generators": rng.words_of(self.source), "idle": idle}
        return state_of(self, stream, self.population.members(True))

    def restore(self, state):
        cdef int64_t[:, ::1] X = np.array(state.points, np.int64).reshape(-1, self.n)
        cdef Py_ssize_t i
        for i in range(X.shape[0]):
            self.admit(&X[i, 0], state.found_at[i])
        rng.set_words(&self.source, state.algorithm["generators"])
        self.now, idle = state.evaluations, state.algorithm["idle"]
        self.due = 0 if idle < 0 else self.now + 1 + idle
        self.tally.first_hit, self.tally.origin_hit = state.first_hit or 0, state.landmark_hit or 0


cdef void use_tickets(
    SkippingEngine self, Count count, int64_t limit, int64_t at_most
) noexcept nogil:
    cdef Lists s = self.population.lists  # no pointer can reach a local copy, which spares loads
    cdef Tickets tickets = Tickets(0, 0, 0, False, 0, 0)
    cdef Offspring y = Offspring(0, 0, 0, NULL, self.changes, 0)
    cdef int64_t now = self.now, due = self.due, size, k
    cdef uint64_t w, depth
    cdef uint32_t number
    cdef bint counts
    count_tickets(&s, count, &tickets)
    if not due:
        due = next_due(self, now, tickets.scale)
    while due <= limit:
        now, w = due, word(&self.source.main)
        number, size = below(tickets.count, w >> 32, &self.source.spare), draw_size(self, w)
        if number < tickets.off:
            counts = from_record(self, &s, count, number, tickets.width, size, w, &y)
        else:
            number -= tickets.off
            counts = from_front(self, &s, count, number, tickets.backward, size, w, &y)
        k = clamp(y.first, s.a)
        depth = <uint64_t>y.rest + magnitude(y.first - k)
        if counts and depth <= <uint64_t>s.places[k + s.a + 1].depth:
            if enter(&s, count, &y, k, depth, now):
                if s.tally.covered > 2 * s.a:
                    limit = now
                else:
                    count_tickets(&s, count, &tickets)
        at_most -= 1
        if rarely(now == limit or not at_most):
            limit, due = now, 0
            break
        due = next_due(self, now, tickets.scale)
    s.tally.size = s.tally.covered + s.n_off
    self.population.lists, self.now, self.due = s, limit, due


cdef inline int64_t next_due(SkippingEngine self, int64_t now, double scale) noexcept nogil:
    cdef uint64_t w = word(&self.source.main)
    return now + 1 + <int64_t>(waiting.exponential(&ZIGGURAT, w, &self.source.detail) * scale)


cdef inline int64_t draw_size(SkippingEngine self, uint64_t w) noexcept nogil:
    cdef int64_t size = self.sizes.guide[size_prefix(w) & self.size_mask]
    if rarely(size < 0):
        return min(self.sizes.draw(size_prefix(w), &self.source.detail), LONGEST)
    return size


cdef inline int64_t draw_gap(SkippingEngine self, uint64_t w) noexcept nogil:
    cdef int64_t gap = self.gaps.guide[place_prefix(w)]
    return self.gaps.draw(place_prefix(w), &self.source.detail) if rarely(gap < 0) else gap


cdef inline bint from_record(
    SkippingEngine self,
    const Lists* s,
    Count count,
    uint32_t number,
    uint32_t width,
    int64_t size,
    uint64_t w,
    Offspring* y,
) noexcept nogil:
    """The parent is off the front. Its tickets: x[0] up, x[0] down, and others towards zero."""
    cdef uint32_t member = number // (3 if Count is Two else width)
    cdef int64_t own = number - <int64_t>member * (3 if Count is Two else width), position, old
    cdef const Record* parent = &s.records[member]
    y.first = parent.first
    if Count is Two:
        y.second, y.rest = parent.others, magnitude(parent.others)
    else:
        y.parent, y.rest, y.n_changes = s.rows + parent.others, parent.rest, 0
    if own < 2:
        y.first += (size ^ -own) + own
        return toss_coins(self, count, 0, w, y)
    if Count is Two:
        position, old = 1, parent.others
        if old == 0:
            return False
    elif own < 2 + parent.nonzero:
        position = nonzero_of(y.parent, count)[own - 2]
        old = y.parent[position]
    else:
        return False
    change(self, count, position, old, -size if old > 0 else size, y)
    return toss_coins(self, count, position, w, y)


cdef inline bint from_front(
    SkippingEngine self,
    const Lists* s,
    Count count,
    int64_t number,
    bint backward,
    int64_t size,
    uint64_t w,
    Offspring* y,
) noexcept nogil:
    """The parent is on the front, so x[0] has to step to a column that is not covered."""
    cdef int64_t down = -(number & 1), step = (size ^ down) - down, index = number >> 1
    cdef int64_t a = s.a, gaps = 2 * a + 1 - s.tally.covered, landing
    if not backward:
        landing = s.order[index] - a - 1 + step
        if covers(s, clamp(landing, a) + a + 1):
            return False
    else:
        if index < gaps:
            landing = s.order[s.tally.covered + index] - a - 1
        elif index - gaps < s.leftmost - 1:
            landing = -a - 1 - (index - gaps)
        else:
            landing = a + 1 + (index - gaps - (s.leftmost - 1))
        if not covers(s, clamp(landing - step, a + 1) + a + 1):
            return False
    y.first, y.rest, y.second, y.parent, y.n_changes = landing, 0, 0, self.zeros, 0
    return toss_coins(self, count, 0, w, y)


cdef inline bint toss_coins(
    SkippingEngine self, Count count, int64_t ticket, uint64_t w, Offspring* y
) noexcept nogil:
    """GSEMO's, for all positions but the ticket's.

    False if the offspring uses an earlier ticket too: it counts under that one alone.
    """
    cdef int64_t i = 0, last = 1 if Count is Two else count - 1, j, old, step
    cdef bint counts = True
    while i < last and not self.semo:
        i += draw_gap(self, w)
        if i >= last:
            break
        j, i, w = i + (i >= ticket), i + 1, word(&self.source.main)
        step = with_sign(w, draw_size(self, w))
        if j == 0:
            counts = False
        else:
            old = y.second if Count is Two else y.parent[j]
            counts &= (j > ticket) | (with_sign(w, old) >= 0)
            change(self, count, j, old, step, y)
        if Count is Two:
            break
    return counts


cdef inline void change(
    SkippingEngine self, Count count, int64_t j, int64_t old, int64_t step, Offspring* y
) noexcept nogil:
    cdef uint64_t rest = <uint64_t>y.rest + <uint64_t>(magnitude(old + step) - magnitude(old))
    if Count is Two:
        y.second, y.rest = old + step, magnitude(old + step)
    else:
        y.rest = min(rest, LONGEST + (LONGEST >> 1))  # no later step can make up for that
        self.changes[y.n_changes] = Change(j, old + step)
        y.n_changes += 1
