cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t, uint64_t

from .portable cimport magnitude, rarely
from .rng cimport Generators, Sfc64, word
from .samplers cimport Sampler


cdef enum:
    LAST = 1  # flag: no later position of this offspring is stepped
    FAR = 2   # flag: `step` holds just the sign, and the size is in `Moves.far_sizes`
    FAR_BITS = 40  # a million steps below 2**40 add up to less than 2**60

# One position of one offspring takes a step.
cdef struct Event:
    int64_t step
    int64_t offspring  # its number; offspring that step no position have no event
    uint32_t parent_bits
    int32_t position
    int8_t flags

# What the next event is drawn from.
cdef struct Stream:
    Generators source
    int64_t offspring
    int64_t position


@cython.final
cdef class Moves:
    cdef Sampler sizes, places
    cdef int64_t n
    cdef bint semo
    cdef Stream stream       # after the block
    cdef Stream block_start  # before it
    cdef Event* events       # the block; it ends with a whole offspring
    cdef uint64_t* far_sizes
    cdef Py_ssize_t count
    cdef Py_ssize_t cursor   # the first event not yet used
    cdef int64_t made        # the number of the last offspring made

    # Begin the run of the generators in `stream.source`.
    cdef void begin(self) noexcept nogil
    cdef void draw_block(self) noexcept nogil
    cdef Py_ssize_t draw(self, Stream* stream, Py_ssize_t at_least) noexcept nogil


cdef inline uint32_t parent_slot(Moves moves, uint32_t bits, uint32_t size) noexcept nogil:
    """A slot below `size`, exactly uniform (Lemire's method)."""
    cdef uint64_t product = <uint64_t>bits * size
    while rarely(<uint32_t>product < size) and <uint32_t>product < (~size + 1) % size:
        product = (word(&moves.stream.source.spare) >> 32) * size
    return product >> 32


cdef inline bint take_step(
    Moves moves, Py_ssize_t i, int64_t* x, int64_t lower, int64_t upper
) noexcept nogil:
    """Add the step of event i to x, which is within the bounds, if the sum is so too."""
    cdef const Event* event = &moves.events[i]
    cdef uint64_t size = moves.far_sizes[i] if event.flags & FAR else magnitude(event.step)
    cdef uint64_t here = x[0]
    cdef bint down = event.step < 0
    if size > (here - <uint64_t>lower if down else <uint64_t>upper - here):
        return False
    x[0] = <int64_t>(here - size if down else here + size)
    return True
