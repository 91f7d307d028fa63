"""Ways to take many points at once."""

import numpy as np

from .staircase import Staircase

from libc.stdint cimport int32_t, uint8_t

from .values cimport Index, ValueTable


def quick_order(firsts):
    """An order in which points mostly land in nodes that are in the cache. Ties keep theirs."""
    order = _strict_order(firsts)
    return np.argsort(firsts, kind="stable") if order is None else order


def _strict_order(firsts):
    """None if there are ties. This is several times as quick as a stable sort."""
    order = np.argsort(firsts)
    ordered = firsts.take(order)
    return None if (ordered[1:] == ordered[: len(order) - 1]).any() else order


def minimal_rows(keys):
    """The non-dominated among rows of three keys, the last of equal ones.

    In lexicographic order only an earlier row can dominate a row, and it does so exactly if it is
    no worse in the other two keys. A staircase of those answers that (Kung, Luccio and Preparata).
    """
    order = _strict_order(np.ascontiguousarray(keys[:, 0]))
    if order is None:
        order = np.lexsort((-np.arange(len(keys)), keys[:, 2], keys[:, 1], keys[:, 0]))
    minimal = np.empty(len(keys), np.uint8)
    cdef uint8_t[::1] is_minimal = minimal
    cdef const double[:, ::1] ordered = keys.take(order, axis=0)
    cdef int32_t[::1] evicted = np.empty(len(keys) + 1, np.int32)
    cdef ValueTable table = ValueTable((False, False))
    cdef Index staircase = Staircase(table)
    cdef int32_t row
    table.resize(0, ordered.shape[0])
    with nogil:
        for row in range(ordered.shape[0]):
            table.set_floats(row, &ordered[row, 1])
            is_minimal[row] = staircase.admit(row, &evicted[0]) == row
    return order[minimal.view(bool)]
