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

from ..portable cimport flat_void, magnitude, rarely
from ..stream cimport rng, waiting
from ..stream.rng cimport Generators, below, word
from ..stream.samplers cimport PLACE_BITS, Sampler, place_prefix, size_prefix, with_sign
from .base cimport BenchmarkEngine, Made, owned
from .columns cimport clamp
from .two_lists cimport (
    Change,
    Form,
    Lists,
    Offspring,
    Record,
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
    LOWER_HALF = (1 << PLACE_BITS - 1) - 1  # keeps the uniform number of a gap below 1/2

cdef waiting.Ziggurat ZIGGURAT
waiting.build(&ZIGGURAT)


# Of one population.
cdef struct Tickets:
    uint32_t count
    uint32_t off, width  # those of the members off the front come first, so many for each
    bint backward        # the others name where a step lands, not its parent
    double chance        # that an iteration has one
    double scale         # turns an exponential number into the iterations before that


cdef inline uint32_t width_of(const Lists* s, Form form) noexcept nogil:
    return 2 - form.is_lean + (1 if form.is_two else s.most_nonzero)


cdef inline void count_tickets(const Lists* s, Form form, Tickets* tickets) noexcept nogil:
    cdef int64_t covered = s.tally.covered, columns = 2 * s.a + 1, landings
    cdef uint32_t width = width_of(s, form)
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
    cdef bint semo, is_lean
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
        self.semo, self.is_lean = rules.algorithm == "semo", rules.is_lean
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
        if self.is_lean and self.n == 2:
            lean_for_two(self, limit)
        elif self.is_lean:
            lean_for_any(self, limit)
        elif self.n == 2:
            full_for_two(self, limit)
        else:
            full_for_any(self, limit)
        self.work += 2 * BURST

    cdef void admit(self, const int64_t* x, int64_t now) noexcept nogil:
        cdef Lists* s = &self.population.lists
        cdef Offspring y = Offspring(0, x[0], 0, x[self.n - 1], self.row, NULL, 0)
        cdef int64_t j, k = clamp(x[0], self.a)
        for j in range(1, self.n):
            self.row[j] = x[j]
            y.rest += magnitude(x[j])
        list_nonzero(self.row, self.n)
        cdef int64_t depth = y.rest + magnitude(x[0] - k)
        if depth <= s.places[k + self.a + 1].depth:
            enter(s, Form(self.n == 2, False), &y, k, depth, now)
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


cdef flat_void lean_for_two(SkippingEngine self, int64_t limit) noexcept nogil:
    use_tickets(self, Form(True, True), limit)


cdef flat_void lean_for_any(SkippingEngine self, int64_t limit) noexcept nogil:
    use_tickets(self, Form(False, True), limit)


cdef flat_void full_for_two(SkippingEngine self, int64_t limit) noexcept nogil:
    use_tickets(self, Form(True, False), limit)


cdef flat_void full_for_any(SkippingEngine self, int64_t limit) noexcept nogil:
    use_tickets(self, Form(False, False), limit)


cdef inline void use_tickets(SkippingEngine self, Form form, int64_t limit) noexcept nogil:
    cdef Lists s = self.population.lists  # no pointer can reach a local copy, which spares loads
    cdef Tickets tickets = Tickets(0, 0, 0, False, 0, 0)
    cdef Offspring y = Offspring(0, 0, 0, 0, NULL, self.changes, 0)
    cdef int64_t now = self.now, due = self.due, size, k
    cdef int64_t at_most = 1 + BURST // (1 + self.n // 16)
    cdef uint64_t w, depth
    cdef uint32_t number
    cdef bint counts
    count_tickets(&s, form, &tickets)
    if not due:
        due = next_due(self, now, tickets.scale)
    while due <= limit:
        now, w = due, word(&self.source.main)
        number, size = below(tickets.count, w >> 32, &self.source.spare), draw_size(self, form, w)
        if number < tickets.off:
            counts = from_record(self, &s, form, number, size, w, &y)
        else:
            number -= tickets.off
            counts = from_front(self, &s, form, number, tickets.backward, size, w, &y)
        k = clamp(y.first, s.a)
        depth = <uint64_t>y.rest + magnitude(y.first - k)
        if counts and depth <= <uint64_t>s.places[k + s.a + 1].depth:
            if enter(&s, form, &y, k, depth, now):
                if s.tally.covered > 2 * s.a:
                    limit = now
                else:
                    count_tickets(&s, form, &tickets)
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


cdef inline int64_t draw_size(SkippingEngine self, Form form, uint64_t w) noexcept nogil:
    if form.is_lean:
        return 1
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
    Form form,
    uint32_t number,
    int64_t size,
    uint64_t w,
    Offspring* y,
) noexcept nogil:
    """The parent is off the front. Its tickets: x[0], and then the others towards zero."""
    cdef uint32_t width = width_of(s, form), member = number // width
    cdef int64_t own = number - <int64_t>member * width, position, old, inwards = 0
    cdef const Record* parent = &s.records[member]
    y.source, y.first = parent.column, parent.first
    if form.is_two:
        y.second, y.rest = parent.others, magnitude(parent.others)
    else:
        y.parent, y.rest, y.n_changes = s.rows + parent.others, parent.rest, 0
    if form.is_lean:
        if rarely(magnitude(y.first) > s.a):
            inwards = -1 if y.first > 0 else 1
        if own == 0 and not inwards:  # the lone step
            y.first += with_sign(w, 1)
            return form.is_two or draw_gap(self, w & LOWER_HALF) >= self.n - 1
        if own == 0:
            y.first += inwards
            return toss_coins(self, form, 0, 0, w, y)
        own += 1
    elif own < 2:
        y.first += (size ^ -own) + own
        return toss_coins(self, form, 0, 0, w, y)
    if form.is_two:
        position, old = 1, parent.others
        if old == 0:
            return False
    elif own < 2 + parent.nonzero:
        position = nonzero_of(y.parent, self.n)[own - 2]
        old = y.parent[position]
    else:
        return False
    change(self, form, position, old, -size if old > 0 else size, y)
    return toss_coins(self, form, position, inwards, w, y)


