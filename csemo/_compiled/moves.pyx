"""The moves of a run, drawn ahead in blocks: they do not depend on the population."""

from csemo._contract import StreamState

from .samplers import sampler_for

cimport cython
from libc.stdlib cimport free

from .memory cimport resized
from .portable cimport high_product
from .rng cimport seed_from_int
from .samplers cimport place_prefix, size_prefix, with_sign


cdef enum:
    BLOCK = 256


@cython.final
cdef class Moves:
    def __cinit__(self, rules, seed):
        self.n = rules.n
        self.semo = rules.algorithm == "semo"
        self.sizes = sampler_for(rules.law, rules.parameter)
        self.places = sampler_for("position" if self.semo else "gap", rules.n)
        self.events = <Event*>resized(NULL, BLOCK + self.n, sizeof(Event))
        self.far_sizes = <uint64_t*>resized(NULL, BLOCK + self.n, sizeof(uint64_t))
        seed_from_int(&self.stream.source, seed)
        self.begin()

    def __dealloc__(self):
        free(self.events)
        free(self.far_sizes)

    cdef void begin(self) noexcept nogil:
        cdef Generators* source = &self.stream.source
        cdef int64_t place = self.places.draw(place_prefix(word(&source.main)), &source.detail)
        self.stream.offspring, self.stream.position = 1 + place // self.n, place % self.n
        self.count = self.cursor = self.made = 0

    cdef void draw_block(self) noexcept nogil:
        self.block_start = self.stream
        # A young run may be a short one, so it does not draw far ahead.
        self.count = self.draw(&self.stream, min(32 + self.made // 8, <int64_t>BLOCK))
        self.cursor = 0

    cdef Py_ssize_t draw(self, Stream* stream, Py_ssize_t at_least) noexcept nogil:
        """Write events from the start of the block, and return how many.

        The only branch is the rare one for a prefix that does not decide its draw.
        """
        cdef Sfc64 main = stream.source.main  # a local copy stays in registers
        cdef Event* event = self.events
        cdef Event* enough = self.events + at_least
        cdef uint64_t n = self.n, reciprocal = (<uint64_t>1 << 63) // n + 1, w, exact_size
        # `flat` counts positions across offspring. Times n it stays below 2**63, so that
        # multiplying by the reciprocal divides exactly.
        cdef uint64_t flat = stream.position, passed = 0, before
        cdef int64_t first_offspring = stream.offspring, size, place
        cdef uint32_t parent_bits = 0, carry = 0
        cdef int8_t flags
        while (event < enough) | (carry != 0):
            w = word(&main)
            size, place = self.sizes.guide[size_prefix(w)], self.places.guide[place_prefix(w)]
            flags = 0
            if rarely((size | place) < 0):
                exact_size = self.sizes.draw(size_prefix(w), &stream.source.detail)
                if place < 0:
                    place = self.places.draw(place_prefix(w), &stream.source.detail)
                if exact_size >> FAR_BITS:
                    self.far_sizes[event - self.events] = exact_size
                    size, flags = 1, FAR
                else:
                    size = exact_size
            parent_bits = parent_bits & carry | <uint32_t>(w >> 32) & ~carry
            event.step = with_sign(w, size)
            event.parent_bits = parent_bits
            event.offspring = first_offspring + passed
            event.position = <int32_t>(flat - passed * n)
            before = passed
            if self.semo:
                passed += 1
                flat = passed * n + place
            else:
                flat += 1 + place
                passed = high_product(2 * flat, reciprocal)
            event.flags = flags | (passed != before)
            carry = <uint32_t>(passed != before) - 1
            event += 1
        stream.source.main = main
        stream.offspring, stream.position = first_offspring + passed, flat - passed * n
        return event - self.events

    def state(self):
        """Where the stream would stand, had nothing been drawn ahead."""
        cdef Stream here = self.stream
        if self.cursor < self.count:
            here = self.block_start
            self.draw(&here, self.cursor)  # rewrites the used events as they are
        generators = [here.source.main, here.source.detail, self.stream.source.spare]
        words = tuple([g[name] for g in generators for name in ("a", "b", "c", "counter")])
        return StreamState(words, here.offspring - self.made - 1, here.position)

    def restore(self, state):
        words, idle, position = state
        self.stream.source.main = Sfc64(words[0], words[1], words[2], words[3])
        self.stream.source.detail = Sfc64(words[4], words[5], words[6], words[7])
        self.stream.source.spare = Sfc64(words[8], words[9], words[10], words[11])
        self.stream.offspring, self.stream.position = 1 + idle, position
        self.count = self.cursor = self.made = 0
