/* Compares portable.h and vectors.h, built apart with -DWRAPPERS, with plain arithmetic. */
#include <stdint.h>

#ifdef WRAPPERS

#if defined(AS_MSVC) && (!defined(_MSC_VER) || defined(__GNUC__))
#error "this is to try the branch for MSVC"
#endif
#include "portable.h"
#include "vectors.h"
int highest_bit(uint64_t x) {
    csemo_prefetch(&x);
    return csemo_rarely(!x) ? -1 : csemo_highest_bit(x);
}
uint64_t high_product(uint64_t x, uint64_t y) { return csemo_high_product(x, y); }
int64_t sum(const int64_t *x, int64_t n) { return csemo_sum(x, n); }
uint32_t sides(const double *lo, const double *hi, const double *f, int64_t m) {
    return csemo_sides(lo, hi, f, m);
}
void add_terms(double *out, int64_t length, int64_t count, const double *rows, const double *factors) {
    csemo_add_terms(out, length, count, rows, 81, factors, -1);
}
void duos(double *out, const double *x) {
    csemo_duo u = csemo_duo_of(x[0], x[1]), v = csemo_duo_of(x[2], x[3]);
    csemo_store(out, csemo_times(csemo_plus(u, v), csemo_minus(u, v)));
    csemo_store(out + 2, csemo_least(u, v));
    csemo_store(out + 4, csemo_most(u, v));
}

#else

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
int highest_bit(uint64_t x);
uint64_t high_product(uint64_t x, uint64_t y);
int64_t sum(const int64_t *x, int64_t n);
uint32_t sides(const double *lo, const double *hi, const double *f, int64_t m);
void add_terms(double *out, int64_t length, int64_t count, const double *rows, const double *factors);
void duos(double *out, const double *x);

static uint64_t word(void) {
    static uint64_t x = 1;
    return x = x * 6364136223846793005 + 1442695040888963407;
}

static double awkward(void) {
    static const double values[] = {-INFINITY, -1, -0.0, 0, 0.1, 1, INFINITY, NAN};
    return values[word() >> 61];
}

static int same(double a, double b) { return (isnan(a) && isnan(b)) || !memcmp(&a, &b, sizeof a); }

static void check_integers(int round) {
    uint64_t x = word(), y = word();
    int64_t numbers[9], total = 0, n = 1 + round % 9;
    assert((x >> round % 64 | 1) >> highest_bit(x >> round % 64 | 1) == 1);
    assert(high_product(x, y) == (uint64_t)((unsigned __int128)x * y >> 64));
    for (int j = 0; j < n; j++) total += numbers[j] = word() >> 40;
    assert(sum(numbers, n) == total);
}

static void check_sides(int m) {
    double lo[5 * 16], hi[5 * 16], f[5];
    uint32_t expected = UINT32_MAX;
    for (int j = 0; j < m; j++) {
        f[j] = awkward();
        for (int i = 0; i < 16; i++) {
            lo[16 * j + i] = awkward(), hi[16 * j + i] = awkward();
            if (!(lo[16 * j + i] <= f[j])) expected &= ~(1u << i);
            if (!(hi[16 * j + i] >= f[j])) expected &= ~(1u << (16 + i));
        }
    }
    assert(sides(lo, hi, f, m) == expected);
}

static void check_terms(int length, int count) {
    double rows[4 * 81], factors[4], out[81], expected[81];
    for (int j = 0; j < 81; j++) out[j] = expected[j] = (int64_t)word() / 7e18;
    for (int s = 0; s < count; s++) {
        factors[3 - s] = (int64_t)word() / 7e18;
        for (int j = 0; j < length; j++)
            expected[j] += factors[3 - s] * (rows[81 * s + j] = (int64_t)word() / 7e18);
    }
    add_terms(out, length, count, rows, factors + 3);
    assert(!memcmp(out, expected, sizeof out));
}

static void check_duos(void) {
    double x[4] = {awkward(), awkward(), awkward(), awkward()}, out[6];
    duos(out, x);
    for (int i = 0; i < 2; i++) {
        double a = x[i], b = x[2 + i];
        assert(same(out[i], (a + b) * (a - b)));
        assert(same(out[2 + i], a < b ? a : b) && same(out[4 + i], a > b ? a : b));
    }
}

int main(void) {
    int rounds = 1000000;
    for (int i = 0; i < rounds; i++) {
        check_integers(i);
        check_sides(1 + i % 5);
        check_terms(4 * (i % 21), i % 5);
        check_duos();
    }
    printf("%d rounds agree.\n", rounds);
}

#endif
