/* Operations that C has no portable spelling for. CSEMO_PLAIN_C selects the last form of each. */
#ifndef CSEMO_PORTABLE_H
#define CSEMO_PORTABLE_H

#include <stdint.h>

#if defined(__GNUC__) && defined(__SIZEOF_INT128__) && !defined(CSEMO_PLAIN_C)

#define CSEMO_FLAT __attribute__((flatten, noinline))
#define csemo_rarely(condition) __builtin_expect(!!(condition), 0)
/* Without the empty asm, gcc deletes a loop that does nothing but prefetch. */
#define csemo_prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
static inline int csemo_highest_bit(uint64_t x) { return 63 ^ __builtin_clzll(x); }
static inline uint64_t csemo_high_product(uint64_t x, uint64_t y) {
    return (uint64_t)((unsigned __int128)x * y >> 64);
}

#elif defined(_MSC_VER) && defined(_M_X64) && !defined(CSEMO_PLAIN_C)

#include <intrin.h>
#define CSEMO_FLAT
#define csemo_rarely(condition) (condition)
#define csemo_prefetch(address) _mm_prefetch((const char *)(address), _MM_HINT_T0)
static __inline int csemo_highest_bit(uint64_t x) {
    unsigned long bit;
    _BitScanReverse64(&bit, x);
    return (int)bit;
}
static __inline uint64_t csemo_high_product(uint64_t x, uint64_t y) { return __umulh(x, y); }

#else

#define CSEMO_FLAT
#define csemo_rarely(condition) (condition)
#define csemo_prefetch(address) ((void)(address))
static inline int csemo_highest_bit(uint64_t x) {
    int bit = 0;
    for (int shift = 32; shift; shift /= 2)
        if (x >> (bit + shift)) bit += shift;
    return bit;
}
static inline uint64_t csemo_high_product(uint64_t x, uint64_t y) {
    uint64_t x0 = (uint32_t)x, x1 = x >> 32, y0 = (uint32_t)y, y1 = y >> 32;
    uint64_t middle = x1 * y0 + (x0 * y0 >> 32);
    return x1 * y1 + (middle >> 32) + ((x0 * y1 + (uint32_t)middle) >> 32);
}

#endif

#endif
