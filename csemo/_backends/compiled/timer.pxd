"""The end of a slice of time."""

from cpython.time cimport monotonic
from libc.stdint cimport int64_t


cdef struct Timer:
    double deadline, last
    int64_t rounds, stride  # since the last reading, and between two
    bint punctual


cdef inline bint time_is_up(Timer* timer) noexcept nogil:
    """The clock costs as much as a cheap objective. While rounds are quick, it is read less."""
    cdef double now = monotonic()
    if not timer.punctual:
        timer.stride = min(2 * timer.stride, 256) if now - timer.last < 1e-4 else 1
    timer.rounds, timer.last = 0, now
    return now >= timer.deadline


cdef inline Timer timer_for(double seconds, bint punctual) noexcept:
    cdef double now = monotonic()
    return Timer(now + seconds, now, 0, 1, punctual)
