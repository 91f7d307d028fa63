from libc.stdint cimport int64_t, uint64_t


cdef extern from "portable.h" nogil:
    bint rarely "csemo_rarely"(bint condition)
    # In place of `void`: a function of its own, with all that it calls built into it.
    ctypedef void flat_void "CSEMO_FLAT void"
    void prefetch "csemo_prefetch"(const void* address)
    int highest_bit "csemo_highest_bit"(uint64_t nonzero)
    uint64_t high_product "csemo_high_product"(uint64_t x, uint64_t y)


cdef inline int64_t magnitude(int64_t x) noexcept nogil:
    return -x if x < 0 else x
