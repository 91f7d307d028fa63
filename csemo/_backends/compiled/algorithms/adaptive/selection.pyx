"""The parent of a move: a member that is best under random weights."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ...portable cimport prefetch
from .steps cimport below, coin, unit


@cython.final
cdef class Selection:
    def __cinit__(self, Py_ssize_t n, Py_ssize_t m):
        self.n, self.m = n, m
        self.champions = np.zeros((m, n), np.int64)
        self.keys, self.scores = np.full((m + MAX_WINDOW, m), np.inf), np.zeros(m + MAX_WINDOW)
        self.weights, self.origin, self.factor = np.zeros((3, m + 1))

    cdef void note(self, const int64_t* x, const double* keys) noexcept nogil:
        cdef Py_ssize_t i, j, ties
        for i in range(self.m):
            j, ties = i, 1
            while ties < self.m and keys[j] == self.keys[i, j]:
                j, ties = (j + 1) % self.m, ties + 1
            if keys[j] <= self.keys[i, j]:
                memcpy(&self.keys[i, 0], keys, self.m * sizeof(double))
                memcpy(&self.champions[i, 0], x, self.n * sizeof(int64_t))

    cdef void choose(
        self, Sfc64* g, Population population, Py_ssize_t first, bint is_modelled, Choice* choice
    ) noexcept nogil:
        cdef Py_ssize_t i, j, m = self.m, slot = first, best = 0, second = -1
        cdef Py_ssize_t window = MAX_WINDOW if is_modelled else 16
        cdef Py_ssize_t count = m + min(population.size, window)
        cdef double* keys = &self.keys[0, 0]
        cdef double* scores = &self.scores[0]
        cdef double least = INFINITY
        cdef Py_ssize_t[MAX_WINDOW] rows
        for i in range(count - m):
            rows[i] = population.row_at[slot]
            slot = slot + 1 if slot + 1 < population.size else 0
            prefetch(population.values.keys + rows[i] * m)
        for i in range(count - m):
            for j in range(m):
                keys[(m + i) * m + j] = population.values.keys[rows[i] * m + j]
        choice.aim = self.random_aim(g, count, 0.1 if is_modelled else 0.25)
        for i in range(count):
            scores[i] = score(&choice.aim, keys + i * m)
            best, least = i if scores[i] < least else best, min(least, scores[i])
        choice.score, choice.keys, second, least = least, keys + best * m, best, INFINITY
        if best >= m:
            prefetch(population.points + rows[best - m] * self.n)
            prefetch(population.points + (rows[best - m] + 1) * self.n - 1)
        for i in range(count):
            if choice.score < scores[i] < least:
                second, least = i, scores[i]
        choice.x, choice.neighbour = &self.champions[0, 0], &self.champions[0, 0]
        if best < m:
            choice.x += best * self.n
        else:
            choice.x = population.points + rows[best - m] * self.n
        if second < m:
            choice.neighbour += second * self.n
        else:
            choice.neighbour = population.points + rows[second - m] * self.n

    cdef Aim random_aim(self, Sfc64* g, Py_ssize_t count, double sum_chance) noexcept nogil:
        cdef Py_ssize_t i, j, end, m = self.m
        cdef double* w = &self.weights[0]
        cdef double v, low, high, width, least = 2
        w[0], w[m] = 0, 1
        for i in range(1, m):
            v, j = unit(g), i
            while w[j - 1] > v:
                w[j] = w[j - 1]
                j -= 1
            w[j] = v
        for j in range(m):
            w[j] = w[j + 1] - w[j] + 1e-3
            least = min(least, w[j])
        cdef bint is_sum = unit(g) < sum_chance
        if unit(g) < 0.15:
            is_sum, end = True, below(g, m)
            v = 0.02 * coin(g)
            for j in range(m):
                w[j] = 1 if j == end else w[j] * v
        elif not is_sum:
            for j in range(m):
                w[j] = least / w[j]
        for j in range(m):
            low, high = INFINITY, -INFINITY
            for i in range(count):
                v = self.keys[i, j]
                if is_tame(v):
                    low, high = min(low, v), max(high, v)
            if low > high:
                low = high = 0
            width = (high - low) or fabs(low) or 1
            self.origin[j], self.factor[j] = low if is_sum else low - 0.02 * width, w[j] / width
        return Aim(m, is_sum, &self.origin[0], &self.factor[0])

    def state(self):
        return [[list(self.champions[i]), list(self.keys[i])] for i in range(self.m)]

    def restore(self, champions):
        for i, (x, keys) in enumerate(champions):
            np.asarray(self.champions)[i], np.asarray(self.keys)[i] = x, keys
