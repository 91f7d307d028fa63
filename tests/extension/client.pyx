"""An extension of another package, which uses csemo from C."""

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t

from csemo.capi cimport Archive, Steps


def draw(step, seed):
    cdef Steps steps = Steps(step, rng=seed)
    cdef int64_t[100] out
    with nogil:
        out[0] = steps.next()
        steps.fill(&out[1], 99)
    return out


def sift(rows, extra=0):
    cdef Archive archive = Archive(3, 1)
    cdef double[3] f
    cdef int64_t x
    cdef int entered
    added, members = [], []
    for x, row in enumerate(rows):
        f = row
        with nogil:
            entered = archive.add(f, &x)
        added.append(bool(entered))
    for i in range(archive.size() + extra):
        archive.get(i, f, &x)
        members.append((f, x))
    return added, sorted(members)


cdef api int distance(const int64_t* x, int64_t n, double* f, int64_t m, void* data) noexcept nogil:
    f[0], f[1] = fabs(x[0]), fabs(x[0] - 3)
    return 0


cdef api double other(double x) noexcept nogil:
    return x


cdef api int with_python(const int64_t* x, int64_t n, double* f, int64_t m, void* data):
    f[0], f[1] = [abs(x[0]), abs(x[0] - 3)] if x[0] > -9 else {}["far"]
    return 0


cdef api int unsigned_x(const uint64_t* x, int64_t n, double* f, int64_t m, void* data) noexcept:
    return 0
