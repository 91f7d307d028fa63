"""Algorithm 1 on the plain benchmark, making only the offspring that might matter.

`reference/algorithms/skipping.py` says the same plainly, and docs/skipping.md has the argument.
"""

import numpy as np

from ..engine import state_of
from ..stream.samplers import sampler_for

cimport cython
from libc.math cimport log1p
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from ..portable cimport magnitude, rarely
from ..stream cimport rng, waiting
from ..stream.rng cimport Generators, Sfc64, below, word
from ..stream.samplers cimport Sampler, place_prefix, size_prefix, with_sign
from .base cimport BenchmarkEngine, Made, owned
from .columns cimport HOPELESS, Count, Two, clamp
from .two_lists cimport (
    Change,
    Offspring,
    Record,
    TwoLists,
    covers,
    enter,
    nonzero_of,
    point_of,
    record_at,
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


cdef inline void count_tickets(TwoLists lists, int64_t n, Tickets* tickets) noexcept nogil:
    cdef int64_t covered = lists.tally.covered, columns = 2 * lists.a + 1
    cdef int64_t landings = columns - covered + lists.leftmost - 1 + columns - lists.rightmost
    tickets.width = 2 + lists.most_nonzero
    tickets.off = <uint32_t>lists.n_off * tickets.width
    tickets.backward = landings < covered
    tickets.count = tickets.off + 2 * <uint32_t>min(landings, covered)
    cdef double chance = tickets.count / <double>(2 * n * lists.tally.size)
    if chance != tickets.chance:
        tickets.chance, tickets.scale = chance, -1 / log1p(-chance) if chance < 1 else 0


@cython.final
cdef class SkippingEngine(BenchmarkEngine):
    cdef TwoLists lists
    cdef Sampler sizes, gaps
    cdef bint semo
    cdef Generators source
    cdef int64_t now
    cdef int64_t due  # the evaluation of the next ticket, or 0 if that is still to be drawn
    cdef Change* changes
    cdef int64_t* zeros

    def __cinit__(self, rules, seed, starts, int64_t a, bint traced):
        self.lists = TwoLists(a, rules.n, traced)
        self.tally = &self.lists.tally
        self.semo = rules.algorithm == "semo"
        self.sizes = sampler_for(rules.law, rules.parameter)
        self.gaps = sampler_for("gap", 1 / rules.n)
        self.changes = <Change*>owned(self.lists.owners, self.n, sizeof(Change))
        self.lists.owners.append(zeros := bytearray(8 * self.n))
        self.zeros = <int64_t*><char*>zeros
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
        cdef Offspring y = Offspring(x, NULL, 0, x[0], 0)
        cdef int64_t j
        for j in range(1, self.n):
            y.rest += magnitude(x[j])
        enter(self.lists, self.n, &y, now)

    cdef void begin(self, uint64_t seed, const int64_t* start) noexcept nogil:
        rng.seed_from_word(&self.source, seed)
        self.lists.reset()
        self.now, self.due = 1, 0
        self.admit(start, 1)

    def offer(self, x, f, g):
        cdef int64_t[::1] point = np.array(x, np.int64)
        self.now, self.due = self.now + 1, 0
        self.admit(&point[0], self.now)

    def front(self):
        return self.lists.members(False)

    def state(self):
        idle = self.due - self.now - 1 if self.due else -1
        stream = {"generators": rng.words_of(self.source), "idle": idle}
        return state_of(self, stream, self.lists.members(True))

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
    cdef int64_t n = 2 if Count is Two else count, now = self.now, due = self.due, size
    cdef Sfc64 main = self.source.main  # a local copy stays in registers
    cdef int64_t[2] pair
    cdef Tickets tickets
    cdef Offspring y
    cdef uint32_t number
    cdef uint64_t w
    cdef bint is_hopeful
    tickets.chance = tickets.scale = 0
    count_tickets(self.lists, n, &tickets)
    while at_most and now < limit:
        if not due:
            due = now + 1 + <int64_t>(
                waiting.exponential(&ZIGGURAT, word(&main), &self.source.detail) * tickets.scale
            )
        if due > limit:
            now = limit
            break
        now, due, at_most, w = due, 0, at_most - 1, word(&main)
        number, size = below(tickets.count, w >> 32, &self.source.spare), draw_size(self, w)
        if number < tickets.off:
            is_hopeful = from_record(self, count, &main, tickets.width, size, &y, pair)
        else:
            is_hopeful = from_front(
                self, count, &main, number - tickets.off, tickets.backward, size, &y, pair
            )
        if is_hopeful and enter(self.lists, count, &y, now):
            if self.lists.tally.covered > 2 * self.a:
                break
            count_tickets(self.lists, n, &tickets)
    self.source.main, self.now, self.due = main, now, due


cdef inline int64_t draw_size(SkippingEngine self, uint64_t w) noexcept nogil:
    cdef int64_t size = self.sizes.guide[size_prefix(w)]
    if rarely(size < 0):
        return min(self.sizes.draw(size_prefix(w), &self.source.detail), LONGEST)
    return size


cdef inline int64_t draw_gap(SkippingEngine self, uint64_t w) noexcept nogil:
    cdef int64_t gap = self.gaps.guide[place_prefix(w)]
    return self.gaps.draw(place_prefix(w), &self.source.detail) if rarely(gap < 0) else gap


cdef inline bint from_record(
    SkippingEngine self,
    Count count,
    Sfc64* main,
    uint32_t width,
    int64_t size,
    Offspring* y,
    int64_t* pair,
) noexcept nogil:
    """The parent is off the front. Its tickets: x[0] up, x[0] down, and others towards zero."""
    cdef int64_t n = 2 if Count is Two else count
    cdef uint64_t w = word(main)
    cdef const Record* parent = record_at(
        self.lists, n, below(<uint32_t>self.lists.n_off, w >> 32, &self.source.spare)
    )
    cdef int32_t number = below(width, <uint32_t>w, &self.source.spare)
    if number >= 2 + parent.nonzero:
        return False
    cdef const int64_t* x = point_of(parent)
    # No branches: which ticket it is, is a toss of a coin.
    cdef int64_t is_other = number >= 2
    cdef int64_t position = is_other
    if Count is not Two:
        position = nonzero_of(parent, n)[number - 2] & -is_other  # x is stored just before
    cdef int64_t down = -<int64_t>((number == 1) | (is_other & (x[position] > 0)))
    y.parent, y.first, y.rest = x, x[0], parent.rest
    return take_steps(self, count, main, position, (size ^ down) - down, y, pair)


cdef inline bint from_front(
    SkippingEngine self,
    Count count,
    Sfc64* main,
    int64_t number,
    bint backward,
    int64_t size,
    Offspring* y,
    int64_t* pair,
) noexcept nogil:
    """The parent is on the front, so x[0] has to step to a column that is not covered."""
    cdef int64_t down = -(number & 1), step = (size ^ down) - down, index = number >> 1
    cdef int64_t a = self.a, gaps = 2 * a + 1 - self.lists.tally.covered, landing
    if not backward:
        landing = self.lists.order[index] - a - 1 + step
        if covers(self.lists, clamp(landing, a) + a + 1):
            return False
    else:
        if index < gaps:
            landing = self.lists.order[self.lists.tally.covered + index] - a - 1
        elif index - gaps < self.lists.leftmost - 1:
            landing = -a - 1 - (index - gaps)
        else:
            landing = a + 1 + (index - gaps - (self.lists.leftmost - 1))
        if not covers(self.lists, clamp(landing - step, a + 1) + a + 1):
            return False
    y.parent, y.first, y.rest = self.zeros, landing, 0
    return take_steps(self, count, main, 0, 0, y, pair)


cdef inline bint take_steps(
    SkippingEngine self,
    Count count,
    Sfc64* main,
    int64_t ticket,
    int64_t step,
    Offspring* y,
    int64_t* pair,
) noexcept nogil:
    """Step the ticket's position, and toss GSEMO's coins for the others.

    False if the offspring is hopeless, or uses an earlier ticket too and counts under that.
    """
    cdef int64_t i = 0, j, stepped = 0, other = 0, old = y.parent[ticket], is_other = ticket > 0
    cdef uint64_t w, rest, overhang
    cdef bint is_void = False
    if Count is Two:
        if not self.semo:
            w = word(main)
            stepped = draw_gap(self, w) == 0
            other = self.sizes.guide[size_prefix(w)] & -stepped
            other = with_sign(w, draw_size(self, w) if rarely(other < 0) else other)
        y.first += (step & ticket - 1) | (other & -ticket)
        pair[0], pair[1] = y.first, y.parent[1] + ((step & -ticket) | (other & ticket - 1))
        y.parent, y.n_changes, rest, is_void = pair, 0, magnitude(pair[1]), stepped & ticket
    else:
        y.first += step & is_other - 1
        rest = <uint64_t>y.rest + ((magnitude(old + step) - magnitude(old)) & -is_other)
        self.changes[0] = Change(ticket, old + step)
        y.changes, y.n_changes = self.changes, is_other
        while i < count - 1 and not self.semo:
            w = word(main)
            i += draw_gap(self, w)
            if i >= count - 1:
                break
            j, step, i = i + (i >= ticket), with_sign(w, draw_size(self, w)), i + 1
            old = y.parent[j]
            is_void |= (j < ticket) & ((j == 0) | (with_sign(w, old) < 0))
            rest += <uint64_t>(magnitude(old + step) - magnitude(old))
            rest = min(rest, LONGEST + (LONGEST >> 1))  # no later step can make up for that
            self.changes[y.n_changes] = Change(j, old + step)
            y.n_changes += 1
    overhang = magnitude(y.first - clamp(y.first, self.a))
    y.rest = <int64_t>rest
    return not (is_void | (min(rest, LONGEST) + overhang > <uint64_t>HOPELESS))
