/* Operations that C has no portable spelling for. CSEMO_PLAIN_C selects the last form of each. */
#ifndef CSEMO_PORTABLE_H
#define CSEMO_PORTABLE_H

#include <stdint.h>

#if defined(__GNUC__) && defined(__SIZEOF_INT128__) && !defined(CSEMO_PLAIN_C)

#define csemo_rarely(condition) __builtin_expect(!!(condition), 0)
/* Without the empty asm, gcc deletes a loop that does nothing but prefetch. */
#define csemo_prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
static inline int csemo_highest_bit(uint64_t x) { return 63 ^ __builtin_clzll(x); }
static inline uint64_t csemo_high_product(uint64_t x, uint64_t y) {
    return (uint64_t)((unsigned __int128)x * y >> 64);
}

#elif defined(_MSC_VER) && defined(_M_X64) && !defined(CSEMO_PLAIN_C)

#include <intrin.h>
#define csemo_rarely(condition) (condition)
#define csemo_prefetch(address) _mm_prefetch((const char *)(address), _MM_HINT_T0)
static __inline int csemo_highest_bit(uint64_t x) {
    unsigned long bit;
    _BitScanReverse64(&bit, x);
    return (int)bit;
}
static __inline uint64_t csemo_high_product(uint64_t x, uint64_t y) { return __umulh(x, y); }

#else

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

/* True if lo <= f on all m >= 2 axes, or hi >= f on all. Every x86-64 processor has SSE2. */
#if (defined(__x86_64__) || defined(_M_X64)) && !defined(CSEMO_PLAIN_C)
#include <emmintrin.h>
static inline int csemo_on_one_side(const double *lo, const double *hi, const double *f, int64_t m) {
    __m128d v = _mm_loadu_pd(f + m - 2);
    __m128d below = _mm_cmple_pd(_mm_loadu_pd(lo + m - 2), v);
    __m128d above = _mm_cmpge_pd(_mm_loadu_pd(hi + m - 2), v);
    for (int64_t j = 0; j < m - 2; j += 2) {
        v = _mm_loadu_pd(f + j);
        below = _mm_and_pd(below, _mm_cmple_pd(_mm_loadu_pd(lo + j), v));
        above = _mm_and_pd(above, _mm_cmpge_pd(_mm_loadu_pd(hi + j), v));
    }
    return ((_mm_movemask_pd(below) + 1) | (_mm_movemask_pd(above) + 1)) >> 2; /* 3 is "both" */
}
#else
static inline int csemo_on_one_side(const double *lo, const double *hi, const double *f, int64_t m) {
    int below = 1, above = 1;
    for (int64_t j = 0; j < m; j++) below &= lo[j] <= f[j], above &= hi[j] >= f[j];
    return below | above;
}
#endif

/* The sum of n small numbers. Where the processor turns out to have AVX2, it uses that. */
#define CSEMO_SUM                                                \
    int64_t a = 0, b = 0, i = 0;                                 \
    for (; i < n / 2; i++) a += x[i], b += x[n / 2 + i];         \
    return a + b + (n % 2 ? x[n - 1] : 0);

#if defined(__GNUC__) && defined(__x86_64__) && defined(__linux__) && !defined(CSEMO_PLAIN_C)
__attribute__((target("avx2"))) static inline int64_t csemo_sum_avx2(const int64_t *x, int64_t n) {
    CSEMO_SUM
}
static inline int64_t csemo_sum(const int64_t *x, int64_t n) {
    if (__builtin_cpu_supports("avx2")) return csemo_sum_avx2(x, n);
    CSEMO_SUM
}
#else
static inline int64_t csemo_sum(const int64_t *x, int64_t n) { CSEMO_SUM }
#endif
#endif
