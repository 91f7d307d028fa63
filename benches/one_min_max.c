/* GSEMO with standard bit mutation on OneMinMax, as a plain loop for this problem alone.
 *
 *   ./one_min_max N RUNS     prints the mean evaluations, and the nanoseconds for each
 *
 * Every point is optimal, so the population is a table by the number of ones. N <= 256.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static uint64_t state = 1;
static inline uint64_t word(void) { /* SplitMix64 */
    uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}
static inline int below(int count) { return (word() >> 32) * count >> 32; }

static uint64_t flips_cdf[257];

static long run(int n) {
    static char by_ones[257][256];
    char y[256], found[257] = {0};
    int members[257], size = 0;
    for (int i = 0; i < n; i++) y[i] = word() >> 63;
    for (long evaluations = 1;; evaluations++) {
        int ones = 0, flips = 0;
        for (int i = 0; i < n; i++) ones += y[i];
        if (!found[ones]) found[ones] = 1, members[size++] = ones;
        memcpy(by_ones[ones], y, n);
        if (size > n) return evaluations;
        for (uint64_t w = word(); w >= flips_cdf[flips] || !flips;)
            if (w < flips_cdf[0]) evaluations++, w = word(); /* an unchanged offspring */
            else flips++;
        const char *parent = by_ones[members[below(size)]];
        memcpy(y, parent, n);
        while (flips) {
            int i = below(n);
            if (y[i] == parent[i]) y[i] ^= 1, flips--;
        }
    }
}

int main(int argc, char **argv) {
    if (argc != 3) return fprintf(stderr, "usage: %s N RUNS\n", argv[0]), 2;
    int n = atoi(argv[1]), runs = atoi(argv[2]);
    double mass = pow(1 - 1.0 / n, n), sum = 0, total = 0;
    for (int k = 0; k <= n; mass *= (double)(n - k) / (k + 1) / (n - 1), k++)
        flips_cdf[k] = (sum += mass) >= 1 || k == n ? UINT64_MAX : (uint64_t)(sum * 0x1p64);
    clock_t start = clock();
    for (int r = 0; r < runs; r++) total += run(n);
    printf("%.1f %.2f\n", total / runs, 1e9 * (clock() - start) / CLOCKS_PER_SEC / total);
}