cdef inline bint from_front(
    SkippingEngine self,
    const Lists* s,
    Form form,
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
    y.source, y.first = landing - step + a + 1, landing
    y.rest, y.second, y.parent, y.n_changes = 0, 0, self.zeros, 0
    return toss_coins(self, form, 0, 0, w, y)


cdef inline bint toss_coins(
    SkippingEngine self, Form form, int64_t ticket, int64_t inwards, uint64_t w, Offspring* y
) noexcept nogil:
    """GSEMO's, for all positions but the ticket's.

    False if the offspring uses an earlier ticket too: it counts under that one alone. In the lean
    form, x[0] has such a ticket only for a step `inwards`.
    """
    cdef int64_t i = 0, last = 1 if form.is_two else self.n - 1, j, old, step
    cdef bint counts = True
    while i < last and not self.semo:
        i += draw_gap(self, w)
        if i >= last:
            break
        j, i, w = i + (i >= ticket), i + 1, word(&self.source.main)
        step = with_sign(w, draw_size(self, form, w))
        if j == 0:
            counts &= form.is_lean and step != inwards
            y.first += step
        else:
            old = y.second if form.is_two else y.parent[j]
            counts &= (j > ticket) | (with_sign(w, old) >= 0)
            change(self, form, j, old, step, y)
        if form.is_two:
            break
    return counts


cdef inline void change(
    SkippingEngine self, Form form, int64_t j, int64_t old, int64_t step, Offspring* y
) noexcept nogil:
    cdef uint64_t rest = <uint64_t>y.rest + <uint64_t>(magnitude(old + step) - magnitude(old))
    if form.is_two:
        y.second, y.rest = old + step, magnitude(old + step)
    else:
        y.rest = min(rest, LONGEST + (LONGEST >> 1))  # no later step can make up for that
        self.changes[y.n_changes] = Change(j, old + step)
        y.n_changes += 1
