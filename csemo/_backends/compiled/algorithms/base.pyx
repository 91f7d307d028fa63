from functools import cache
from importlib import import_module

import numpy as np

from csemo._backends.contract import ALGORITHMS

cimport cython


@cython.final
cdef class Parents:
    pass


cdef class Algorithm:
    def __cinit__(self, rules, seed, starts):
        self.n = rules.n
        self.lower, self.upper = np.array(rules.lower, np.int64), np.array(rules.upper, np.int64)

    cdef int propose(
        self, Parents parents, int64_t* y, Counts* counts, int64_t limit
    ) except -1 nogil:
        raise NotImplementedError

    cdef int learn(self, Parents parents, const Evaluation* evaluation) except -1 nogil:
        return 0


@cache
def algorithm_named(name):
    module, _, kind = ALGORITHMS[name].implementation.rpartition(".")
    return getattr(import_module(f".{module}", __package__), kind)
