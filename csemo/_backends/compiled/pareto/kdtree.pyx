"""The index for any number of objectives: a k-d tree with a tight box around each subtree.

A search enters a subtree only if its box leaves room for an answer. A lopsided subtree is rebuilt,
as in a scapegoat tree, so that no order of arrival makes the tree deep. The axes take turns, so
that the scale of an objective does not matter.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove

from ..memory cimport Pool, doubled, give_back, record, reserve, resized, take
from ..portable cimport on_one_side
from .values cimport DOMINATED, Index, order


cdef enum:
    BUCKET = 16
    NOBODY = -1

# Followed by its box: the least key on each axis, then the greatest.
cdef struct Node:
    int32_t count        # of members under it; never 0, except at the root
    int32_t bucket       # NOBODY in an inner node
    int32_t children[2]
    Py_ssize_t axis
    double split

# Followed by a copy of the keys of each row.
cdef struct Bucket:
    int32_t rows[BUCKET]


cdef inline double* box(Node* node) noexcept nogil:
    return <double*>(node + 1)


cdef inline double* bucket_keys(Bucket* bucket) noexcept nogil:
    return <double*>(bucket + 1)


cdef inline bint may_compare(
    const double* lo, const double* hi, const double* f, Py_ssize_t m
) noexcept nogil:
    """False if no point of a box weakly dominates f or is weakly dominated by it.

    There is no early exit: a branch on each axis would be mispredicted half of the time.
    """
    if m == 3:  # unrolled
        return on_one_side(lo, hi, f, 3)
    return m == 1 or on_one_side(lo, hi, f, m)


cdef inline void widen(Node* node, const double* lo, const double* hi, Py_ssize_t m) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(m):
        box(node)[j] = min(box(node)[j], lo[j])
        box(node)[m + j] = max(box(node)[m + j], hi[j])


@cython.final
cdef class KdTree(Index):
    cdef Py_ssize_t m
    cdef Pool nodes, buckets  # the root is node 0
    cdef int32_t* loose       # the members of a subtree that is being rebuilt
    cdef Py_ssize_t capacity
    cdef Py_ssize_t adopted   # members in `loose` that wait for the first question
    # The point on trial.
    cdef int32_t row
    cdef const double* keys
    cdef int32_t* evicted

    def __cinit__(self):
        self.m = self.table.m
        self.nodes.record_size = sizeof(Node) + 2 * self.m * sizeof(double)
        self.buckets.record_size = sizeof(Bucket) + BUCKET * self.m * sizeof(double)
        self.make_room(0)
        self.build(self.node(take(&self.nodes)), self.loose, 0, 0)

    def __dealloc__(self):
        free(self.nodes.records)
        free(self.buckets.records)
        free(self.loose)

    cdef inline Node* node(self, int32_t number) noexcept nogil:
        return <Node*>record(&self.nodes, number)

    cdef inline Bucket* bucket(self, const Node* leaf) noexcept nogil:
        return <Bucket*>record(&self.buckets, leaf.bucket)

    cdef inline double key(self, int32_t row, Py_ssize_t axis) noexcept nogil:
        return self.table.keys[row * self.m + axis]

    cdef inline int make_room(self, Py_ssize_t size) except -1 nogil:
        """Enough to rebuild the whole tree with one more member."""
        cdef Py_ssize_t leaves = 2 * size // BUCKET + 2
        reserve(&self.buckets, leaves)
        reserve(&self.nodes, 2 * leaves)
        if size >= self.capacity:
            self.loose = <int32_t*>resized(self.loose, doubled(size + 1), sizeof(int32_t))
            self.capacity = doubled(size + 1)
        return 0

    cdef int adopt(self, int32_t row) except -1 nogil:
        self.make_room(self.adopted)
        self.loose[self.adopted] = row
        self.adopted += 1
        return 0

    cdef int32_t admit(self, int32_t row, int32_t* evicted) except -2 nogil:
        if self.adopted:
            give_back(&self.buckets, self.node(0).bucket)
            self.build(self.node(0), self.loose, self.adopted, 0)
            self.adopted = 0
        self.row, self.keys, self.evicted = row, self.table.keys + row * self.m, evicted
        self.make_room(self.node(0).count)
        self.n_evicted = 0
        cdef int32_t rival = self.confront(self.node(0))
        if rival != NOBODY:
            return rival if self.weakly_dominates(row, rival) else DOMINATED
        self.insert()
        return row

    cdef bint weakly_dominates(self, int32_t row, int32_t other) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.m):
            if order(self.table, j, self.key(row, j), row, self.key(other, j), other) > 0:
                return False
        return True

    cdef int32_t confront(self, Node* node) noexcept nogil:
        """Return a member that weakly dominates the point, or else evict those that it dominates.

        One walk does both, since a point cannot dominate one member and be dominated by another.
        """
        cdef Py_ssize_t i, m = self.m, before = self.n_evicted
        cdef Bucket* bucket
        cdef Node* child
        cdef const double* keys
        cdef int32_t member
        cdef bint[2] worth_a_visit
        if node.bucket == NOBODY:
            for i in range(2):
                child = self.node(node.children[i])
                worth_a_visit[i] = may_compare(box(child), box(child) + m, self.keys, m)
            for i in range(2):
                if worth_a_visit[i]:
                    member = self.confront(self.node(node.children[i]))
                    if member != NOBODY:
                        return member
        else:
            bucket = self.bucket(node)
            for i in range(node.count - 1, -1, -1):
                keys = bucket_keys(bucket) + i * m
                if may_compare(keys, keys, self.keys, m):
                    member = bucket.rows[i]
                    if self.weakly_dominates(member, self.row):
                        return member
                    if self.weakly_dominates(self.row, member):
                        self.evicted[self.n_evicted] = member
                        self.n_evicted += 1
                        node.count -= 1
                        self.put(bucket, i, bucket.rows[node.count])
        if self.n_evicted > before:
            self.drop_empty_child(node)
            self.fit(node)
        return NOBODY

    cdef void drop_empty_child(self, Node* node) noexcept nogil:
        """Let a node take the place of the other child. An empty subtree is always a leaf."""
        cdef int32_t empty, other
        cdef int side
        if node.bucket != NOBODY:
            return
        for side in range(2):
            empty, other = node.children[side], node.children[1 - side]
            if self.node(empty).count == 0:
                give_back(&self.buckets, self.node(empty).bucket)
                memcpy(node, self.node(other), self.nodes.record_size)
                give_back(&self.nodes, empty)
                give_back(&self.nodes, other)
                return

    cdef inline void put(self, Bucket* bucket, Py_ssize_t i, int32_t row) noexcept nogil:
        bucket.rows[i] = row
        memmove(bucket_keys(bucket) + i * self.m, self.table.keys + row * self.m, 8 * self.m)

    cdef void fit(self, Node* node) noexcept nogil:
        """Set the box, and the count of an inner node, from what lies directly under it."""
        cdef Py_ssize_t i, m = self.m
        cdef const double* keys
        cdef Node* child
        for i in range(m):
            box(node)[i], box(node)[m + i] = INFINITY, -INFINITY
        if node.bucket == NOBODY:
            node.count = 0
            for i in range(2):
                child = self.node(node.children[i])
                widen(node, box(child), box(child) + m, m)
                node.count += child.count
        else:
            for i in range(node.count):
                keys = bucket_keys(self.bucket(node)) + i * m
                widen(node, keys, keys, m)

    cdef void insert(self) noexcept nogil:
        cdef Node* node = self.node(0)
        cdef Node* left
        cdef Node* right
        cdef Py_ssize_t count
        cdef double key
        while node.bucket == NOBODY:
            left, right = self.node(node.children[0]), self.node(node.children[1])
            if max(left.count, right.count) > node.count - node.count // 5 + BUCKET:
                break
            widen(node, self.keys, self.keys, self.m)
            node.count += 1
            key = self.keys[node.axis]
            node = self.node(
                node.children[left.count > right.count if key == node.split else key > node.split]
            )
        if node.bucket != NOBODY and node.count < BUCKET:
            self.put(self.bucket(node), node.count, self.row)
            widen(node, self.keys, self.keys, self.m)
            node.count += 1
        else:
            self.loose[0] = self.row
            count = self.dissolve(node, self.loose + 1) - self.loose
            self.build(node, self.loose, count, node.axis)

    cdef int32_t* dissolve(self, Node* node, int32_t* out) noexcept nogil:
        """Free all under a node, and write out its members. Return the end of what was written."""
        cdef int side
        if node.bucket != NOBODY:
            memcpy(out, self.bucket(node).rows, node.count * sizeof(int32_t))
            give_back(&self.buckets, node.bucket)
            return out + node.count
        for side in range(2):
            out = self.dissolve(self.node(node.children[side]), out)
            give_back(&self.nodes, node.children[side])
        return out

    cdef void build(
        self, Node* node, int32_t* rows, Py_ssize_t count, Py_ssize_t axis
    ) noexcept nogil:
        cdef Py_ssize_t i, half = count // 2
        node.count, node.axis = <int32_t>count, axis
        if count <= BUCKET:
            node.bucket = take(&self.buckets)
            for i in range(count):
                self.put(self.bucket(node), i, rows[i])
        else:
            self.select(rows, count, half, axis)
            node.bucket, node.split = NOBODY, self.key(rows[half], axis)
            node.children[0] = take(&self.nodes)
            node.children[1] = take(&self.nodes)
            axis = (axis + 1) % self.m
            self.build(self.node(node.children[0]), rows, half, axis)
            self.build(self.node(node.children[1]), rows + half, count - half, axis)
        self.fit(node)

    cdef void select(
        self, int32_t* rows, Py_ssize_t count, Py_ssize_t rank, Py_ssize_t axis
    ) noexcept nogil:
        """Put the row of this rank in its place, with none greater before it (Hoare's method)."""
        cdef Py_ssize_t low = 0, high = count - 1, i, j
        cdef size_t scatter = count
        cdef double pivot
        while low < high:
            scatter = scatter * 69069 + 1  # a pivot from no fixed place: fronts come in patterns
            pivot = self.key(rows[low + (scatter >> 8) % (high - low + 1)], axis)
            i, j = low, high
            while i <= j:
                while self.key(rows[i], axis) < pivot:
                    i += 1
                while self.key(rows[j], axis) > pivot:
                    j -= 1
                if i <= j:
                    rows[i], rows[j] = rows[j], rows[i]
                    i, j = i + 1, j - 1
            if j < rank:
                low = i
            if rank < i:
                high = j
