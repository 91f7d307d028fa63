"""The index for two objectives: a B+-tree.

In the order of the first value, the second one falls. So only the member just before a point can
dominate it, and those that it dominates follow in one run.

Nodes split when full and vanish when empty. They never merge: the height stays logarithmic in the
number of insertions (Sen and Tarjan, "Deletion without rebalancing in multiway search trees").
"""

cimport cython
from libc.stdint cimport int32_t
from libc.stdlib cimport free
from libc.string cimport memmove

from .memory cimport Pool, give_back, record, reserve, take
from .portable cimport rarely
from .values cimport DOMINATED, Index, order


cdef enum:
    WIDTH = 32
    MAX_HEIGHT = 20
    NOBODY = -1  # the row of the entry that comes before all members

# In a leaf, a member. In an inner node, the first member under `child`.
cdef struct Entry:
    double first, second
    int32_t row, child

cdef struct Node:
    int32_t count
    Entry entries[WIDTH]

# The way to an entry of a leaf. Level 0 is the leaf.
cdef struct Path:
    Node* nodes[MAX_HEIGHT]
    int at[MAX_HEIGHT]


cdef inline Entry* entry(const Path* path, int level) noexcept nogil:
    return &path.nodes[level].entries[path.at[level]]


cdef inline void put(Node* node, int at, Entry new) noexcept nogil:
    memmove(&node.entries[at + 1], &node.entries[at], (node.count - at) * sizeof(Entry))
    node.entries[at] = new
    node.count += 1


@cython.final
cdef class Staircase(Index):
    cdef Pool pool
    cdef int32_t root
    cdef int height

    def __cinit__(self):
        self.pool.record_size = sizeof(Node)
        reserve(&self.pool, 1)
        self.root, self.height = take(&self.pool), 1
        self.node(self.root).count = 0
        put(self.node(self.root), 0, Entry(0, 0, NOBODY, 0))

    def __dealloc__(self):
        free(self.pool.records)

    cdef inline Node* node(self, int32_t number) noexcept nogil:
        return <Node*>record(&self.pool, number)

    cdef int32_t admit(self, int32_t row, int32_t* evicted) except -2 nogil:
        cdef Entry new = Entry(self.table.keys[2 * row], self.table.keys[2 * row + 1], row, 0)
        cdef Path path, following
        cdef const Entry* other
        cdef bint same_first = False
        cdef int second
        reserve(&self.pool, self.height + 1)
        self.seek(&new, &path)
        other = entry(&path, 0)
        if other.row != NOBODY:
            same_first = order(self.table, 0, other.first, other.row, new.first, row) == 0
            second = order(self.table, 1, other.second, other.row, new.second, row)
            if second <= 0:
                return other.row if same_first and second == 0 else DOMINATED
        evicted[0], self.n_evicted = other.row, same_first
        while self.step(&path, &following):
            other = entry(&following, 0)
            if order(self.table, 1, other.second, other.row, new.second, row) < 0:
                break
            evicted[self.n_evicted] = other.row
            self.n_evicted += 1
            self.remove(&following)
        if same_first:
            entry(&path, 0)[0] = new
            self.announce(&path, 0)
        else:
            self.insert_after(&path, new)
        return row

    cdef inline void seek(self, const Entry* new, Path* path) noexcept nogil:
        """Find the last entry whose first value is no greater than that of `new`."""
        cdef Node* node = self.node(self.root)
        cdef const Entry* probe
        cdef int level, at, count, half
        cdef bint passed
        for level in range(self.height - 1, -1, -1):
            at, count = 0, node.count
            while count > 1:
                half = count >> 1
                probe = &node.entries[at + half]
                passed = probe.first <= new.first
                if rarely(self.table.n_wide != 0):
                    passed = order(self.table, 0, probe.first, probe.row, new.first, new.row) <= 0
                at += half & -passed
                count -= half
            path.nodes[level], path.at[level] = node, at
            node = self.node(node.entries[at].child)

    cdef inline bint step(self, const Path* path, Path* following) noexcept nogil:
        """Find the entry after that of `path`, if there is one."""
        cdef int level, turn = 0
        while path.at[turn] + 1 == path.nodes[turn].count:
            turn += 1
            if turn == self.height:
                return False
        for level in range(turn, self.height):
            following.nodes[level], following.at[level] = path.nodes[level], path.at[level]
        following.at[turn] += 1
        for level in range(turn, 0, -1):
            following.nodes[level - 1] = self.node(entry(following, level).child)
            following.at[level - 1] = 0
        return True

    cdef inline void announce(self, const Path* path, int level) noexcept nogil:
        """If the entry at this level is the first of its node, copy it to the levels above."""
        cdef int32_t child
        while path.at[level] == 0 and level + 1 < self.height:
            child = entry(path, level + 1).child
            entry(path, level + 1)[0] = entry(path, level)[0]
            entry(path, level + 1).child = child
            level += 1

    cdef void remove(self, const Path* path) noexcept nogil:
        """Paths to earlier entries stay valid."""
        cdef int level = 0
        cdef Node* node
        while path.nodes[level].count == 1:
            level += 1
            give_back(&self.pool, entry(path, level).child)
        node = path.nodes[level]
        node.count -= 1
        memmove(
            entry(path, level),
            entry(path, level) + 1,
            (node.count - path.at[level]) * sizeof(Entry),
        )
        self.announce(path, level)

    cdef void insert_after(self, const Path* path, Entry new) noexcept nogil:
        cdef Node* node
        cdef Node* sibling
        cdef int32_t number
        cdef int level
        for level in range(self.height):
            node = path.nodes[level]
            put(node, path.at[level] + 1, new)
            if node.count < WIDTH:
                return
            number = take(&self.pool)
            sibling = self.node(number)
            node.count = sibling.count = WIDTH // 2
            memmove(sibling.entries, &node.entries[WIDTH // 2], WIDTH // 2 * sizeof(Entry))
            new = sibling.entries[0]
            new.child = number
        number = take(&self.pool)
        node = self.node(number)
        node.count = 2
        node.entries[0], node.entries[1] = Entry(0, 0, NOBODY, self.root), new
        self.root = number
        self.height += 1
