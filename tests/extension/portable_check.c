/* Compares portable.h, as another compiler has built it (-DWRAPPERS), with plain arithmetic. */
#include <stdint.h>

#ifdef WRAPPERS

#if !defined(_MSC_VER) || defined(__GNUC__)
#error "this is to try the branch for MSVC"
#endif
#include "portable.h"
int highest_bit(uint64_t x) { return csemo_prefetch(&x), csemo_rarely(!x) ? -1 : csemo_highest_bit(x); }
uint64_t high_product(uint64_t x, uint64_t y) { return csemo_high_product(x, y); }
int64_t sum(const int64_t *x, int64_t n) { return csemo_sum(x, n); }
int on_one_side(const double *x, const double *f, int64_t m) { return csemo_on_one_side(x, x, f, m); }

#else

#include <assert.h>
#include <stdio.h>
int highest_bit(uint64_t x);
uint64_t high_product(uint64_t x, uint64_t y);
int64_t sum(const int64_t *x, int64_t n);
int on_one_side(const double *x, const double *f, int64_t m);

int main(void) {
    uint64_t x = 1, y;
    int rounds = 1000000;
    for (int i = 0; i < rounds; i++) {
        y = x, x = x * 6364136223846793005 + 1442695040888963407;
        assert((x >> i % 64 | 1) >> highest_bit(x >> i % 64 | 1) == 1);
        assert(high_product(x, y) == (uint64_t)((unsigned __int128)x * y >> 64));
        int64_t numbers[9], total = 0, m = 2 + i % 8;
        double u[9], f[9];
        int below = 1, above = 1;
        for (int j = 0; j < m; j++) {
            total += numbers[j] = x >> (40 + 2 * j) & 3;
            u[j] = numbers[j], f[j] = y >> (40 + 2 * j) & 3;
            below &= u[j] <= f[j], above &= u[j] >= f[j];
        }
        assert(sum(numbers, m) == total && on_one_side(u, f, m) == (below | above));
    }
    printf("%d rounds agree.\n", rounds);
}

#endif
