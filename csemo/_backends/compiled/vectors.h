/* Vector instructions, chosen at run time. Every form of an operation gives the same bits. */
#ifndef CSEMO_VECTORS_H
#define CSEMO_VECTORS_H

#include <stdint.h>

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(CSEMO_PLAIN_C)
#define CSEMO_HAS_SSE2 /* as every x86-64 processor does */
#include <emmintrin.h>
#endif

/* CSEMO_AVX2 builds a function with AVX2, and builds into it all that it calls. */
#if defined(CSEMO_HAS_SSE2) && defined(__GNUC__) && defined(__linux__) && !defined(CSEMO_NO_AVX2)
#define CSEMO_MAY_HAVE_AVX2
#include <immintrin.h>
#define CSEMO_AVX2 __attribute__((target("avx2"), flatten))
#define csemo_has_avx2() (__builtin_cpu_supports("avx2") != 0)
#else
#define CSEMO_AVX2
#define csemo_has_avx2() 0
#endif

/* Two doubles. Where the test of `least` or `most` fails, as with a NaN, they give b. */
#ifdef CSEMO_HAS_SSE2
typedef __m128d csemo_duo;
#define csemo_duo_of _mm_setr_pd
#define csemo_plus _mm_add_pd
#define csemo_minus _mm_sub_pd
#define csemo_times _mm_mul_pd
#define csemo_least _mm_min_pd
#define csemo_most _mm_max_pd
#define csemo_store _mm_storeu_pd
#else
typedef struct { double lanes[2]; } csemo_duo;
static inline csemo_duo csemo_duo_of(double a, double b) {
    csemo_duo duo = {{a, b}};
    return duo;
}
#define CSEMO_LANEWISE(name, value)                              \
    static inline csemo_duo name(csemo_duo u, csemo_duo v) {     \
        for (int i = 0; i < 2; i++) {                            \
            double a = u.lanes[i], b = v.lanes[i];               \
            u.lanes[i] = value;                                  \
        }                                                        \
        return u;                                                \
    }
CSEMO_LANEWISE(csemo_plus, a + b)
CSEMO_LANEWISE(csemo_minus, a - b)
CSEMO_LANEWISE(csemo_times, a * b)
CSEMO_LANEWISE(csemo_least, a < b ? a : b)
CSEMO_LANEWISE(csemo_most, a > b ? a : b)
static inline void csemo_store(double *out, csemo_duo u) { out[0] = u.lanes[0], out[1] = u.lanes[1]; }
#endif

/* Add `count` rows to `out`, in their order, each times its factor. Rows are `stride` apart and
 * factors `step`. The length is a multiple of 4. Up to 8 vectors of sums stay in registers. */
#define CSEMO_TERMS \
    double *out, int64_t length, int64_t count, \
    const double *rows, int64_t stride, const double *factors, int64_t step
#define CSEMO_ADD_VECTORS(Vector, K)                                                    \
    case K: {                                                                           \
        Vector sums[K];                                                                 \
        for (int k = 0; k < K; k++) sums[k] = ((Vector *)out)[k];                       \
        for (int64_t s = 0; s < count; s++)                                             \
            for (int k = 0; k < K; k++)                                                 \
                sums[k] += factors[s * step] * ((const Vector *)(rows + s * stride))[k]; \
        for (int k = 0; k < K; k++) ((Vector *)out)[k] = sums[k];                       \
    } break;
#define CSEMO_ADD_TERMS(Vector)                                       \
    const int64_t lanes = sizeof(Vector) / sizeof(double);            \
    for (int64_t left = length / lanes, now; left; left -= now) {     \
        switch (now = left <= 8 ? left : left < 16 ? left / 2 : 8) {  \
            CSEMO_ADD_VECTORS(Vector, 1) CSEMO_ADD_VECTORS(Vector, 2) \
            CSEMO_ADD_VECTORS(Vector, 3) CSEMO_ADD_VECTORS(Vector, 4) \
            CSEMO_ADD_VECTORS(Vector, 5) CSEMO_ADD_VECTORS(Vector, 6) \
            CSEMO_ADD_VECTORS(Vector, 7) CSEMO_ADD_VECTORS(Vector, 8) \
        }                                                             \
        out += now * lanes, rows += now * lanes;                      \
    }

#if defined(__GNUC__) && !defined(CSEMO_PLAIN_C)
typedef double csemo_narrow __attribute__((vector_size(16), aligned(8)));
typedef double csemo_wide __attribute__((vector_size(32), aligned(8)));
#else
typedef double csemo_narrow, csemo_wide;
#endif
CSEMO_AVX2 static inline void csemo_add_terms_avx2(CSEMO_TERMS) { CSEMO_ADD_TERMS(csemo_wide) }
static inline void csemo_add_terms_plain(CSEMO_TERMS) { CSEMO_ADD_TERMS(csemo_narrow) }
#define csemo_add_terms (csemo_has_avx2() ? csemo_add_terms_avx2 : csemo_add_terms_plain)

/* The sum of n small numbers. */
static inline int64_t csemo_sum_plain(const int64_t *x, int64_t n) {
    int64_t a = 0, b = 0;
    for (int64_t i = 0; i < n / 2; i++) a += x[i], b += x[n / 2 + i];
    return a + b + (n % 2 ? x[n - 1] : 0);
}
CSEMO_AVX2 static inline int64_t csemo_sum_avx2(const int64_t *x, int64_t n) {
    return csemo_sum_plain(x, n);
}
static inline int64_t csemo_sum(const int64_t *x, int64_t n) {
    return csemo_has_avx2() ? csemo_sum_avx2(x, n) : csemo_sum_plain(x, n);
}

/* A point f against 16 boxes, whose corners lo and hi have a row of 16 for each of m axes.
 * Bit i is set if lo <= f on all axes of box i, and bit 16 + i if hi >= f on all. */
#ifdef CSEMO_MAY_HAVE_AVX2
CSEMO_AVX2 static inline uint32_t
csemo_sides_avx2(const double *lo, const double *hi, const double *f, int64_t m) {
    __m256d masks[8];
    uint32_t bits = 0;
    for (int i = 0; i < 8; i++) masks[i] = _mm256_set1_pd(-0.0); /* only the sign is read */
    for (int64_t j = 0; j < m; j++, lo += 16, hi += 16) {
        __m256d v = _mm256_set1_pd(f[j]);
        for (int i = 0; i < 4; i++) {
            __m256d below = _mm256_cmp_pd(v, _mm256_loadu_pd(lo + 4 * i), _CMP_GE_OQ);
            __m256d above = _mm256_cmp_pd(v, _mm256_loadu_pd(hi + 4 * i), _CMP_LE_OQ);
            masks[i] = _mm256_and_pd(masks[i], below);
            masks[4 + i] = _mm256_and_pd(masks[4 + i], above);
        }
    }
    for (int i = 0; i < 8; i++) bits |= (uint32_t)_mm256_movemask_pd(masks[i]) << 4 * i;
    return bits;
}
#endif

static inline uint32_t csemo_sides(const double *lo, const double *hi, const double *f, int64_t m) {
    uint32_t bits = 0;
#ifdef CSEMO_MAY_HAVE_AVX2
    if (csemo_has_avx2()) return csemo_sides_avx2(lo, hi, f, m);
#endif
#ifdef CSEMO_HAS_SSE2
    for (int i = 0; i < 16; i += 2) {
        __m128d below = _mm_set1_pd(-0.0), above = below;
        for (int64_t j = 0; j < m; j++) {
            __m128d v = _mm_set1_pd(f[j]);
            below = _mm_and_pd(below, _mm_cmple_pd(_mm_loadu_pd(lo + 16 * j + i), v));
            above = _mm_and_pd(above, _mm_cmpge_pd(_mm_loadu_pd(hi + 16 * j + i), v));
        }
        bits |= (uint32_t)(_mm_movemask_pd(below) | _mm_movemask_pd(above) << 16) << i;
    }
#else
    for (int i = 0; i < 16; i++) {
        uint32_t below = 1, above = 1;
        for (int64_t j = 0; j < m; j++)
            below &= lo[16 * j + i] <= f[j], above &= hi[16 * j + i] >= f[j];
        bits |= (below | above << 16) << i;
    }
#endif
    return bits;
}

#endif
